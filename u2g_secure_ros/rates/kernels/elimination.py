"""Successive elimination: fades are spent only on the samples that may decide a high quantile of the rate.

Every sample begins with a few fades. Those that lie clearly below the quantile drop out, the others get several times
as many fades, and so on until each sample has either dropped out or had the most that is allowed.
"""

import math
from typing import Any

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import entry, inlined, kernel
from u2g_secure_ros.compute.lanes import LANES, greatest, load
from u2g_secure_ros.rates.kernels.layout import (
    BATCH_TYPE,
    COMPLEX_TABLE,
    COMPLEXES,
    DESTINATION,
    FLOATS,
    GROUP_TYPE,
    INDICES,
    SampleBatch,
)
from u2g_secure_ros.rates.kernels.sample_rates import mean_rates

RULED_OUT = 2.5  # a sample this many standard errors below the quantile gets no more fades
FIRST_FADES = 2  # for every sample
GROWTH = 4  # a sample that stays in has its count of fades multiplied by this
_LIKELY_DROP = 0.25  # of the reach: the quantile seldom falls by more than this in one round
# Each round's seed follows from the last by L'Ecuyer's 64-bit linear congruential generator.
_SEED_MULTIPLIER, _SEED_INCREMENT = 2862933555777941757, 3037000493


@entry(
    *(FLOATS, BATCH_TYPE, GROUP_TYPE, INDICES, FLOATS, COMPLEXES, COMPLEX_TABLE),
    *(types.int64, types.int64, types.int64, types.float64, types.int64),
)
def successive_elimination(
    worst: np.ndarray,
    batch: SampleBatch,
    group: Any,
    sample_indices: np.ndarray,
    shift: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray,
    streams: int,
    most_fades: int,
    rank: int,
    spread: float,
    state: int,
) -> None:
    """Raises ``worst`` (S,) to the greatest rate in each sample. The destination's rates count as negative.

    ``sample_indices`` lists all S samples of one receiver after another. The quantile is the value of ``worst`` that
    ``rank`` others exceed, and ``spread`` is the standard deviation of one fade's rate. ``mean_rates`` explains the
    other arguments.
    """
    sign, padded_size = -1.0 if group.first == DESTINATION else 1.0, len(sample_indices) + LANES
    rates, fade_counts = np.zeros(len(sample_indices), np.float32), np.zeros(padded_size, np.int32)
    chosen_at, chosen_indices = np.empty(padded_size, np.int32), np.zeros(padded_size, np.int32)
    new_rates, scratch = np.empty(padded_size, np.float32), np.empty(len(worst), np.float32)
    quantile, reach = -math.inf, RULED_OUT * spread
    while True:
        chosen, had = _choose(chosen_at, rates, fade_counts, quantile, reach, most_fades)
        if chosen == 0:
            break
        for index in range(chosen):
            chosen_indices[index] = sample_indices[chosen_at[index]]
        wanted, size = min(most_fades, max(FIRST_FADES, had * GROWTH)), -(-chosen // LANES) * LANES
        added, state = wanted - had, state * _SEED_MULTIPLIER + _SEED_INCREMENT
        mean_rates(new_rates[:size], batch, group, chosen_indices[:size], shift, weights, beams, streams, added, state)
        for index in range(chosen):
            at = chosen_at[index]
            rates[at], fade_counts[at] = (had * rates[at] + added * sign * new_rates[index]) / wanted, wanted
        _greatest_in_each_sample(scratch, worst, rates)
        quantile = _quickselect_above(scratch, rank, quantile - _LIKELY_DROP * reach)
    _greatest_in_each_sample(worst, worst, rates)


@inlined
def _choose(
    chosen_at: np.ndarray, rates: np.ndarray, fade_counts: np.ndarray, quantile: float, reach: float, most_fades: int
) -> tuple[int, int]:
    """Lists in ``chosen_at`` the samples that are still in and have had the fewest fades. Returns both counts.

    A sample is still in while its rate is less than ``reach / sqrt(its count of fades)`` below the quantile. The tests
    use & and | because branches would be slow here: the processor cannot predict them.
    """
    chosen, fewest = 0, most_fades
    for start in range(0, len(rates), LANES):
        if quantile - greatest(load(rates, start)) >= reach:
            continue
        for at in range(np.uintp(start), np.uintp(start + LANES)):
            count, behind = fade_counts[at], quantile - rates[at]
            close = (behind < reach) & ((behind < 0) | (behind * behind * count < reach * reach))
            still_in = close & (count < most_fades)
            if still_in & (count < fewest):
                chosen, fewest = 0, count
            chosen_at[chosen] = at
            chosen += still_in & (count == fewest)
    return chosen, fewest


@kernel
def _greatest_in_each_sample(result: np.ndarray, worst: np.ndarray, rates: np.ndarray) -> None:
    """``result[s] = max(worst[s], rates[e * S + s] for each receiver e)``. A NaN is passed on, to be noticed."""
    for s in range(len(worst)):
        result[s] = worst[s]
    for first in range(0, len(rates), len(worst)):
        own = rates[first:]
        for s in range(len(worst)):
            result[s] = own[s] if (own[s] > result[s]) | (own[s] != own[s]) else result[s]


@kernel
def _quickselect_above(values: np.ndarray, rank: int, floor: float) -> float:
    """``_quickselect``, among the values above ``floor`` alone if there are enough of those. That is quicker."""
    size = 0
    for at in range(len(values)):
        values[size], values[at], size = values[at], values[size], size + (values[at] > floor)
    return _quickselect(values[:size] if size > rank else values, rank)


@kernel
def _quickselect(values: np.ndarray, rank: int) -> float:
    """The value that ``rank`` others exceed, by Hoare's algorithm. It reorders the values."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while pivot > values[right]:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]
