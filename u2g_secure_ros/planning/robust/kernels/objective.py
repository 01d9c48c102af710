"""A smooth stand-in for the secrecy rate, on a fixed sample of channels at one pose of the UAV."""

import math
from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, kernel
from u2g_secure_ros.compute.lane_functions import complexes
from u2g_secure_ros.compute.lanes import LANES, as_complex, greatest, load, real, store, total
from u2g_secure_ros.planning.robust.kernels.power import fill_beams, pull_back, through_cap
from u2g_secure_ros.planning.robust.kernels.quantile import soft_quantile, thin
from u2g_secure_ros.rates.kernels.geometry import draw_link, empty_link
from u2g_secure_ros.rates.kernels.layout import DESTINATION, SampleBatch
from u2g_secure_ros.rates.kernels.mimo import Received, add_gradient, empty_received, next_fade, rate
from u2g_secure_ros.rates.kernels.sample_rates import mean_rates

# The part of the sample that belongs to one group.
SHARE = np.dtype(
    [
        ("rows", np.int64),  # how many it keeps, a multiple of LANES
        ("fades", np.int64),  # for each of them
        ("first_row", np.int64),
        ("first_channel", np.int64),
        ("tail", np.float64),  # how many of all its rows lie beyond the quantile
        ("softness", np.float64),  # in bit/s/Hz
    ]
)
_NEGLIGIBLE = 0.01  # of an even weight: sixteen rows that all weigh less are left out of the gradient
_SCREENING_FADES = 2
_BETWEEN_GROUPS = 0.5  # of the softness


class Sample(NamedTuple):
    groups: np.ndarray
    shares: np.ndarray
    channels: np.ndarray  # (S, min(N, K), K)
    rows: np.ndarray  # (3, R): how many draws each row stands for, its rate, and its weight in the gradient
    levels: np.ndarray  # (G,)
    beams: np.ndarray  # (K, C), of the last point that was evaluated
    limits: np.ndarray  # (2, K)
    slopes: np.ndarray  # (K, C), lane by lane
    gradient: np.ndarray  # (K, C)
    room: Received
    streams: int
    cap: float


