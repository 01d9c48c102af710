"""Spends fades only on the rows that may decide a high quantile."""

import math
from typing import Any

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import entry, kernel
from u2g_secure_ros.compute.lanes import LANES, greatest, load
from u2g_secure_ros.rates.kernels.layout import BATCH_TYPE, DESTINATION, GROUP_TYPE, SampleBatch, array_type
from u2g_secure_ros.rates.kernels.sample_rates import BEAMS, FLOATS, ROWS, mean_rates

RULED_OUT = 2.5  # a row this many standard errors below the quantile gets no more fades
FIRST_FADES, GROWTH = 2, 4


@kernel
def _ranked(values: np.ndarray, rank: int) -> float:
    """The value that ``rank`` others exceed, by Hoare's selection. It reorders the values."""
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
        low, high = left if right < rank else low, right if rank < left else high
    return values[rank]


@kernel
def _raise(result: np.ndarray, worst: np.ndarray, rates: np.ndarray) -> None:
    """At each pose, the greatest of ``worst`` and of the receivers' rates. A rate that is no number stays none."""
    for pose in range(len(worst)):
        result[pose] = worst[pose]
    for first in range(0, len(rates), len(worst)):
        own = rates[first:]
        for pose in range(len(worst)):
            result[pose] = own[pose] if (own[pose] > result[pose]) | (own[pose] != own[pose]) else result[pose]


@kernel
def _level(values: np.ndarray, rank: int, floor: float) -> float:
    """``_ranked``, which is quicker where enough values lie above this floor."""
    size = 0
    for at in range(len(values)):
        values[size], values[at], size = values[at], values[size], size + (values[at] > floor)
    return _ranked(values[:size] if size > rank else values, rank)


@entry(
    *(FLOATS, BATCH_TYPE, GROUP_TYPE, ROWS, FLOATS, array_type(types.complex64, 1), BEAMS),
    *(types.int64, types.int64, types.int64, types.float64, types.int64),
)
def successive_elimination(
    worst: np.ndarray,
    batch: SampleBatch,
    group: Any,
    rows: np.ndarray,
    shift: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray,
    streams: int,
    most: int,
    rank: int,
    spread: float,
    state: int,
) -> None:
    """Raises ``worst`` (P,) by the rates of ``rows``, P to a receiver. The destination's rates count as negative.

    ``spread`` is the standard deviation of one fade's rate. A row gets more fades, up to ``most``, for as long as it
    may lie above the value that ``rank`` poses exceed. Those with the fewest go first.
    """
    sign, room = -1.0 if group.first == DESTINATION else 1.0, len(rows) + LANES
    rates, more, scratch = np.zeros(len(rows), np.float32), np.empty(room, np.float32), np.empty(len(worst), np.float32)
    counts, places, chosen = np.zeros(room, np.int32), np.empty(room, np.int32), np.zeros(room, np.int32)
    level, reach = -math.inf, RULED_OUT * spread
    while True:
        count, size = most, 0
        for start in range(0, len(rows), LANES):
            if level - greatest(load(rates, start)) >= reach:
                continue
            for at in range(np.uintp(start), np.uintp(start + LANES)):
                own, behind = counts[at], level - rates[at]
                close = (behind < reach) & ((behind < 0) | (behind * behind * own < reach * reach)) & (own < most)
                if close & (own < count):
                    count, size = own, 0
                places[size], chosen[size] = at, rows[at]
                size += close & (own == count)
        if size == 0:
            break
        grown, padded = min(most, max(FIRST_FADES, count * GROWTH)), -(-size // LANES) * LANES
        state = state * 2862933555777941757 + 3037000493
        mean_rates(more[:padded], batch, group, chosen[:padded], shift, weights, beams, streams, grown - count, state)
        for index in range(size):
            at = places[index]
            rates[at], counts[at] = (count * rates[at] + (grown - count) * sign * more[index]) / grown, grown
        _raise(scratch, worst, rates)
        level = _level(scratch, rank, level - reach / 4)
    _raise(worst, worst, rates)
