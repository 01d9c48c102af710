"""A high quantile of the greatest rate among a group's receivers, from as few samples as will do.

Every sample has fades of its own. Too few fades therefore spread the rates, which moves the quantile to the safe side.
"""

import math
from statistics import NormalDist

import numpy as np

from u2g_secure_ros.rates.kernels.elimination import FIRST_FADES, GROWTH, RULED_OUT
from u2g_secure_ros.rates.sampled import Sampler

EXACT_SAMPLES = 64  # with exact poses, the fades are drawn in this many parts, whose scatter gives the standard error
FIRST_RECEIVERS = 4  # these have the highest bounds, and are sampled first so that they can rule out the others
_NEXT_RECEIVERS = 32  # then come those up to this rank, and then all that are left
_STANDARD_ERRORS = 1.645  # of margin: a one-sided confidence of 95%
_PILOT_SAMPLES = 64


def upper_quantile(sampler: Sampler, risk: float, fades: int, bounds: np.ndarray) -> float:
    """Return the rate L with ``P(greatest rate among the receivers > L) <= risk``.

    For the destination, the kernel negates the rates, so that -L is the low quantile that the link needs.

    Of n samples, ``n risk`` are expected above the quantile, with a standard error of ``sqrt(n risk (1 - risk))``. To
    be on the safe side, L is a higher sample: the number of samples above it is 1.645 standard errors less than ``n
    risk``. ``bounds`` (E,) are rates that the receivers cannot exceed. A receiver whose bound lies under the quantile
    of the others is not sampled.
    """
    count = sampler.sample_count
    greatest, quantile = np.full(count, -np.inf, np.float32), -math.inf
    rank = max(0, int(risk * count) - 1)
    for receivers in _by_falling_bound(bounds):
        contenders = receivers[bounds[receivers] > quantile]
        if len(contenders):
            deviation = _fade_deviation(sampler, contenders) if fades > FIRST_FADES else 0.0
            sampler.eliminate(greatest, contenders, fades, rank, deviation)
            quantile = _exceeded_by(greatest, rank)
    margin = _STANDARD_ERRORS * math.sqrt(count * risk * (1 - risk))
    return _exceeded_by(greatest, max(0, int(rank - margin)))


def greatest_mean(sampler: Sampler, sign: int, fades: int, risk: float) -> float:
    """Where only the fading is unknown: the greatest of ``sign * mean rate``, plus a margin for its sampling error.

    That error is then the only risk. So the margin is 1.645 standard errors, or more if the risk is below 5%.

    Each round drops the receivers that are clearly behind and gives the others more fades, up to ``fades`` each.
    """
    standard_errors = max(_STANDARD_ERRORS, -NormalDist().inv_cdf(risk))
    receivers, fades_per_part = np.arange(sampler.receivers), FIRST_FADES
    most_per_part = 2 * math.ceil(fades / EXACT_SAMPLES / 2)  # even, because fades come in mirrored pairs
    while True:
        fades_per_part = most_per_part if len(receivers) == 1 else min(fades_per_part, most_per_part)
        rates = sign * sampler.table(receivers, np.arange(EXACT_SAMPLES), fades_per_part)
        mean, error = rates.mean(axis=1), rates.std(axis=1, ddof=1) / math.sqrt(EXACT_SAMPLES)
        if fades_per_part == most_per_part:
            return float((mean + standard_errors * error).max())
        receivers = receivers[mean + RULED_OUT * error >= (mean - RULED_OUT * error).max()]
        fades_per_part *= GROWTH**2


def _by_falling_bound(bounds: np.ndarray) -> list[np.ndarray]:
    """The receivers' indices, in the parts in which they are sampled."""
    if len(bounds) <= FIRST_RECEIVERS:
        return [np.arange(len(bounds))]
    return np.split(np.argsort(-bounds), (FIRST_RECEIVERS, _NEXT_RECEIVERS))


def _fade_deviation(sampler: Sampler, receivers: np.ndarray) -> float:
    """Estimate the standard deviation of one fade's rate.

    In each of a few samples, the strongest receiver's mean rate over f = FIRST_FADES fades is drawn twice. The
    difference of the two has the variance 2σ²/f.
    """
    samples = np.arange(_PILOT_SAMPLES)
    strongest = sampler.table(receivers, samples, FIRST_FADES).argmax(axis=0) if len(receivers) > 1 else 0
    rows = receivers[strongest] * sampler.sample_count + samples
    once, again = sampler.rates(np.concatenate([rows, rows]), FIRST_FADES).reshape(2, -1)
    return math.sqrt(FIRST_FADES * np.mean((once - again) ** 2) / 2)


def _exceeded_by(values: np.ndarray, count: int) -> float:
    """The value that ``count`` others exceed."""
    return float(np.partition(values, -1 - count)[-1 - count])
