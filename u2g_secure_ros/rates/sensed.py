"""The leak to the sensed eavesdroppers. Knowing less of where one stands must not lower it.

A Gaussian error spreads a person over the ground, and a wide one thins out the samples in which it stands in a strong
lobe. So how a position sigma counts depends on its size:

- Up to ``TRUSTED_SIGMA_M``, it is taken at its word, unless the believed place itself is clearly over the leak.
- Any other sigma is loose, and is an upper limit. The leak is the greatest for that sigma and for all smaller ones.
- Above ``hiding.CREDIBLE_SIGMA_M`` the eavesdropper is vague, and also counts at the worst place where it could be.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.rates.batch import cases, fades_of
from u2g_secure_ros.rates.bound import leak_bounds
from u2g_secure_ros.rates.estimator import FIRST_LISTENER, Estimator
from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.kernels.layout import SampleBatch
from u2g_secure_ros.rates.listener import Leak, Listener, ListenerKind
from u2g_secure_ros.rates.place_scores import tail_scores
from u2g_secure_ros.rates.sampled import Sampler
from u2g_secure_ros.rates.worst_place import worst_place

TRUSTED_SIGMA_M = 0.8  # a detector's usual 0.5 m, and a walker's drift during one command
_CLEARLY_OVER = 0.15  # in bit/s/Hz

# The smaller sigmas shrink step by step until they are negligible, and the last is zero.
_SHRINKING, _MOST_SHRINKINGS = 2 / 3, 12
_NEGLIGIBLE_PHASE_RAD, _DROWNED_SHARE = 0.25, 0.5
_NOTICEABLE_FACTOR = 2  # a sigma within this factor of negligible changes a quantile by less than its sampling error
_LEAST_PHASE_SLOPE = 2.0  # in radians a radian: however small the array, the path loss changes with the place

# A pilot run ranks the sigmas. Only where a smaller one may matter is the leak estimated again.
_PILOT_ROWS, _PILOT_SAMPLES, _PILOT_FADES = 2048, (16, 128), 2  # in all; the fewest and most for one try; for one row
_PILOT_SHARE, _PILOT_TRIES_AT_SHARE = 1 / 4, 16  # a precise check gives this share of its samples to so many tries
_LEAST_GAIN = 0.01  # in bit/s/Hz
_SCALES_TRIED = 2  # for each eavesdropper, from the worst down
_MOST_SUSPECTS = 6  # a new estimate takes so many changed eavesdroppers, and so many of the loudest
_FEW_SAMPLES = 16  # enough to say who is loudest, or may be clearly over the leak
_SECOND_LOOK = 128, 32  # samples and fades for those who may be

_MOST_SEARCHES = 4  # further vague eavesdroppers get the distance bound


def sensed_leak(estimator: Estimator, batch: SampleBatch) -> Leak:
    """``batch`` holds the geometry's eavesdroppers, of which there is at least one, with credible sigmas."""
    sensed = estimator.geometry.eavesdroppers
    leak = _gaussian_leak(estimator, batch, hiding.credible(sensed))
    vague = hiding.vague_indices(sensed)
    if not len(vague):
        return leak
    return (_with_vague_colluders if estimator.geometry.threat.collusion else _with_vague)(estimator, leak, vague)


def _gaussian_leak(estimator: Estimator, batch: SampleBatch, listeners: Receivers) -> Leak:
    """The greatest leak for the stated sigmas and, where those are loose, for smaller ones."""
    geometry, colluding = estimator.geometry, estimator.geometry.threat.collusion
    rate, reflections = max((estimator.leak_rate(batch, listeners, case, colluding), case) for case in cases(geometry))

    scores = np.zeros(1)  # of each eavesdropper by itself
    if len(listeners) > 1:
        sampler = estimator.sampler(batch, listeners, FIRST_LISTENER, reflections)
        rates = _pilot(estimator, sampler, np.arange(len(listeners)), _FEW_SAMPLES)
        scores = tail_scores(rates, estimator.risk).values
    loudest = int(scores.argmax())

    for scales, suspects in _sharper_tries(estimator, batch, listeners, reflections, rate):
        among = np.zeros(1, int) if colluding else np.union1d(suspects, np.argsort(-scores)[:_MOST_SUSPECTS])
        sharper = _with_sigmas_scaled(batch, scales)
        again = max(estimator.leak_rate(sharper, listeners, case, colluding, among=among) for case in cases(geometry))
        if again > rate:
            rate, loudest = again, loudest if colluding else int(suspects[0])

    kind = ListenerKind.COLLUDING if colluding and len(listeners) > 1 else ListenerKind.SENSED
    return Leak(rate, Listener.sensed(kind, geometry.eavesdroppers, loudest))


