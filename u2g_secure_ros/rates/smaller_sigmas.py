"""Chooses the smaller position sigmas that sensed.py must try, because they may raise the leak.

Trying every smaller sigma in full would be slow. So a *pilot* run with few samples picks the *suspects*, which are the
eavesdroppers for which a smaller sigma may raise the leak. The *loudest* eavesdropper is the one with the highest rate.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.rates.batch import fades_of
from u2g_secure_ros.rates.estimator import FIRST_LISTENER, Estimator
from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.kernels.layout import SampleBatch
from u2g_secure_ros.rates.place_scores import tail_scores
from u2g_secure_ros.rates.sampled import Sampler

TRUSTED_SIGMA_M = 0.8  # a detector's usual 0.5 m, and a walker's drift during one command
_CLEARLY_OVER = 0.15  # in bit/s/Hz

# The smaller sigmas shrink step by step until they are negligible, and the last is zero.
_SHRINKING, _MOST_SHRINKINGS = 2 / 3, 12
_NEGLIGIBLE_PHASE_RAD, _SHARE_OF_UAV_BLUR = 0.25, 0.5
_NOTICEABLE_FACTOR = 2  # a sigma within this factor of negligible changes a quantile by less than its sampling error
_LEAST_PHASE_SLOPE = 2.0  # phase per radian of bearing: even for a tiny array, the path loss varies with the place

# A pilot run ranks the sigmas. A try is one eavesdropper at one sigma. These are the rows for all tries together, the
# fewest and the most samples for one try, and the fades for each row.
_PILOT_ROWS, _PILOT_SAMPLES, _PILOT_FADES = 2048, (16, 128), 2
# In a precise check the pilot is larger: up to 16 tries each get a quarter of the check's own samples.
_PILOT_SHARE, _PILOT_TRIES_AT_SHARE = 1 / 4, 16
_LEAST_GAIN = 0.01  # in bit/s/Hz
_SCALES_TRIED = 2  # for each eavesdropper, from the worst down
MOST_SUSPECTS = 6  # a new estimate covers at most this many suspects, and this many of the loudest eavesdroppers
_FEW_SAMPLES = 16  # enough to say who is loudest, or may be clearly over the leak
_SECOND_LOOK = 128, 32  # the samples and fades that confirm whether somebody is clearly over the leak


def loudness(estimator: Estimator, batch: SampleBatch, listeners: Receivers, reflections: bool) -> np.ndarray:
    """A rough leak (E,) to each listener by itself, for ranking them."""
    if len(listeners) == 1:
        return np.zeros(1)
    sampler = estimator.sampler(batch, listeners, FIRST_LISTENER, reflections)
    return tail_scores(_pilot(estimator, sampler, np.arange(len(listeners)), _FEW_SAMPLES), estimator.risk).values


def to_try(
    estimator: Estimator, batch: SampleBatch, listeners: Receivers, reflections: bool, leak_rate: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield factors (E,) on the position sigmas that may raise the leak, with the suspects, loudest first."""
    if estimator.is_rare:
        return _for_rare_risk(estimator, batch, listeners, reflections)
    return _for_usual_risk(estimator, batch, listeners, reflections, leak_rate)


