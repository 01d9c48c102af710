"""A smooth stand-in for the secrecy rate, on a fixed sample of poses and fades, for many positions at once."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.channel import PoseEnsemble, steering
from u2g_secure_ros.model.draws import Seed, fades
from u2g_secure_ros.model.situation import Receivers, Situation
from u2g_secure_ros.planning.robust.beams import BeamSpace
from u2g_secure_ros.rates.sampled import BLOCK, SampledRates, ergodic_rates


@dataclass(frozen=True)
class Effort:
    """How large a sample the objective takes."""

    poses: int  # draws of the pose errors; the destination, whose rate varies less, gets a share of them
    pose_fades: int  # fades at each of them
    exact_fades: int  # fades when the poses are exact
    softness: float  # width in bit/s/Hz over which the quantile is smoothed
    first_step: float  # of the ascent, in the beam space
    # While the beams leak more than they deliver, the quickest gain is silence, where the slope to better beams
    # fades too. This keeps the signal's power up until they gain.
    keeps_signal: bool

    def samples(self, situation: Situation) -> int:
        """About how many channel samples one position takes."""
        eavesdroppers = situation.eavesdroppers
        if situation.is_exact(eavesdroppers) and situation.is_exact(situation.destination):
            return (1 + min(len(eavesdroppers), _EXACT_ROWS)) * self.exact_fades
        return 2 * self.poses * self.pose_fades


_DESTINATION_SHARE = 0.25
_EXACT_ROWS = 24
_EXACT_SOFTNESS = 0.35


def soft_quantile(rates: np.ndarray, tail: float, softness: float) -> tuple[np.ndarray, np.ndarray]:
    """The level (B,) that ``tail`` of the rates (B, R) exceed when counted by a sigmoid, and its gradient (B, R).

    With a tail below one this is a soft maximum, and a single rate gives itself.
    """
    if rates.shape[1] == 1:
        return rates[:, 0], np.ones_like(rates)
    rank = rates.shape[1] - 1 - int(tail)
    lone = math.log(1 / tail - 1) if tail < 0.5 else 0.0
    scaled = rates / softness
    level = np.partition(scaled, rank, axis=1)[:, rank, None] + lone
    for _ in range(4):  # Newton's method on the logarithm of the count
        above = 1 / (1 + np.exp(np.clip(level - scaled, -30, 30)))
        slope = above * (1 - above)
        count, total_slope = above.sum(axis=1, keepdims=True), slope.sum(axis=1, keepdims=True) + 1e-12
        level += np.clip(np.log(count / tail) * count / total_slope, -3, 3)
    return softness * (level[:, 0] - lone), slope / total_slope


class _Side:
    """The destination (sign -1) or the eavesdroppers (+1): the upper quantile of ``sign * rate``.

    Eavesdroppers pool their draws, which bounds the chance that any of them exceeds the level by the sum of their
    chances. Of a large pool, only the rows that are worst for the starting beams are kept.
    """

    def __init__(self, objective: "Objective", receivers: Receivers, sign: int, beams: np.ndarray | None) -> None:
        effort, seed, positions_m = objective.effort, (*objective.seed, sign + 1), objective.positions_m
        poses = effort.poses if sign > 0 else math.ceil(effort.poses * _DESTINATION_SHARE)
        ensemble = PoseEnsemble(objective.situation, receivers, poses, seed)
        exact = ensemble.poses == 1
        self.sign, self.streams = sign, objective.space.streams
        self.tail = objective.risk * ensemble.poses
        self.softness = effort.softness * (_EXACT_SOFTNESS if exact else 1)
        keep = _EXACT_ROWS if exact else max(2 * poses, _EXACT_ROWS)
        rows = np.arange(ensemble.rows)[None]
        if ensemble.rows > 1.25 * keep:
            scatter = fades((*seed, 2), *ensemble.shape, 16 if exact else 2)
            assert beams is not None
            rates = ergodic_rates(ensemble, positions_m, beams, self.streams, scatter)
            rows = np.argpartition(-rates, keep - 1, axis=1)[:, :keep]
        count = effort.exact_fades if exact else effort.pose_fades
        scatter = fades((*seed, 3), *ensemble.shape, count, 1 if exact else rows.shape[1])
        links = ensemble.links(positions_m, rows)
        # Fades are referred to the destination's phase too, so that near positions err alike.
        links.mean[...] *= objective.steering.astype(links.mean.dtype)[:, :, None, None]
        self.channels = links.faded(scatter)

    def __call__(self, beams: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        height = max(1, BLOCK // self.channels[0].size)
        values, gradients = [], []
        for at in range(0, len(beams), height):
            sampled = SampledRates(self.channels[at : at + height], beams[at : at + height], self.streams, True)
            value, weights = soft_quantile(self.sign * sampled.ergodic, self.tail, self.softness)
            values.append(value)
            gradients.append(sampled.gradient(self.sign * weights))
        return np.concatenate(values), np.concatenate(gradients)


class Objective:
    """``link - leak`` (B,) and its gradient (B, D), for one point of the beam space at each position (B, 3)."""

    def __init__(
        self, situation: Situation, positions_m: np.ndarray, points: np.ndarray, risk: float, effort: Effort, seed: Seed
    ) -> None:
        self.situation, self.positions_m, self.risk, self.effort, self.seed = situation, positions_m, risk, effort, seed
        self.space = BeamSpace.of(situation)
        self.steering = steering(situation, positions_m)
        self._sides = [_Side(self, situation.destination, -1, None)]
        if len(situation.eavesdroppers):
            beams = self.space.beams(points)[0] * self.steering[:, :, None]
            self._sides.append(_Side(self, situation.eavesdroppers, 1, beams))

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beams, pull_back = self.space.beams(points)
        values, gradients = zip(*(side(beams) for side in self._sides), strict=True)
        value, gradient = -np.sum(values, axis=0), pull_back(-np.sum(gradients, axis=0))
        if self.effort.keeps_signal:
            gradient[value < 0, -1] = 0
        return value, gradient