def _sharper_tries(
    estimator: Estimator, batch: SampleBatch, listeners: Receivers, reflections: bool, leak_rate: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Factors (E,) on the sigmas that may raise the leak, and the receivers that they change, from the loudest down.

    A pilot run scores each loosely placed receiver at each factor. The factors share their random numbers, so that
    small differences show. Colluding eavesdroppers are one receiver, and share one factor.
    """
    is_loose = _is_loose(estimator, batch, listeners, reflections, leak_rate)
    if not is_loose.any():
        return
    colluding, scales = estimator.geometry.threat.collusion, _sigma_scales(estimator.geometry, listeners[is_loose])
    receivers = np.zeros(1, int) if colluding else np.flatnonzero(is_loose)
    sample_count = _pilot_sample_count(estimator, len(scales) * int(is_loose.sum()))
    tables = []
    for scale in scales:
        scaled = _with_sigmas_scaled(batch, np.where(is_loose, scale, 1))
        sampler = estimator.sampler(scaled, listeners, FIRST_LISTENER, reflections, colluding)
        tables.append(_pilot(estimator, sampler, receivers, sample_count))
    scores = tail_scores(np.concatenate(tables), estimator.risk).values.reshape(len(scales), len(receivers))
    rarely_exceeded = scores + (scores - np.mean(tables, axis=2))
    matters = (scores > scores[0] + _LEAST_GAIN) & (rarely_exceeded > leak_rate)

    each = np.arange(len(receivers))
    for tried in np.argsort(-scores, axis=0)[:_SCALES_TRIED]:
        by_loudness = np.argsort(-scores[tried, each])
        suspects = by_loudness[matters[tried, each][by_loudness]][:_MOST_SUSPECTS]
        if len(suspects):
            factors = np.ones(len(listeners))
            factors[is_loose if colluding else receivers[suspects]] = scales[tried[suspects]]
            yield factors, receivers[suspects]


def _is_loose(
    estimator: Estimator, batch: SampleBatch, listeners: Receivers, reflections: bool, leak_rate: float
) -> np.ndarray:
    """Whether (E,) each one's sigma is too large to trust, or hides that its believed place is in a strong lobe."""
    geometry, sigmas_m = estimator.geometry, listeners.position_sigma_m.max(axis=0)
    is_loose = sigmas_m > TRUSTED_SIGMA_M
    blurs_lobes = ~is_loose & (sigmas_m > _NOTICEABLE_FACTOR * _negligible_sigmas_m(geometry, listeners))
    if not blurs_lobes.any():
        return is_loose
    colluding, unblurred = geometry.threat.collusion, _with_sigmas_scaled(batch, np.where(blurs_lobes, 0, 1))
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
    """The position sigma (E,) that hardly shifts the antennas' phases, or that the UAV's own errors drown."""
    uav = geometry.uav
    distances_m = np.linalg.norm(listeners.position_m - uav.position_m[:, None], axis=0)
    phase_slope = _LEAST_PHASE_SLOPE + hiding.phase_slope(geometry)
    blur_m = np.hypot(uav.position_sigma_m.min(), uav.attitude_sigma_rad.min() * distances_m)
    return np.maximum(_NEGLIGIBLE_PHASE_RAD / phase_slope * distances_m, _DROWNED_SHARE * blur_m)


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


def _with_sigmas_scaled(batch: SampleBatch, factors: np.ndarray) -> SampleBatch:
    """The same samples, with each listener's position sigmas scaled by its factor (E,)."""
    nodes = batch.nodes.copy()
    nodes[layout.SIGMA_X : layout.SIGMA_Z + 1, FIRST_LISTENER:] *= factors
    return batch._replace(nodes=nodes)


def _with_vague(estimator: Estimator, leak: Leak, vague: np.ndarray) -> Leak:
    """Raises the leak by the vague eavesdroppers, each at its worst place, from the highest bound down.

    The search keeps to one height. One whose height is vague gets the bound, which holds at any height.
    """
    geometry, sigmas = estimator.geometry, hiding.vague_sigmas(estimator.risk)
    sensed = geometry.eavesdroppers
    bounds = leak_bounds(geometry, sensed[vague], estimator.beams, sigmas, sigmas)
    placed = hiding.credible(sensed[np.arange(len(sensed))])  # a copy
    searches, leaks = 0, [leak]
    for bound, index in sorted(zip(bounds.tolist(), vague.tolist(), strict=True), reverse=True):
        rate = bound
        if bound <= max(leak.rate for leak in leaks):
            break
        if searches < _MOST_SEARCHES and sensed.position_sigma_m[2, index] <= hiding.CREDIBLE_SIGMA_M:
            rate, place = worst_place(estimator, hiding.of_vague(geometry, index, estimator.risk))
            placed.position_m[:2, index], placed.position_sigma_m[:2, index] = (place.real, place.imag), 0
            searches += 1
        leaks.append(Leak(rate, replace(Listener.sensed(ListenerKind.SENSED, sensed, index), vague=True)))
    greatest = max(leaks, key=lambda leak: leak.rate)
    if not searches:
        return greatest
    together = _gaussian_leak(estimator, estimator.batch(placed), placed)  # the chance that any one is over
    return greatest._replace(rate=max(greatest.rate, together.rate))


def _with_vague_colluders(estimator: Estimator, leak: Leak, vague: np.ndarray) -> Leak:
    """Raises the group's leak by all that each vague member could receive, signal and artificial noise alike.

    A member that hears only the noise still helps the others to cancel it. For the signal s, the noise w, the group's
    reception y and the member's z, ``I(s; y, z) <= I(s; y) + I(s, w; z)``.
    """
    sensed, sigmas = estimator.geometry.eavesdroppers, hiding.vague_sigmas(estimator.risk)
    all_as_signal = replace(estimator.beams, streams=estimator.beams.matrix.shape[1])
    bounds = leak_bounds(estimator.geometry, sensed[vague], all_as_signal, sigmas, sigmas)
    listener = leak.listener
    if bounds.max() > leak.rate:
        listener = replace(Listener.sensed(listener.kind, sensed, int(vague[bounds.argmax()])), vague=True)
    return Leak(leak.rate + float(bounds.sum()), listener)