def _for_rare_risk(
    estimator: Estimator, batch: SampleBatch, listeners: Receivers, reflections: bool
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A rough run of splitting ranks the factors for each loose listener.

    Colluding eavesdroppers are one receiver, and share one factor. They are tried at every factor in full.
    """
    rough, colluding = estimator.for_rough_search(), estimator.geometry.threat.collusion
    rough_leak = rough.leak_rate(batch, listeners, reflections, colluding)
    loose = np.flatnonzero(_is_loose(rough, batch, listeners, reflections, rough_leak))
    if not len(loose):
        return
    scales, factors = _sigma_scales(estimator.geometry, listeners[loose]), np.ones(len(listeners))
    if colluding:
        for scale in scales[1:]:
            factors[loose] = scale
            yield factors.copy(), loose
        return
    tries = listeners[np.tile(loose, len(scales))]
    tries = replace(tries, position_sigma_m=tries.position_sigma_m * scales.repeat(len(loose)))
    scores = np.reshape([tail.mean_cost for tail in estimator.rough_tails(tries, reflections)], (len(scales), -1))
    factors[loose] = scales[scores.argmax(axis=0)]
    if (factors < 1).any():
        yield factors, loose[np.argsort(-scores.max(axis=0))]


def _for_usual_risk(
    estimator: Estimator, batch: SampleBatch, listeners: Receivers, reflections: bool, leak_rate: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A pilot run scores each receiver that has a loose sigma at each factor.

    All factors use the same random numbers, so that small differences show. Colluding eavesdroppers are one receiver,
    and share one factor.
    """
    is_loose = _is_loose(estimator, batch, listeners, reflections, leak_rate)
    if not is_loose.any():
        return
    colluding, scales = estimator.geometry.threat.collusion, _sigma_scales(estimator.geometry, listeners[is_loose])
    receivers = np.zeros(1, int) if colluding else np.flatnonzero(is_loose)
    sample_count = _pilot_sample_count(estimator, len(scales) * int(is_loose.sum()))
    tables = []
    for scale in scales:
        scaled = with_sigmas_scaled(batch, np.where(is_loose, scale, 1))
        sampler = estimator.sampler(scaled, listeners, FIRST_LISTENER, reflections, colluding)
        tables.append(_pilot(estimator, sampler, receivers, sample_count))
    scores = tail_scores(np.concatenate(tables), estimator.risk).values.reshape(len(scales), len(receivers))
    # The pilot is noisy, so its scores (scales, receivers) are raised by their height above the mean. A factor matters
    # if it scores above the stated sigma, which is row 0, and if that raised score exceeds the present leak rate.
    generous_scores = scores + (scores - np.mean(tables, axis=2))
    matters = (scores > scores[0] + _LEAST_GAIN) & (generous_scores > leak_rate)

    each = np.arange(len(receivers))
    for tried in np.argsort(-scores, axis=0)[:_SCALES_TRIED]:
        by_loudness = np.argsort(-scores[tried, each])
        suspects = by_loudness[matters[tried, each][by_loudness]][:MOST_SUSPECTS]
        if len(suspects):
            factors = np.ones(len(listeners))
            factors[is_loose if colluding else receivers[suspects]] = scales[tried[suspects]]
            yield factors, receivers[suspects]


def _is_loose(
    estimator: Estimator, batch: SampleBatch, listeners: Receivers, reflections: bool, leak_rate: float
) -> np.ndarray:
    """Return for each listener (E,) whether its sigma is loose, so that smaller ones must be tried too.

    A sigma is loose if it is above TRUSTED_SIGMA_M, or if the listener hears clearly more than ``leak_rate`` once the
    sigma is set to zero. The second case means that its believed place lies in a strong, narrow lobe.
    """
    geometry, sigmas_m = estimator.geometry, listeners.position_sigma_m.max(axis=0)
    is_loose = sigmas_m > TRUSTED_SIGMA_M
    blurs_lobes = ~is_loose & (sigmas_m > _NOTICEABLE_FACTOR * _negligible_sigmas_m(geometry, listeners))
    if not blurs_lobes.any():
        return is_loose
    colluding, unblurred = geometry.threat.collusion, with_sigmas_scaled(batch, np.where(blurs_lobes, 0, 1))
    sampler = estimator.sampler(unblurred, listeners, FIRST_LISTENER, reflections, colluding)
    over = np.zeros(1, int) if colluding else np.flatnonzero(blurs_lobes)
    for sample_count, fades in ((_FEW_SAMPLES, _PILOT_FADES), _SECOND_LOOK):
        rates = _pilot(estimator, sampler, over, sample_count, fades)
        over = over[tail_scores(rates, estimator.risk).values > leak_rate + _CLEARLY_OVER]
        if not len(over):
            return is_loose
    is_loose[blurs_lobes if colluding else over] = True
    return is_loose


def _sigma_scales(geometry: LinkGeometry, listeners: Receivers) -> np.ndarray:
    """The factors by which to try these listeners' position sigmas: 1, 2/3, 4/9, ... and 0."""
    sigmas_m = listeners.position_sigma_m.max(axis=0)
    least_m = np.maximum(_negligible_sigmas_m(geometry, listeners), sigmas_m * _SHRINKING**_MOST_SHRINKINGS)
    shrinkings = math.floor(math.log((least_m / sigmas_m).min(), _SHRINKING))
    return np.append(_SHRINKING ** np.arange(1 + max(0, shrinkings)), 0)


def _negligible_sigmas_m(geometry: LinkGeometry, listeners: Receivers) -> np.ndarray:
    """Return the position sigma (E,) below which a smaller one makes no difference.

    Such a sigma either hardly shifts the antennas' phases, or is small beside the blur from the UAV's own pose errors.
    """
    uav = geometry.uav
    distances_m = np.linalg.norm(listeners.position_m - uav.position_m[:, None], axis=0)
    phase_slope = _LEAST_PHASE_SLOPE + hiding.phase_slope(geometry)
    blur_m = np.hypot(uav.position_sigma_m.min(), uav.attitude_sigma_rad.min() * distances_m)
    return np.maximum(_NEGLIGIBLE_PHASE_RAD / phase_slope * distances_m, _SHARE_OF_UAV_BLUR * blur_m)


def _pilot_sample_count(estimator: Estimator, tries: int) -> int:
    """For each of that many pairs of a receiver and a factor."""
    fewest, most = _PILOT_SAMPLES
    share = _PILOT_SHARE * estimator.sizes.sample_count
    return int(np.clip(max(_PILOT_ROWS, _PILOT_TRIES_AT_SHARE * share) / tries, fewest, max(most, share)))


def _pilot(
    estimator: Estimator, sampler: Sampler, receivers: np.ndarray, sample_count: int, fades: int = _PILOT_FADES
) -> np.ndarray:
    """Rough rates (receivers, samples)."""
    samples = np.arange(min(sample_count, sampler.sample_count))
    return sampler.table(receivers, samples, fades_of(estimator.geometry, sampler.group, fades))


def with_sigmas_scaled(batch: SampleBatch, factors: np.ndarray) -> SampleBatch:
    """The same samples, with each listener's position sigmas scaled by its factor (E,)."""
    nodes = batch.nodes.copy()
    nodes[layout.SIGMA_X : layout.SIGMA_Z + 1, FIRST_LISTENER:] *= factors
    return batch._replace(nodes=nodes)
