"""Rates over a whole band, where reflections or a wide array make the channel differ from one frequency to the next.

check.py takes the channel at the carrier, unless it is given ``over_the_band``. A frame meets every part of the band,
with one fade. So these functions sample the channel at the middles of equal parts of the band.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.mutual_information import achievable_rate, with_distortion
from u2g_secure_ros.model.propagation import Paths, draw_paths, draw_uav
from u2g_secure_ros.model.walls import distance_to_plane_m
from u2g_secure_ros.rates.batch import cases
from u2g_secure_ros.settings.link_budget import SPEED_OF_LIGHT_MPS

_PARTS_PER_TURN = 8  # of the phase by which the latest path turns against the earliest, across the band
_MAX_PARTS = 16  # beyond that, reflections with random phases make a mean noisier, and so its quantile higher
_FLAT_TURNS = 0.03  # a band is flat if no path turns by more across it
_PROBE_SAMPLES = 32  # for finding the longest delay
_GAINS_AT_ONCE = 200_000  # of one path, over all receivers and samples: it bounds the memory
_MAX_LINK_GAINS = 4_000_000  # of the destination's channel in one case, over all samples and parts of the band
_CONFIDENCE = 0.95


def safe_risk(risk: float, sample_count: int) -> float:
    """The share of this many samples that may fail, if the true chance is to be within ``risk``."""
    return max(0.0, risk - float(ndtri(_CONFIDENCE)) * math.sqrt(risk * (1 - risk) / sample_count))


def over_the_band(geometry: LinkGeometry) -> LinkGeometry | None:
    """The geometry whose rates are means over the band, for the check. None if the band is flat for every listener.

    A mean's quantile can lie above the quantile at any one frequency: a leak that is high at a few frequencies in many
    samples is rare at the carrier, but raises the mean in all those samples.
    """
    offsets_hz = _band_offsets_hz(geometry, _longest_detour_m(geometry) / SPEED_OF_LIGHT_MPS)
    return replace(geometry, band_offsets_hz=tuple(offsets_hz.tolist())) if len(offsets_hz) > 1 else None


def _longest_detour_m(geometry: LinkGeometry) -> float:
    """A bound on how much longer than the shortest any path to an eavesdropper is, wherever that stands.

    A reflection is longer than the direct ray by at most twice the distance of either end from the reflector.
    """
    heights_m = [*geometry.eavesdroppers.position_m[2], geometry.has_hidden * geometry.threat.hidden.height_m]
    from_ground_m = min(max(heights_m), geometry.uav.position_m[2]) if geometry.site.ground_permittivity else 0.0
    from_walls_m = [distance_to_plane_m(wall, geometry.uav.position_m) for wall in geometry.site.walls]
    array_radius_m = float(np.linalg.norm(geometry.uav_offsets_m, axis=0).max())
    return 2 * (array_radius_m + max([from_ground_m, *from_walls_m]))


def _band_offsets_hz(geometry: LinkGeometry, longest_delay_s: float) -> np.ndarray:
    """The frequencies, from the carrier, at which to sample a channel with such a delay. A flat band needs only 0."""
    bandwidth_hz = geometry.radio.bandwidth_hz
    turns = bandwidth_hz * longest_delay_s
    # An even number of parts leaves out the carrier itself, where the beams' nulls are deepest.
    parts = 1 if turns < _FLAT_TURNS else min(_MAX_PARTS, 2 * math.ceil(_PARTS_PER_TURN * turns / 2))
    return bandwidth_hz * ((np.arange(parts) + 0.5) / parts - 0.5)


def _destinations_longest_delay_s(geometry: LinkGeometry, random: np.random.Generator) -> float:
    """After the direct path to the nearest antenna."""
    paths = draw_paths(
        geometry, draw_uav(geometry, _PROBE_SAMPLES, random), geometry.destination, _PROBE_SAMPLES, random
    )
    later_s = paths.delays_s - paths.delays_s[0].min(axis=-1, keepdims=True)
    return float(np.max(later_s * (paths.gains != 0)))


def destination_channels(geometry: LinkGeometry, sample_count: int, random: np.random.Generator) -> np.ndarray:
    """Samples (cases, samples, parts of the band, N, K). At a site, the second case is the direct path alone.

    Large arrays over a wide band get fewer samples than were asked for, to bound the memory.
    """
    offsets_hz, channels = _band_offsets_hz(geometry, _destinations_longest_delay_s(geometry, random)), []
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
