"""The check: the only source of ``link_rate``, ``leak_rate`` and ``secrecy_rate``, whichever method made the plan."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.channel import PoseEnsemble
from u2g_secure_ros.model.draws import Seed, Stream, fades
from u2g_secure_ros.model.situation import Receivers, Situation
from u2g_secure_ros.rates.sampled import ranking_rates, rate_samples


@dataclass(frozen=True)
class Precision:
    """Only the tail decides a quantile, so each round keeps fewer rows, the worst, and gives them more fades."""

    tail: int  # pose draws expected beyond the quantile
    fades: tuple[int, int, int]  # to calibrate the first guess, and for the two rounds
    exact_fades: tuple[int, int, int]  # the same, when the poses are exact


IN_FLIGHT = Precision(tail=40, fades=(64, 32, 96), exact_fades=(64, 256, 2048))
FOR_PLANS = Precision(tail=150, fades=(128, 32, 128), exact_fades=(64, 2048, 40_000))
_KEPT = ((5.0, 24), (2.0, 6))  # after each round: tails' worth of pose draws, and the least number of rows
_CALIBRATION = 2
_TIE_BREAK = 1e-12  # tiny sigmas give equal rates, which would keep every row
_MIN_POSES = 400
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
    precision: Precision = FOR_PLANS,
) -> Rates:
    """The rate that the destination exceeds, and the rate that no eavesdropper exceeds, each with chance 1 - risk.

    Both matrices have one row per antenna. Each rate is moved to the safe side by its own sampling error.
    """
    signal, noise = (matrix[:, matrix.any(axis=0)] for matrix in (precoder, noise_precoder))
    if not signal.size:
        return Rates()
    beams = np.hstack([signal, noise])[None]
    poses = max(_MIN_POSES, round(precision.tail / risk))

    def worst(receivers: Receivers, sign: int) -> float:
        stream = (seed, Stream.CHECK, sign + 1)
        ensemble = PoseEnsemble(situation, receivers, poses, stream)
        counts = precision.exact_fades if ensemble.poses == 1 else precision.fades
        return sign * _upper_quantile(ensemble, beams, signal.shape[1], sign, risk, counts, stream)

    link_rate = worst(situation.destination, -1)
    leak_rate = worst(situation.eavesdroppers, 1) if len(situation.eavesdroppers) else 0.0
    if not math.isfinite(link_rate + leak_rate):
        raise FloatingPointError("the check met a rate that is not finite")
    return Rates(max(0.0, link_rate), max(0.0, leak_rate))


def _upper_quantile(
    ensemble: PoseEnsemble, beams: np.ndarray, streams: int, sign: int, risk: float, counts: tuple[int, ...], seed: Seed
) -> float:
    """Of the greatest ``sign * rate`` among the receivers, over the pose draws."""
    poses, position = ensemble.poses, ensemble.situation.uav.position_m[None]
    rows: np.ndarray = np.arange(ensemble.rows)

    def sampled(rows: np.ndarray, count: int) -> np.ndarray:
        scatter = fades((*seed, count), *ensemble.shape, count)
        return sign * rate_samples(ensemble.links(position, rows[None]), beams, streams, scatter)[0]

    # The guess errs differently for unlike receivers, so each one's is corrected at its own worst draws.
    guess = sign * ranking_rates(ensemble, position, beams, streams).reshape(-1, poses)
    worst = np.argpartition(-guess, min(poses, _CALIBRATION) - 1)[:, :_CALIBRATION] + rows[::poses, None]
    error = sampled(worst.ravel(), counts[0]).mean(axis=0).reshape(worst.shape) - guess.ravel()[worst]
    rates = (guess + error.mean(axis=1, keepdims=True)).ravel()
    for (tails, least), count in zip(_KEPT, counts[1:], strict=True):
        rates = rates + _TIE_BREAK * (rows % poses)
        floor = _by_pose(rows, rates, poses)[min(poses - 1, int(tails * risk * poses))]
        keep = min(len(rows), max(least, int((rates >= floor).sum())))
        rows = rows[np.argpartition(-rates, keep - 1)[:keep]]
        samples = sampled(rows, count)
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
