"""A smooth estimate of the secrecy rate on a fixed set of channels, at one pose of the UAV, and its gradient.

Each group of receivers has a soft quantile of its rates. The link is the soft minimum over the destination's groups,
the leak is the soft maximum over the others, and the objective is ``link - leak``. To treat both alike, the code works
with *costs*: an eavesdropper's cost is its rate, and the destination's is minus its rate.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, inlined, kernel
from u2g_secure_ros.compute.lane_functions import complexes
from u2g_secure_ros.compute.lanes import LANES, Real, as_complex, greatest, load, real, store, total
from u2g_secure_ros.planning.robust.kernels.power import fill_beams, gradient_before_cap, gradient_in_point
from u2g_secure_ros.planning.robust.kernels.quantile import keep_highest, soft_quantile
from u2g_secure_ros.rates.kernels.distortion import add_gradient_before_distortion, fill_distorted
from u2g_secure_ros.rates.kernels.geometry import draw_link, empty_link
from u2g_secure_ros.rates.kernels.layout import DESTINATION, SampleBatch
from u2g_secure_ros.rates.kernels.mimo import Received, add_gradient, empty_received, next_fade, rate
from u2g_secure_ros.rates.kernels.sample_rates import mean_rates

# One group's share of the objective's samples.
SHARE = np.dtype(
    [
        ("kept", np.int64),  # how many of its samples it keeps, in whole blocks
        ("fades", np.int64),  # for each of them
        ("first_sample", np.int64),  # where they begin in Objective.counts, costs and weights
        ("first_channel", np.int64),  # and in Objective.channels
        ("tail", np.float64),  # how many of all its samples lie beyond the quantile
        ("softness", np.float64),  # in bit/s/Hz
    ]
)
# For each kept sample of all groups (S,): its sample index, and how many samples it stands for.
Chosen = tuple[np.ndarray, np.ndarray]
_SCREENING_FADES = 2  # for each sample, to choose those that are kept
_NEGLIGIBLE = 0.01  # of an even weight: a block of samples that all weigh less is left out of the gradient
_SOFTNESS_BETWEEN_GROUPS = 0.5  # of the softness within a group
_CEILING_SOFTNESS = 0.15  # in bit/s/Hz: the width over which a modem's rate levels off at its highest


class BeamMatrix(NamedTuple):
    """Beams and the objective's gradient in them, each with one row per antenna."""

    beams: np.ndarray
    gradient: np.ndarray
    lane_gradient: np.ndarray  # before the lanes are summed


class Objective(NamedTuple):
    """The kept channels of G groups, S samples in all, and the working memory to evaluate beams (K, C) on them."""

    groups: np.ndarray  # (G,) of GROUP
    shares: np.ndarray  # (G,) of SHARE
    streams: int
    cap: float  # on each antenna's power
    evm: float  # as in SampleBatch
    modem: tuple[float, float]  # its SNR gap as a ratio, and its highest rate on one stream; (1, inf) for ideal coding
    channels: np.ndarray  # (blocks of samples times their fades, min(N, K), K)
    counts: np.ndarray  # (S,): how many samples each kept one stands for
    costs: np.ndarray  # (S,)
    weights: np.ndarray  # (S,): the derivative of its group's quantile in each cost
    quantiles: np.ndarray  # (G,)
    sent: BeamMatrix  # (K, C), of the last point that was evaluated
    distorted: BeamMatrix  # (K, C + K): the same with the chains' own noise; it has no columns without an EVM
    limits: np.ndarray  # (2, K), as ``fill_beams`` leaves them
    work: Received


@allocating
def empty_objective(
    groups: np.ndarray,
    shares: np.ndarray,
    transmit: int,
    columns: int,
    streams: int,
    cap: float,
    evm: float,
    modem: tuple[float, float],
) -> Objective:
    receive, last = 1, shares[-1]
    for group in groups:
        receive = max(receive, group.members * group.antennas)
    sample_count = last.first_sample + last.kept
    distorted_columns = columns + transmit if evm > 0 else 0
    return Objective(
        groups,
        shares,
        streams,
        cap,
        evm,
        modem,
        complexes(_channel_index(last, last.kept, 0), min(receive, transmit), transmit),
        np.empty(sample_count, np.float32),
        np.empty(sample_count, np.float32),
        np.empty(sample_count, np.float32),
        np.empty(len(groups)),
        _empty_beam_matrix(transmit, columns),
        _empty_beam_matrix(transmit, distorted_columns),
        np.empty((2, transmit)),
        empty_received(receive, transmit, max(columns, distorted_columns)),
    )


