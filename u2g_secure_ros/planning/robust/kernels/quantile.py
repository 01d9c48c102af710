"""A quantile that has a gradient, and the choice of the rows that decide it."""

import math

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, kernel
from u2g_secure_ros.compute.lane_functions import exp2
from u2g_secure_ros.compute.lanes import LANES, greatest, load, maximum, real, store, total

_BUCKETS = 256
_THINNING = 4
_LOG2_E = 1 / math.log(2)


@kernel
def soft_quantile(weights: np.ndarray, rates: np.ndarray, counts: np.ndarray, tail: float, softness: float) -> float:
    """The level that ``tail`` draws exceed when counted by a sigmoid. ``weights`` gets its gradient in the rates.

    Rate r stands for ``counts[r]`` draws. With a tail below one draw this is a soft maximum.
    """
    top, bottom = load(rates, 0), 0 - load(rates, 0)
    for at in range(0, len(rates), LANES):
        top, bottom = maximum(top, load(rates, at)), maximum(bottom, 0 - load(rates, at))
    lone = softness * math.log(1 / tail - 1) if tail < 0.5 else 0.0  # how far the level lies above a single rate
    low, high, level, slope = -greatest(bottom) - 4 * softness, greatest(top) + 20 * softness, greatest(top) + lone, 1.0
    for _ in range(40):  # Newton's method on the count's logarithm, which is nearly linear in the level
        counted = sloping = real(1e-25)
        for at in range(0, len(rates), LANES):
            share = 1 / (1 + exp2((level - load(rates, at)) * (_LOG2_E / softness)))
            above = share * load(counts, at)
            store(weights, at, above * (1 - share))
            counted, sloping = counted + above, sloping + above * (1 - share)
        count, slope = total(counted), total(sloping)
        low, high = (level, high) if count > tail else (low, level)
        step = softness * math.log(count / tail) * count / slope
        level = level + step if low <= level + step <= high else (low + high) / 2
        if abs(step) < 0.003 * softness:
            break
    for at in range(0, len(rates), LANES):
        store(weights, at, load(weights, at) / slope)
    return level - lone


@allocating
def thin(rows: np.ndarray, counts: np.ndarray, rates: np.ndarray, thinning: bool) -> None:
    """Fills ``rows`` with those of the highest rates. Thinning, ever fewer of the lower ones stand for the rest."""
    top = bottom = rates[0]
    for rate in rates:
        top, bottom = max(top, rate), min(bottom, rate)
    scale = (_BUCKETS - 1) / (top - bottom + 1e-6)
    starts, order = np.zeros(_BUCKETS + 1, np.int32), np.empty(len(rates), np.int32)
    for rate in rates:  # a counting sort, which keeps equal rates in order
        starts[1 + _bucket((top - rate) * scale)] += 1
    for bucket in range(_BUCKETS):
        starts[bucket + 1] += starts[bucket]
    for row in range(len(rates)):
        bucket = _bucket((top - rates[row]) * scale)
        order[starts[bucket]] = row
        starts[bucket] += 1
    spare, rank = (len(rates) - len(rows)) * thinning, 0
    for index in range(len(rows)):
        end = index + 1 + int(spare * ((index + 1) / len(rows)) ** _THINNING)
        rows[index], counts[index], rank = order[(rank + end - 1) // 2], end - rank, end


@kernel
def _bucket(position: float) -> int:
    return int(position) if 0 <= position < _BUCKETS else 0  # a rate that is not finite must not become an address
