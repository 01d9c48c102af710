"""Rates over a whole band, where reflections or a wide array make the channel differ from one frequency to the next.

check.py takes the channel at the carrier. A frame meets every part of the band, with one fade. These functions sample
the plain channel of model/propagation.py at the middles of equal parts of the band.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.mutual_information import achievable_rate, as_one_receiver, with_distortion
from u2g_secure_ros.model.propagation import Paths, draw_paths, draw_uav
from u2g_secure_ros.rates.batch import cases

_PARTS_PER_TURN = 8  # of the phase by which the latest path turns against the earliest, across the band
_MAX_PARTS = 16  # beyond that, reflections with random phases make a mean noisier, and so its quantile higher
_FLAT_TURNS = 0.03  # a band is flat if no path turns by more across it
_PROBE_SAMPLES = 32  # for finding the longest delay
_GAINS_AT_ONCE = 200_000  # of one path, over all receivers and samples: it bounds the memory
_MAX_LINK_GAINS = 4_000_000  # of the destination's channel in one case, over all samples and parts of the band
_TAIL_SAMPLES = 400  # are expected beyond the leak's quantile
_MAX_RECEIVER_SAMPLES, _MIN_TAIL_SAMPLES = 64_000, 40  # a crowd gets fewer samples each, and so a wider margin
_CONFIDENCE = 0.95


def safe_risk(risk: float, sample_count: int) -> float:
    """The share of this many samples that may fail, if the true chance is to be within ``risk``."""
    return max(0.0, risk - float(ndtri(_CONFIDENCE)) * math.sqrt(risk * (1 - risk) / sample_count))


def band_offsets_hz(geometry: LinkGeometry, receivers: Receivers, random: np.random.Generator) -> np.ndarray:
    """The frequencies, from the carrier, at which to sample these receivers' channels. A flat band needs only 0."""
    uav, bandwidth_hz = draw_uav(geometry, _PROBE_SAMPLES, random), geometry.radio.bandwidth_hz
    paths = draw_paths(geometry, uav, receivers, _PROBE_SAMPLES, random)
    later_s = paths.delays_s - paths.delays_s[0].min(axis=-1, keepdims=True)  # than the nearest antenna's direct path
    turns = bandwidth_hz * np.max(later_s * (paths.gains != 0))
    # An even number of parts leaves out the carrier itself, where the beams' nulls are deepest.
    parts = 1 if turns < _FLAT_TURNS else min(_MAX_PARTS, 2 * math.ceil(_PARTS_PER_TURN * turns / 2))
    return bandwidth_hz * ((np.arange(parts) + 0.5) / parts - 0.5)


def band_leak_rate(
    geometry: LinkGeometry,
    receivers: Receivers,
    precoder: np.ndarray,
    noise_precoder: np.ndarray,
    risk: float,
    random: np.random.Generator,
    colluding: bool = False,
    tail_samples: int = _TAIL_SAMPLES,
) -> float | None:
    """The mean rate over the band that none of the receivers exceeds, with chance 1 - risk. None if the band is flat.

    A mean's quantile can lie above the quantile at any one frequency: a leak that is high at a few frequencies in many
    samples is rare at the carrier, but raises the mean in all those samples.
    """
    offsets_hz = band_offsets_hz(geometry, receivers, random)
    if len(offsets_hz) == 1:
        return None
    affordable = max(_MIN_TAIL_SAMPLES / risk, _MAX_RECEIVER_SAMPLES / len(receivers))
    sample_count = round(min(tail_samples / risk, affordable))

    def loudest(paths: Paths) -> np.ndarray:
        channels = (paths.matrices(offset_hz) for offset_hz in offsets_hz)
        heard = map(as_one_receiver, channels) if colluding else channels
        return np.mean([achievable_rate(each, precoder, noise_precoder) for each in heard], axis=0).max(axis=0)

    leaks = [
        np.concatenate(list(map(loudest, _faded_paths(geometry, receivers, sample_count, random, reflections))))
        for reflections in cases(geometry)
    ]
    return float(np.quantile(leaks, 1 - safe_risk(risk, sample_count), axis=1).max())


def destination_channels(geometry: LinkGeometry, sample_count: int, random: np.random.Generator) -> np.ndarray:
    """Samples (cases, samples, parts of the band, N, K). At a site, the second case is the direct path alone.

    Large arrays over a wide band get fewer samples than were asked for, to bound the memory.
    """
    offsets_hz, channels = band_offsets_hz(geometry, geometry.destination, random), []
    gains_per_sample = len(offsets_hz) * geometry.destination.present.size * geometry.antennas
    sample_count = min(sample_count, _MAX_LINK_GAINS // gains_per_sample)
    for reflections in cases(geometry):
        blocks = [
            np.stack([paths.blocked_by_walls().matrices(offset_hz)[0] for offset_hz in offsets_hz], axis=1)
            for paths in _faded_paths(geometry, geometry.destination, sample_count, random, reflections)
        ]
        channels.append(np.concatenate(blocks))
    return np.array(channels)


def stream_sinrs(
    channels: np.ndarray, precoder: np.ndarray, noise_precoder: np.ndarray, evm_db: float | None
) -> np.ndarray:
    """Each stream's SINR (..., streams) over ``channels`` (..., N, K), once the earlier streams are subtracted.

    By the chain rule, ``log2(1 + SINR_i)`` is the rate of the streams from i on, less that of the streams after i.
    """
    noise = with_distortion(precoder, noise_precoder, evm_db)
    rates_from = [achievable_rate(channels, precoder[:, first:], noise) for first in range(precoder.shape[1])]
    return 2 ** -np.diff(np.stack(rates_from, axis=-1), append=0) - 1


def _faded_paths(
    geometry: LinkGeometry,
    receivers: Receivers,
    sample_count: int,
    random: np.random.Generator,
    reflections: bool = True,
) -> Iterator[Paths]:
    """In blocks of samples."""
    block = max(1, _GAINS_AT_ONCE // (receivers.present.size * geometry.antennas))
    for first in range(0, sample_count, block):
        count = min(block, sample_count - first)
        yield draw_paths(geometry, draw_uav(geometry, count, random), receivers, count, random, reflections).faded(
            random
        )
