"""The robust planning method: a search of the whole disc by successive halving, and a warm step."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from u2g_secure_ros.model.situation import Situation
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.robust.objective import Effort
from u2g_secure_ros.planning.robust.optimiser import Candidates, Optimiser
from u2g_secure_ros.planning.robust.starts import KINDS
from u2g_secure_ros.settings.scenario import Scenario

SURVEY = Effort(poses=32, pose_fades=2, exact_fades=12, softness=0.3, first_step=0.15, screens=False)
ROUGH = Effort(poses=96, pose_fades=2, exact_fades=32, softness=0.2, first_step=0.15)
FINE = Effort(poses=256, pose_fades=4, exact_fades=128, softness=0.12, first_step=0.1)
FINAL = Effort(poses=768, pose_fades=4, exact_fades=512, softness=0.08, first_step=0.03, keeps_signal=False)
STEP = Effort(poses=256, pose_fades=4, exact_fades=192, softness=0.12, first_step=0.05)
_TRIAL_POSITIONS = 6
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def search(
    situation: Situation,
    scenario: Scenario,
    tether: Tether,
    keep_m: Sequence[np.ndarray] = (),
    budget_s: float = math.inf,
) -> SearchResult:
    """A trial picks the kind of starting beam. Then each round gives fewer candidates more samples and iterations."""
    optimiser = Optimiser(situation, scenario, budget_s)
    iterations, count = scenario.planner.search_iterations, scenario.planner.search_positions
    spacing_m = tether.radius_m * math.sqrt(math.pi / count)

    def played(candidates: Candidates, effort: Effort, share: int, judge: Effort) -> Candidates:
        return optimiser.judged(optimiser.improved(candidates, effort, iterations // share), judge)

    trial = played(optimiser.fresh(disc_points(tether, _TRIAL_POSITIONS)), ROUGH, 5, ROUGH)
    kind = int(trial.scores.reshape(KINDS, -1).max(axis=1).argmax())
    field = played(optimiser.fresh(disc_points(tether, count), [kind]), SURVEY, 8, SURVEY).best(count)
    seats = count // 16 + 1
    field = played(field[:seats] + field[seats:].spread(seats, 2 * spacing_m), ROUGH, 6, FINE)
    leaders = field.spread(6, 2 * spacing_m)
    other_starts = optimiser.fresh(leaders.positions_m[:4], [other for other in range(KINDS) if other != kind])
    leaders = played(leaders + _nearby(leaders, tether, spacing_m / 2, 4) + other_starts, ROUGH, 4, FINE).best(4)
    field = played(leaders + _nearby(leaders.best(2), tether, spacing_m / 4, 3), FINE, 4, FINAL)

    def finished(finalists: Candidates) -> Design:
        finalists = optimiser.improved(finalists, FINAL, iterations // 4)
        return optimiser.design(optimiser.improved(finalists.best(1), FINAL, iterations // 2))

    best, kept = finished(field.best(2)), []
    for position_m in keep_m:
        rivals = optimiser.improved(optimiser.fresh(position_m[None]), ROUGH, iterations // 2)
        kept.append(finished(optimiser.improved(rivals.best(2), FINE, iterations // 4).best(1)))
    return SearchResult(best, tuple(kept))


def step(
    situation: Situation, scenario: Scenario, warm_starts: Sequence[Any] = (), budget_s: float = math.inf
) -> Design:
    """Beams for the situation's own position, from earlier designs' warm starts where they fit."""
    optimiser = Optimiser(situation, scenario, budget_s)
    position_m, iterations = situation.uav.position_m[None], scenario.planner.step_iterations
    points = [points for space, points in warm_starts if space == optimiser.space]
    if points:
        candidates = Candidates.unscored(np.repeat(position_m, len(points), axis=0), np.concatenate(points))
        if len(points) > 1:  # a short race, so that the step takes no longer than with one start
            candidates, iterations = optimiser.improved(candidates, ROUGH, iterations // 3).best(1), iterations // 2
    else:
        candidates = optimiser.improved(optimiser.fresh(position_m), ROUGH, 2 * iterations).best(1)
    return optimiser.design(optimiser.improved(candidates, STEP, iterations))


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
    return Candidates.unscored(positions_m, np.repeat(candidates.points, len(offsets_m), axis=0))


def _around(centres_m: np.ndarray, offsets_m: np.ndarray, tether: Tether) -> np.ndarray:
    points = [tether.clamp(centre + [offset.real, offset.imag, 0]) for centre in centres_m for offset in offsets_m]
    return np.reshape(points, (-1, 3))
