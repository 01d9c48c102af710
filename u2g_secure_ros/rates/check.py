"""The check: the only source of ``link_rate``, ``leak_rate`` and ``secrecy_rate``, whichever method made the plan."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.channel import PoseEnsemble
from u2g_secure_ros.model.draws import Seed, Stream, fades
from u2g_secure_ros.model.situation import Receivers, Situation
from u2g_secure_ros.rates.sampled import ergodic_rates, rate_samples

FLIGHT_TAIL = 40  # pose draws expected beyond the quantile: 800 draws at a risk of 0.05
PLAN_TAIL = 150
_MIN_POSES = 400
# Only the tail decides a quantile. Each round keeps this many tails' worth of the worst poses, with more fades.
_SCREEN_FADES, _ROUNDS = 4, ((6.0, 24), (2.0, 128))
_EXACT_SCREEN_FADES, _EXACT_ROUNDS = 64, ((1.0, 4096),)
_MIN_ROWS = 16
_POSE_CONFIDENCE, _FADE_CONFIDENCE = 1.0, 1.645  # in standard errors


@dataclass(frozen=True)
class Rates:
    link_rate: float = 0.0
    leak_rate: float = 0.0

    @property
    def secrecy_rate(self) -> float:
        return max(0.0, self.link_rate - self.leak_rate)


def check(
    situation: Situation,
    precoder: np.ndarray,
    noise_precoder: np.ndarray,
    risk: float,
    seed: int = 0,
    tail: int = PLAN_TAIL,
) -> Rates:
    """The rate that the destination exceeds, and the rate that no eavesdropper exceeds, each with chance 1 - risk.

    Both matrices have one row per antenna. Each rate is moved to the safe side by its own sampling error.
    """
    signal, noise = (matrix[:, matrix.any(axis=0)] for matrix in (precoder, noise_precoder))
    if not signal.size:
        return Rates()
    beams = np.hstack([signal, noise])[None]
    poses = max(_MIN_POSES, round(tail / risk))

    def worst(receivers: Receivers, sign: int) -> float:
        stream = (seed, Stream.CHECK, sign + 1)
        ensemble = PoseEnsemble(situation, receivers, poses, stream)
        return sign * _upper_quantile(ensemble, beams, signal.shape[1], sign, risk, stream)

    link_rate = worst(situation.destination, -1)
    leak_rate = worst(situation.eavesdroppers, 1) if len(situation.eavesdroppers) else 0.0
    if not math.isfinite(link_rate + leak_rate):
        raise FloatingPointError("the check met a rate that is not finite")
    return Rates(max(0.0, link_rate), max(0.0, leak_rate))


def _upper_quantile(
    ensemble: PoseEnsemble, beams: np.ndarray, streams: int, sign: int, risk: float, seed: Seed
) -> float:
    """Of the greatest ``sign * rate`` among the receivers, over the pose draws."""
    poses, position = ensemble.poses, ensemble.situation.uav.position_m[None]
    screen, rounds = (_EXACT_SCREEN_FADES, _EXACT_ROUNDS) if poses == 1 else (_SCREEN_FADES, _ROUNDS)
    rows = np.arange(ensemble.rows)
    rates = sign * ergodic_rates(ensemble, position, beams, streams, fades((*seed, 2), *ensemble.shape, screen))[0]
    for tails, count in rounds:
        floor = _by_pose(rows, rates, poses)[min(poses - 1, int(tails * risk * poses))]
        keep = min(len(rows), max(_MIN_ROWS, int((rates >= floor).sum())))
        rows = rows[np.argpartition(-rates, keep - 1)[:keep]]
        scatter = fades((*seed, count), *ensemble.shape, count)
        samples = sign * rate_samples(ensemble.links(position, rows[None]), beams, streams, scatter)[0]
        rates = samples.mean(axis=0, dtype=float)

    ordered = _by_pose(rows, rates, poses)
    rank = risk * poses - 1
    safer_rank = rank - _POSE_CONFIDENCE * math.sqrt(poses * risk * (1 - risk))
    quantile, safer = ordered[max(0, int(rank))], ordered[max(0, int(safer_rank))]
    pairs = samples[:, rates >= quantile].reshape(2, count // 2, -1).mean(axis=0)
    fade_error = math.sqrt(pairs.var(axis=0).mean() / len(pairs))
    return float(quantile + math.hypot(safer - quantile, _FADE_CONFIDENCE * fade_error))


def _by_pose(rows: np.ndarray, rates: np.ndarray, poses: int) -> np.ndarray:
    """Each pose draw's greatest rate among these rows, in falling order."""
    table = np.full((rows.max() // poses + 1, poses), -np.inf)
    table.flat[rows] = rates
    return np.sort(table.max(axis=0))[::-1]
