"""A high quantile of the greatest rate among a group's receivers, from as few samples as will do.

Every row has fades of its own, so too few of them spread the rates and move the quantile outwards, to the safe side.
"""

import math

import numpy as np

from u2g_secure_ros.rates.sampled import Sampler

_CONFIDENCE = 1.645  # in standard errors
_RULED_OUT = 2.5  # a row this many standard errors below the quantile gets no more fades
_FIRST_FADES, _GROWTH = 2, 4
_PILOT_ROWS = 64
_NEAREST = (4, 32)  # receivers go in batches, so that the first can rule out the last
EXACT_POSES = 64


def upper_quantile(sampler: Sampler, sign: int, risk: float, fades: int, bounds: np.ndarray) -> float:
    """Of ``sign * rate``, moved outwards by its sampling error. No receiver exceeds its entry of ``bounds``."""
    poses = sampler.poses
    worst, level = np.full(poses, -np.inf, np.float32), -math.inf
    rank = max(0, int(risk * poses) - 1)
    for batch in np.split(np.argsort(-bounds), _NEAREST) if len(bounds) > _NEAREST[0] else [np.arange(len(bounds))]:
        if len(batch := batch[bounds[batch] > level]):
            worst = _raced(sampler, batch, sign, fades, worst, rank)
            level = _ranked(worst, rank)
    return _ranked(worst, max(0, int(rank - _CONFIDENCE * math.sqrt(poses * risk * (1 - risk)))))


def greatest_mean(sampler: Sampler, sign: int, fades: int) -> float:
    """The same where only the fading is unknown: the greatest mean over that many fades, and its error on top."""
    receivers, count = np.arange(sampler.receivers), _FIRST_FADES
    most = 2 * math.ceil(fades / EXACT_POSES / 2)
    while True:
        count = most if len(receivers) == 1 else min(count, most)
        table = sign * sampler.table(receivers, np.arange(EXACT_POSES), count)
        mean, error = table.mean(axis=1), table.std(axis=1, ddof=1) / math.sqrt(EXACT_POSES)
        if count == most:
            return float((mean + _CONFIDENCE * error).max())
        receivers, count = receivers[mean + _RULED_OUT * error >= (mean - _RULED_OUT * error).max()], count * _GROWTH**2


def _raced(sampler: Sampler, receivers: np.ndarray, sign: int, most: int, worst: np.ndarray, rank: int) -> np.ndarray:
    """``worst`` (P,), raised by these receivers. A row gets more fades for as long as it may lie above the quantile."""
    rows = (receivers[:, None] * sampler.poses + np.arange(sampler.poses)).ravel()
    first = min(most, _FIRST_FADES)
    rates = sign * sampler.rates(rows, first)

    def by_pose() -> np.ndarray:
        return np.maximum(worst, rates.reshape(len(receivers), -1).max(axis=0))

    if first == most:
        return by_pose()
    leading = rates.reshape(len(receivers), -1).argmax(axis=0)[:_PILOT_ROWS]
    pilot = rows[leading * sampler.poses + np.arange(len(leading))]
    twice = sampler.rates(np.concatenate([pilot, pilot]), first).reshape(2, -1)
    doubt = _RULED_OUT * math.sqrt(first * np.mean((twice[0] - twice[1]) ** 2) / 2)  # of a single fade
    counts, hopes = np.full(len(rows), first), rates + doubt / math.sqrt(first)
    while len(undecided := np.flatnonzero(hopes > _ranked(result := by_pose(), rank))):
        count = int(counts[undecided].min())
        chosen, grown = undecided[counts[undecided] == count], min(most, count * _GROWTH)
        more = sign * sampler.rates(rows[chosen], grown - count)
        rates[chosen], counts[chosen] = (count * rates[chosen] + (grown - count) * more) / grown, grown
        hopes[chosen] = rates[chosen] + doubt / math.sqrt(grown) if grown < most else -np.inf
    return result


def _ranked(values: np.ndarray, rank: int) -> float:
    """The value that ``rank`` others exceed."""
    return float(np.partition(values, -1 - rank)[-1 - rank])