@allocating
def _empty_beam_matrix(transmit: int, columns: int) -> BeamMatrix:
    beams, gradient = np.empty((transmit, columns), np.complex64), np.empty((transmit, columns), np.complex64)
    return BeamMatrix(beams, gradient, complexes(1, transmit, columns)[0])


@allocating
def draw_objective(
    objective: Objective, batch: SampleBatch, chosen: Chosen, shift: np.ndarray, weights: np.ndarray, state: int
) -> None:
    """Draws the channels for the UAV moved by ``shift``, with its antennas multiplied by ``weights`` (K,).

    Each group keeps mostly the samples that are worst for the present beams, so that far eavesdroppers cost little.
    For a group whose errors are given, the caller has ``chosen`` them.
    """
    for index in range(len(objective.groups)):
        group, share = objective.groups[index], objective.shares[index]
        if group.given:
            sample_indices = chosen[0][share.first_sample :]
            for at in range(share.first_sample, share.first_sample + share.kept):
                objective.counts[at] = chosen[1][at]
        else:
            sample_indices = _keep_worst_samples(objective, index, batch, shift, weights, ~state)
        link, states = empty_link(group.members * group.antennas, len(weights)), (state, state)
        for at in range(0, share.kept, LANES):
            draw_link(link, batch, group, sample_indices[at:], shift, weights, 0.0)
            for fade in range(share.fades):
                channel = objective.channels[_channel_index(share, at, fade)]
                states = next_fade(channel, link, batch, group, fade, states, objective.work)
        state = states[1]


@allocating
def _keep_worst_samples(
    objective: Objective, index: int, batch: SampleBatch, shift: np.ndarray, weights: np.ndarray, state: int
) -> np.ndarray:
    """Returns the sample indices that group ``index`` keeps, and fills in how many samples each stands for."""
    group, share = objective.groups[index], objective.shares[index]
    available = group.receivers * group.sample_count
    sample_indices, costs = np.empty(available, np.int32), np.empty(available, np.float32)
    for at in range(available):
        sample_indices[at], costs[at] = at, 0
    if share.kept < available:
        fades = min(share.fades, _SCREENING_FADES)
        mean_rates(
            costs, batch, group, sample_indices, shift, weights, objective.sent.beams, objective.streams, fades, state
        )
    for at in range(0, available, LANES):
        store(costs, at, _cost_sign(group) * _pooled_if_exact(load(costs, at), group))
    counts = objective.counts[share.first_sample : share.first_sample + share.kept]
    keep_highest(sample_indices[: share.kept], counts, costs, not group.exact)
    if group.exact:  # a whole block then stands for one sample
        for at in range(0, share.kept, LANES):
            store(counts, at, real(1 / LANES))
    return sample_indices


@kernel
def evaluate(objective: Objective, point: np.ndarray, gradient: np.ndarray) -> float:
    """Returns ``link - leak`` in bit/s/Hz for the beams at ``point``, and fills ``gradient`` unless that is empty."""
    sent, distorted = objective.sent, objective.distorted
    boost = fill_beams(sent.beams, point, objective.streams, objective.cap, objective.limits)
    if objective.evm > 0:
        fill_distorted(distorted.beams, sent.beams, objective.evm)
    for index in range(len(objective.groups)):
        objective.quantiles[index] = _group_quantile(objective, index)
    softness = _SOFTNESS_BETWEEN_GROUPS * objective.shares[0].softness
    link_cost, leak = _soft_maximum(objective, True, softness), _soft_maximum(objective, False, softness)
    link, link_slope = _delivered(-link_cost, objective.streams, *objective.modem)

    if len(gradient):
        _clear(sent.lane_gradient)
        _clear(distorted.lane_gradient)
        for index in range(len(objective.groups)):
            maximum, slope = (link_cost, link_slope) if _is_link(objective.groups[index]) else (leak, 1.0)
            _add_group_gradient(objective, index, slope * math.exp((objective.quantiles[index] - maximum) / softness))
        _sum_lanes(sent.gradient, sent.lane_gradient)
        if objective.evm > 0:
            _sum_lanes(distorted.gradient, distorted.lane_gradient)
            add_gradient_before_distortion(sent.gradient, distorted.gradient, sent.beams, objective.evm)
        gradient_before_cap(sent.gradient, sent.beams, objective.cap, objective.limits, boost)
        gradient_in_point(gradient, sent.gradient, point, objective.streams)
    return link - leak