@allocating
def empty_sample(
    groups: np.ndarray, shares: np.ndarray, transmit: int, columns: int, streams: int, cap: float
) -> Sample:
    receive, last = 1, shares[-1]
    for group in groups:
        receive = max(receive, group.members * group.antennas)
    return Sample(
        groups,
        shares,
        complexes(last.first_channel + last.rows // LANES * last.fades, min(receive, transmit), transmit),
        np.empty((3, last.first_row + last.rows), np.float32),
        np.empty(len(groups)),
        np.empty((transmit, columns), np.complex64),
        np.empty((2, transmit)),
        complexes(1, transmit, columns)[0],
        np.empty((transmit, columns), np.complex64),
        empty_received(receive, transmit, columns),
        streams,
        cap,
    )


@kernel
def _sign(group: Any) -> float:
    """So that high is bad."""
    return -1.0 if group.first == DESTINATION else 1.0


@kernel
def _slot(share: Any, at: int, fade: int) -> int:
    return share.first_channel + at // LANES * share.fades + fade


@allocating
def draw_sample(sample: Sample, batch: SampleBatch, shift: np.ndarray, weights: np.ndarray, state: int) -> None:
    """Of each group it keeps the rows that are worst for ``sample.beams``, so that far eavesdroppers cost little."""
    for index in range(len(sample.groups)):
        group, share = sample.groups[index], sample.shares[index]
        rows, rates = (
            np.empty(group.receivers * group.sample_count, np.int32),
            np.empty(group.receivers * group.sample_count, np.float32),
        )
        for row in range(len(rows)):
            rows[row], rates[row] = row, 0
        if share.rows < len(rows):
            fades = min(share.fades, _SCREENING_FADES)
            mean_rates(rates, batch, group, rows, shift, weights, sample.beams, sample.streams, fades, ~state)
        for at in range(0, len(rates), LANES):
            store(rates, at, _sign(group) * _settled(load(rates, at), group))
        counts = sample.rows[0][share.first_row : share.first_row + share.rows]
        thin(rows[: share.rows], counts, rates, not group.exact)
        link, drawn = empty_link(group.members * group.antennas, len(weights)), (state, state)
        for at in range(0, share.rows, LANES):
            draw_link(link, batch, group, rows[at:], shift, weights)
            if group.exact:
                store(counts, at, real(1 / LANES))
            for fade in range(share.fades):
                drawn = next_fade(sample.channels[_slot(share, at, fade)], link, group, fade, drawn, sample.room)
        state = drawn[1]


@kernel
def _settled(rates: Any, group: Any) -> Any:
    """With exact poses, sixteen rows are one receiver's, and differ in their fades alone."""
    return real(total(rates) / LANES) if group.exact else rates


@kernel
def evaluate(sample: Sample, point: np.ndarray, gradient: np.ndarray) -> float:
    """``link - leak``, each the soft worst of its groups' quantiles. An empty ``gradient`` is not computed."""
    boost = fill_beams(sample.beams, point, sample.streams, sample.cap, sample.limits)
    link = leak = -math.inf
    for index in range(len(sample.groups)):
        sample.levels[index] = level = _level(sample, index)
        link, leak = (max(link, level), leak) if _sign(sample.groups[index]) < 0 else (link, max(leak, level))
    softness, link_sum, leak_sum = _BETWEEN_GROUPS * sample.shares[0].softness, 0.0, 0.0
    for index in range(len(sample.groups)):
        is_link = _sign(sample.groups[index]) < 0
        sample.levels[index] = weight = math.exp((sample.levels[index] - (link if is_link else leak)) / softness)
        link_sum, leak_sum = link_sum + is_link * weight, leak_sum + (not is_link) * weight

    if len(gradient):
        transmit, columns = sample.beams.shape
        for k in range(transmit):
            for c in range(columns):
                sample.slopes[k, c] = as_complex(0.0)
        for index in range(len(sample.groups)):
            _add_slopes(
                sample, index, sample.levels[index] / (link_sum if _sign(sample.groups[index]) < 0 else leak_sum)
            )
        for k in range(transmit):
            for c in range(columns):
                sample.gradient[k, c] = complex(total(sample.slopes[k, c].real), total(sample.slopes[k, c].imag))
        through_cap(sample.gradient, sample.beams, sample.cap, sample.limits, boost)
        pull_back(gradient, sample.gradient, point, sample.streams)
    return -(link + softness * math.log(link_sum)) - (leak + softness * math.log(leak_sum) if leak_sum else 0.0)


@kernel
def _level(sample: Sample, index: int) -> float:
    """One group's quantile."""
    group, share = sample.groups[index], sample.shares[index]
    own = slice(share.first_row, share.first_row + share.rows)
    rates = sample.rows[1][own]
    for at in range(0, share.rows, LANES):
        summed = real(0.0)
        for fade in range(share.fades):
            channel = sample.channels[_slot(share, at, fade)][: group.members * group.antennas]
            summed += rate(channel, sample.beams, sample.streams, sample.room)
        store(rates, at, _settled(summed, group) * (_sign(group) / share.fades))
    return soft_quantile(sample.rows[2][own], rates, sample.rows[0][own], share.tail, share.softness)


@kernel
def _add_slopes(sample: Sample, index: int, group_weight: float) -> None:
    group, share = sample.groups[index], sample.shares[index]
    for at in range(0, share.rows, LANES):
        weight = load(sample.rows[2], share.first_row + at) * group_weight
        if greatest(weight) * share.rows > _NEGLIGIBLE:
            weight *= -_sign(group) * 2 / math.log(2) / share.fades
            for fade in range(share.fades):
                channel = sample.channels[_slot(share, at, fade)][: group.members * group.antennas]
                rate(channel, sample.beams, sample.streams, sample.room)
                add_gradient(sample.slopes, channel, sample.streams, weight, sample.room)
