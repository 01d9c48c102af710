"""A quantile that has a gradient, and the choice of the samples that decide it."""

import math

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, kernel
from u2g_secure_ros.compute.lane_functions import exp2
from u2g_secure_ros.compute.lanes import LANES, greatest, load, maximum, real, store, total

_LOG2_E = 1 / math.log(2)
# The search for a soft quantile. Lengths are in units of the softness.
_BRACKET_BELOW, _BRACKET_ABOVE = 4, 20  # how far it may lie below the least rate, and above the greatest
_TOLERANCE, _MOST_STEPS = 0.003, 40
_TINY = 1e-25  # keeps a logarithm and a quotient finite where every sigmoid is zero

_BUCKETS = 256  # the rates are sorted this finely
_LEAST_RANGE = 1e-6  # bit/s/Hz; keeps the buckets finite where all rates are equal
_THINNING_POWER = 4  # the higher, the more of the highest rates are each kept by themselves


@kernel
def soft_quantile(weights: np.ndarray, rates: np.ndarray, counts: np.ndarray, tail: float, softness: float) -> float:
    """The level q with ``sum_s counts[s] * sigmoid((rates[s] - q) / softness) = tail``. All arrays are (S,).

    So ``tail`` samples lie above q, where each rate stands for ``counts[s]`` samples. ``weights`` is filled with the
    gradient of q in the rates. With a tail of less than half a sample, q is shifted to become a soft maximum.
    """
    least, most = _extremes(rates)
    shift = softness * math.log(1 / tail - 1) if tail < 0.5 else 0.0  # how far q would lie above a lone rate
    low, high = least - _BRACKET_BELOW * softness, most + _BRACKET_ABOVE * softness
    level, slope = most + shift, 1.0
    for _ in range(_MOST_STEPS):  # Newton's method on the count's logarithm, which is nearly linear in the level
        count, slope = _count_above(weights, rates, counts, level, softness)
        low, high = (level, high) if count > tail else (low, level)
        step = softness * math.log(count / tail) * count / slope
        level = level + step if low <= level + step <= high else (low + high) / 2
        if abs(step) < _TOLERANCE * softness:
            break
    for at in range(0, len(rates), LANES):
        store(weights, at, load(weights, at) / slope)
    return level - shift


@kernel
def _extremes(rates: np.ndarray) -> tuple[float, float]:
    most, most_negated = load(rates, 0), 0 - load(rates, 0)
    for at in range(0, len(rates), LANES):
        most, most_negated = maximum(most, load(rates, at)), maximum(most_negated, 0 - load(rates, at))
    return -greatest(most_negated), greatest(most)


@kernel
def _count_above(
    slopes: np.ndarray, rates: np.ndarray, counts: np.ndarray, level: float, softness: float
) -> tuple[float, float]:
    """The sums of ``counts * sigmoid`` and of ``counts * sigmoid * (1 - sigmoid)``, whose terms go to ``slopes``."""
    count = slope = real(_TINY)
    for at in range(0, len(rates), LANES):
        sigmoid = 1 / (1 + exp2((level - load(rates, at)) * (_LOG2_E / softness)))
        above = sigmoid * load(counts, at)
        store(slopes, at, above * (1 - sigmoid))
        count, slope = count + above, slope + above * (1 - sigmoid)
    return total(count), total(slope)


@allocating
def keep_highest(kept: np.ndarray, counts: np.ndarray, rates: np.ndarray, represent_rest: bool) -> None:
    """Fills ``kept`` with the indices of the highest ``rates``, and ``counts`` with how many samples each stands for.

    With ``represent_rest`` this is stratified sampling: the sorted rates are cut into runs that grow longer towards the
    low end, and the middle sample of each run stands for the whole run. Without it, the lower rates are left out.
    """
    order = _descending_order(rates)
    left_over, start = (len(rates) - len(kept)) * represent_rest, 0
    for index in range(len(kept)):
        end = index + 1 + int(left_over * ((index + 1) / len(kept)) ** _THINNING_POWER)
        kept[index], counts[index] = order[(start + end - 1) // 2], end - start
        start = end


@allocating
def _descending_order(rates: np.ndarray) -> np.ndarray:
    """The indices of the rates, highest first, by a counting sort. Rates in the same bucket keep their order."""
    most = least = rates[0]
    for rate in rates:
        most, least = max(most, rate), min(least, rate)
    scale = (_BUCKETS - 1) / (most - least + _LEAST_RANGE)
    starts, order = np.zeros(_BUCKETS + 1, np.int32), np.empty(len(rates), np.int32)
    for rate in rates:
        starts[1 + _bucket((most - rate) * scale)] += 1
    for bucket in range(_BUCKETS):
        starts[bucket + 1] += starts[bucket]
    for index in range(len(rates)):
        bucket = _bucket((most - rates[index]) * scale)
        order[starts[bucket]] = index
        starts[bucket] += 1
    return order


@kernel
def _bucket(position: float) -> int:
    return int(position) if 0 <= position < _BUCKETS else 0  # a rate that is not finite must not become an address