@kernel
def _delivered(link: float, streams: int, snr_gap: float, highest_rate: float) -> tuple[float, float]:
    """What a modem makes of an ideal link rate that equal streams share, and the derivative of that in the rate.

    A stream with the ideal rate ``log2(1 + SINR)`` carries ``log2(1 + SINR / snr_gap)``, up to ``highest_rate``.
    """
    if highest_rate == math.inf:
        return link, 1.0
    sinr = 2 ** (link / streams) - 1
    with_gap, gap_slope = np.log2(1 + sinr / snr_gap), (1 + sinr) / (snr_gap + sinr)
    excess = math.exp((with_gap - highest_rate) / _CEILING_SOFTNESS)
    return streams * (with_gap - _CEILING_SOFTNESS * math.log1p(excess)), gap_slope / (1 + excess)


@kernel
def _soft_maximum(objective: Objective, of_link: bool, softness: float) -> float:
    """``m = softness * log(sum of exp(q / softness))`` over the quantiles q of the link's groups, or of the others.

    Its derivative in one quantile is ``exp((q - m) / softness)``. With no such group it is 0.
    """
    most, summed = -math.inf, 0.0
    for index in range(len(objective.groups)):
        if _is_link(objective.groups[index]) == of_link:
            most = max(most, objective.quantiles[index])
    for index in range(len(objective.groups)):
        if _is_link(objective.groups[index]) == of_link:
            summed += math.exp((objective.quantiles[index] - most) / softness)
    return most + softness * math.log(summed) if summed else 0.0


@kernel
def _group_quantile(objective: Objective, index: int) -> float:
    """The soft quantile of one group's costs. It leaves each sample's weight in ``objective.weights``."""
    group, share = objective.groups[index], objective.shares[index]
    own = slice(share.first_sample, share.first_sample + share.kept)
    costs, beams = objective.costs[own], _heard_by(objective, group).beams
    for at in range(0, share.kept, LANES):
        summed = real(0.0)
        for fade in range(share.fades):
            channel = objective.channels[_channel_index(share, at, fade)][: group.members * group.antennas]
            summed += rate(channel, beams, objective.streams, objective.work)
        store(costs, at, _pooled_if_exact(summed, group) * (_cost_sign(group) / share.fades))
    return soft_quantile(objective.weights[own], costs, objective.counts[own], share.tail, share.softness)


@kernel
def _add_group_gradient(objective: Objective, index: int, group_weight: float) -> None:
    """Adds the gradient of ``-group_weight * (the group's quantile)`` to that of the beams which the group hears."""
    group, share = objective.groups[index], objective.shares[index]
    heard = _heard_by(objective, group)
    for at in range(0, share.kept, LANES):
        weight = load(objective.weights, share.first_sample + at) * group_weight
        if greatest(weight) * share.kept > _NEGLIGIBLE:
            weight *= -_cost_sign(group) * 2 / math.log(2) / share.fades
            for fade in range(share.fades):
                channel = objective.channels[_channel_index(share, at, fade)][: group.members * group.antennas]
                rate(channel, heard.beams, objective.streams, objective.work)
                add_gradient(heard.lane_gradient, channel, objective.streams, weight, objective.work)


@inlined
def _heard_by(objective: Objective, group: Any) -> BeamMatrix:
    return objective.distorted if objective.evm > 0 and _is_link(group) else objective.sent


@inlined
def _clear(matrix: np.ndarray) -> None:
    for k in range(matrix.shape[0]):
        for c in range(matrix.shape[1]):
            matrix[k, c] = as_complex(0.0)


@inlined
def _sum_lanes(result: np.ndarray, matrix: np.ndarray) -> None:
    for k in range(matrix.shape[0]):
        for c in range(matrix.shape[1]):
            result[k, c] = complex(total(matrix[k, c].real), total(matrix[k, c].imag))


@kernel
def _is_link(group: Any) -> bool:
    return group.first == DESTINATION


@kernel
def _cost_sign(group: Any) -> float:
    return -1.0 if _is_link(group) else 1.0


@kernel
def _channel_index(share: Any, at: int, fade: int) -> int:
    """Where ``Objective.channels`` holds this fade of the block that begins at the group's kept sample ``at``."""
    return share.first_channel + at // LANES * share.fades + fade


@kernel
def _pooled_if_exact(rates: Real, group: Any) -> Real:
    """With exact poses, the samples of a block are one receiver's and differ in their fades alone, so they average."""
    return real(total(rates) / LANES) if group.exact else rates
