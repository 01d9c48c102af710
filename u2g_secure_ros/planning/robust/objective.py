"""A smooth stand-in for the secrecy rate, on a fixed sample of poses and fades, for many positions at once."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.channel import PoseEnsemble, steering
from u2g_secure_ros.model.draws import Seed, fades
from u2g_secure_ros.model.situation import Receivers, Situation
from u2g_secure_ros.planning.robust.beams import BeamSpace
from u2g_secure_ros.rates.sampled import BLOCK, SampledRates, ranking_rates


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
    keeps_signal: bool = True
    screens: bool = True  # whether a large pool is thinned by its rates, or blindly

    def samples(self, situation: Situation) -> int:
        """About how many channel samples one position takes."""
        eavesdroppers = situation.eavesdroppers
        if situation.is_exact(eavesdroppers) and situation.is_exact(situation.destination):
            return (1 + min(len(eavesdroppers), _EXACT_ROWS)) * self.exact_fades
        return 2 * self.poses * self.pose_fades


_DESTINATION_SHARE = 0.25
_POOL = 2  # most rows, in draws of one receiver
_THINNING = 4
_NEWTON_STEPS = 3
_EXACT_ROWS = 32
_EXACT_SOFTNESS = 0.35


def soft_quantile(rates: np.ndarray, counts: np.ndarray, tail: float, softness: float) -> tuple[np.ndarray, np.ndarray]:
    """The level (B,) that ``tail`` draws exceed when counted by a sigmoid, and its gradient in the rates (B, R).

    Rate r stands for ``counts[r]`` draws. With a tail below one draw this is a soft maximum.
    """
    if rates.shape[1] == 1:
        return rates[:, 0], np.ones_like(rates)
    scaled = rates / softness
    order = np.argsort(-scaled, axis=1)
    crossing = order[np.arange(len(rates)), np.argmax(np.cumsum(counts[order], axis=1) > tail, axis=1)]
    lone = math.log(1 / tail - 1) if tail < 0.5 else 0.0  # how far the level lies above a single rate
    level = scaled[np.arange(len(rates)), crossing, None] + lone
    for _ in range(_NEWTON_STEPS):  # on the logarithm of the count, which is nearly linear in the level
        share = 1 / (1 + np.exp(np.minimum(level - scaled, 30)))
        above = share * counts
        slope = above * (1 - share)
        count, total_slope = above.sum(axis=1, keepdims=True), slope.sum(axis=1, keepdims=True) + 1e-12
        level += np.minimum(np.maximum(np.log(count / tail) * count / total_slope, -3), 3)
    return softness * (level[:, 0] - lone), slope / total_slope


class _Side:
    """The destination (sign -1) or the eavesdroppers (+1): the upper quantile of ``sign * rate``.

    Eavesdroppers pool their draws, which bounds the chance that any of them exceeds the level by the sum of their
    chances. A large pool is thinned: the rows that are worst for the starting beams all stay, and ever fewer of
    the milder ones stand for the rest, so that the ascent cannot move the leak to where nobody looks.
    """

    def __init__(self, objective: "Objective", receivers: Receivers, sign: int, beams: np.ndarray) -> None:
        effort, seed, positions_m = objective.effort, (*objective.seed, sign + 1), objective.positions_m
        poses = effort.poses if sign > 0 else math.ceil(effort.poses * _DESTINATION_SHARE)
        ensemble = PoseEnsemble(objective.situation, receivers, poses, seed)
        exact = ensemble.poses == 1
        self.sign, self.streams = sign, objective.space.streams
        self.tail = objective.risk * ensemble.poses
        self.softness = effort.softness * (_EXACT_SOFTNESS if exact else 1)
        keep = min(ensemble.rows, _EXACT_ROWS if exact else _POOL * poses)
        if keep < ensemble.rows and (exact or effort.screens):
            order = np.argsort(-ranking_rates(ensemble, positions_m, beams, self.streams), axis=1)
            ranks = np.arange(keep + 1) + ((ensemble.rows - keep) * np.linspace(0, 1, keep + 1) ** _THINNING).astype(
                int
            )
            rows = order[:, ranks[:-1]]
        else:
            ranks = np.arange(keep + 1) * ensemble.rows // keep
            rows = (ranks[:-1] + np.arange(keep) % np.diff(ranks))[None]
        self.counts = np.ones(keep, dtype=np.float32) if exact else np.diff(ranks).astype(np.float32)
        count = effort.exact_fades if exact else effort.pose_fades
        links = ensemble.links(positions_m, rows)
        # Fades are referred to the destination's phase too, so that near positions err alike.
        links.mean[...] *= objective.steering.astype(links.mean.dtype)[:, :, None, None]
        self.channels = links.faded(fades((*seed, 3), *ensemble.shape, count, 1 if exact else keep))

    def __call__(self, beams: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        height = max(1, BLOCK // self.channels[0].size)
        values, gradients = [], []
        for at in range(0, len(beams), height):
            sampled = SampledRates(self.channels[at : at + height], beams[at : at + height], self.streams, True)
            value, weights = soft_quantile(self.sign * sampled.ergodic, self.counts, self.tail, self.softness)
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
        beams = self.space.beams(points)[0] * self.steering[:, :, None]
        self._sides = [_Side(self, situation.destination, -1, beams)]
        if len(situation.eavesdroppers):
            self._sides.append(_Side(self, situation.eavesdroppers, 1, beams))

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beams, pull_back = self.space.beams(points)
        values, gradients = zip(*(side(beams) for side in self._sides), strict=True)
        value, gradient = -np.sum(values, axis=0), pull_back(-np.sum(gradients, axis=0))
        if self.effort.keeps_signal:
            gradient[value < 0, -1] = 0
        return value, gradient
