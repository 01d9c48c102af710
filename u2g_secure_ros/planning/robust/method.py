"""The robust planning method: a search of the whole disc by successive halving, and a warm step."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.draws import Stream
from u2g_secure_ros.model.settings import Scenario
from u2g_secure_ros.model.situation import Situation
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.robust.ascent import ascend
from u2g_secure_ros.planning.robust.beams import BeamSpace
from u2g_secure_ros.planning.robust.objective import Effort, Objective
from u2g_secure_ros.planning.robust.starts import starting_points

SURVEY = Effort(poses=32, pose_fades=2, exact_fades=12, softness=0.3, exact_softness=0.15)
ROUGH = Effort(poses=96, pose_fades=2, exact_fades=32, softness=0.2, exact_softness=0.08)
FINE = Effort(poses=256, pose_fades=4, exact_fades=128, softness=0.12, exact_softness=0.04)
FINAL = Effort(poses=768, pose_fades=4, exact_fades=512, softness=0.08, exact_softness=0.02)
STEP = Effort(poses=256, pose_fades=4, exact_fades=192, softness=0.12, exact_softness=0.03)
_BATCH = 1_000_000  # complex numbers of channel samples held at once
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class Candidates:
    positions_m: np.ndarray  # (B, 3)
    points: np.ndarray  # (B, D), in the beam space
    scores: np.ndarray  # (B,)

    def best(self, count: int) -> "Candidates":
        order = np.argsort(-self.scores, kind="stable")[:count]
        return Candidates(self.positions_m[order], self.points[order], self.scores[order])

    def __add__(self, other: "Candidates") -> "Candidates":
        pairs = (self.positions_m, other.positions_m), (self.points, other.points), (self.scores, other.scores)
        return Candidates(*map(np.concatenate, pairs))


class Optimiser:
    """Improves candidates for one situation, until a deadline."""

    def __init__(self, situation: Situation, scenario: Scenario, budget_s: float) -> None:
        self.situation, self.risk = situation, scenario.risk
        self.space = BeamSpace.of(situation)
        self.seed = (scenario.seed, Stream.PLANNER)
        self.deadline = time.monotonic() + budget_s

    def fresh(self, positions_m: np.ndarray, kinds: slice = slice(None)) -> Candidates:
        blocks = np.array_split(positions_m, math.ceil(len(positions_m) / 64))
        points = np.concatenate([starting_points(self.situation, block, self.seed)[kinds] for block in blocks], axis=1)
        return _unscored(np.tile(positions_m, (len(points), 1)), np.concatenate(points))

    def improved(self, candidates: Candidates, effort: Effort, iterations: int, first_step: float = 0.15) -> Candidates:
        """Candidates that the deadline leaves untouched come back with a score of minus infinity."""
        situation = self.situation
        receive = max(len(situation.destination.present), len(situation.eavesdroppers.present))
        samples = max(2 * effort.poses * effort.pose_fades, min(24, len(situation.eavesdroppers)) * effort.exact_fades)
        height = max(1, _BATCH // (samples * receive * situation.antennas))
        result = _unscored(candidates.positions_m, self.space.normalised(candidates.points))
        for at in range(0, len(result.points), height):
            if at and time.monotonic() >= self.deadline:
                break
            block = slice(at, at + height)
            points = result.points[block]
            objective = Objective(situation, result.positions_m[block], points, self.risk, effort, self.seed)
            result.points[block], result.scores[block] = ascend(
                objective, points, iterations, self.deadline, first_step
            )
        return result

    def design(self, candidates: Candidates) -> Design:
        best = candidates.best(1)
        beams = self.space.beams(best.points)[0][0] * steering(self.situation, best.positions_m)[0][:, None]
        precoder, noise_precoder = np.hsplit(beams, [self.space.streams])
        return Design(best.positions_m[0], precoder, noise_precoder, float(best.scores[0]), (self.space, best.points))


def search(
    situation: Situation,
    scenario: Scenario,
    tether: Tether,
    keep_m: Sequence[np.ndarray] = (),
    budget_s: float = math.inf,
) -> SearchResult:
    """Each round gives fewer candidates more samples and more iterations. ``keep_m`` stay in to the last."""
    optimiser = Optimiser(situation, scenario, budget_s)
    iterations = scenario.planner.search_iterations
    count = scenario.planner.search_positions
    positions_m = disc_points(tether, count)
    spacing_m = tether.radius_m * math.sqrt(math.pi / count)

    field = optimiser.improved(optimiser.fresh(positions_m, slice(1)), SURVEY, iterations // 8)
    field = optimiser.improved(field.best(count // 8 + 1), ROUGH, iterations // 6)
    leaders = field.best(6)
    field = (
        leaders + _nearby(leaders, tether, spacing_m / 2, 4) + optimiser.fresh(leaders.positions_m[:4], slice(1, None))
    )
    field = optimiser.improved(field, ROUGH, iterations // 4)
    leaders = field.best(4)
    field = optimiser.improved(leaders + _nearby(leaders.best(2), tether, spacing_m / 4, 3), FINE, iterations // 4)

    def finished(finalists: Candidates) -> Design:
        finalists = optimiser.improved(finalists, FINAL, iterations // 4, first_step=0.05)
        return optimiser.design(optimiser.improved(finalists.best(1), FINAL, iterations // 2, first_step=0.02))

    kept = []
    for position_m in keep_m:
        rivals = optimiser.improved(optimiser.fresh(position_m[None]), ROUGH, iterations // 2)
        kept.append(finished(optimiser.improved(rivals.best(2), FINE, iterations // 4).best(1)))
    return SearchResult(finished(field.best(2)), tuple(kept))


def step(
    situation: Situation, scenario: Scenario, warm_starts: Sequence[Any] = (), budget_s: float = math.inf
) -> Design:
    """Beams for the situation's own position, from earlier designs' warm starts where they fit."""
    optimiser = Optimiser(situation, scenario, budget_s)
    position_m, iterations = situation.uav.position_m[None], scenario.planner.step_iterations
    points = [points for space, points in warm_starts if space == optimiser.space]
    if points:
        candidates = _unscored(np.repeat(position_m, len(points), axis=0), np.concatenate(points))
    else:
        candidates = optimiser.improved(optimiser.fresh(position_m), ROUGH, 2 * iterations).best(1)
    return optimiser.design(optimiser.improved(candidates, STEP, iterations, first_step=0.05))


def disc_points(tether: Tether, count: int) -> np.ndarray:
    """Evenly spread points (count, 3): a sunflower from the anchor outwards, and a ring on the rim."""
    if tether.radius_m == 0:
        return np.array([tether.anchor_m])
    rim = min(count - 1, round(4 * math.sqrt(count)))  # the best point often lies there
    index = np.arange(count - rim)
    inner = np.sqrt(index / len(index)) * np.exp(1j * _GOLDEN_ANGLE * index)
    unit = np.concatenate([inner, np.exp(1j * math.tau * np.arange(rim) / max(rim, 1))])
    return _around(np.array([tether.anchor_m]), tether.radius_m * unit, tether)


def _nearby(candidates: Candidates, tether: Tether, distance_m: float, count: int) -> Candidates:
    offsets_m = distance_m * np.exp(1j * math.tau * np.arange(count if distance_m else 0) / count)
    positions_m = _around(candidates.positions_m, offsets_m, tether)
    return _unscored(positions_m, np.repeat(candidates.points, len(offsets_m), axis=0))


def _around(centres_m: np.ndarray, offsets_m: np.ndarray, tether: Tether) -> np.ndarray:
    points = [tether.clamp(centre + [offset.real, offset.imag, 0]) for centre in centres_m for offset in offsets_m]
    return np.reshape(points, (-1, 3))


def _unscored(positions_m: np.ndarray, points: np.ndarray) -> Candidates:
    return Candidates(positions_m, points, np.full(len(points), -np.inf))
