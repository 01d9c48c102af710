"""A high quantile of the greatest rate among a group's receivers, from as few samples as will do.

Every row has fades of its own, so too few of them spread the rates and move the quantile outwards, to the safe side.
"""

import math

import numpy as np

from u2g_secure_ros.rates.kernels.elimination import FIRST_FADES, GROWTH, RULED_OUT
from u2g_secure_ros.rates.sampled import Sampler

_CONFIDENCE = 1.645  # in standard errors
_PILOT_ROWS = 64
_NEAREST = (4, 32)  # receivers go in batches, so that the first can rule out the last
EXACT_POSES = 64


def upper_quantile(sampler: Sampler, risk: float, fades: int, bounds: np.ndarray) -> float:
    """Moved outwards by its sampling error. The destination's rates count as negative. None exceeds its bound."""
    poses = sampler.sample_count
    worst, level = np.full(poses, -np.inf, np.float32), -math.inf
    rank = max(0, int(risk * poses) - 1)
    for batch in np.split(np.argsort(-bounds), _NEAREST) if len(bounds) > _NEAREST[0] else [np.arange(len(bounds))]:
        if len(batch := batch[bounds[batch] > level]):
            sampler.eliminate(worst, batch, fades, rank, _spread(sampler, batch) if fades > FIRST_FADES else 0.0)
            level = _ranked(worst, rank)
    return _ranked(worst, max(0, int(rank - _CONFIDENCE * math.sqrt(poses * risk * (1 - risk)))))


def greatest_mean(sampler: Sampler, sign: int, fades: int) -> float:
    """The same where only the fading is unknown: the greatest mean over that many fades, and its error on top."""
    receivers, count = np.arange(sampler.receivers), FIRST_FADES
    most = 2 * math.ceil(fades / EXACT_POSES / 2)
    while True:
        count = most if len(receivers) == 1 else min(count, most)
        table = sign * sampler.table(receivers, np.arange(EXACT_POSES), count)
        mean, error = table.mean(axis=1), table.std(axis=1, ddof=1) / math.sqrt(EXACT_POSES)
        if count == most:
            return float((mean + _CONFIDENCE * error).max())
        receivers, count = receivers[mean + RULED_OUT * error >= (mean - RULED_OUT * error).max()], count * GROWTH**2


def _spread(sampler: Sampler, receivers: np.ndarray) -> float:
    """The standard deviation of one fade's rate, from the strongest receiver at each of a few poses."""
    poses = np.arange(_PILOT_ROWS)
    leading = sampler.table(receivers, poses, FIRST_FADES).argmax(axis=0) if len(receivers) > 1 else 0
    pilot = receivers[leading] * sampler.sample_count + poses
    twice = sampler.rates(np.concatenate([pilot, pilot]), FIRST_FADES).reshape(2, -1)
    return math.sqrt(FIRST_FADES * np.mean((twice[0] - twice[1]) ** 2) / 2)


def _ranked(values: np.ndarray, rank: int) -> float:
    """The value that ``rank`` others exceed."""
    return float(np.partition(values, -1 - rank)[-1 - rank])
