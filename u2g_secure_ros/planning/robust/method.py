"""The robust planning method: a search of the whole region by successive halving, and a warm step."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.planning.robust.optimiser import Candidates, Optimiser, WarmStart
from u2g_secure_ros.planning.robust.problem import Effort
from u2g_secure_ros.planning.robust.starts import KINDS
from u2g_secure_ros.settings.scenario import Scenario

SURVEY = Effort(poses=64, rows=64, fades=2, exact_fades=32, softness=0.3, first_step=0.15)
ROUGH = Effort(poses=256, rows=96, fades=4, exact_fades=64, softness=0.2, first_step=0.15)
FINE = Effort(poses=1024, rows=256, fades=8, exact_fades=384, softness=0.12, first_step=0.1)
FINAL = Effort(poses=4096, rows=768, fades=12, exact_fades=2048, softness=0.08, first_step=0.03, keeps_signal=False)
POLISH = replace(FINAL, softness=0.05)
STEP = Effort(poses=768, rows=256, fades=6, exact_fades=256, softness=0.08, first_step=0.05)
_FEW = 6  # poses of the trial, and leaders
_HELD_OUT = 1
_LIGHTER = 4  # a search in flight tries this many times fewer poses, and others each time
_POLISHES, _POLISH_SHARE = 5, 0.45
_STEP_DRAWS, _STEP_SHARE = 12, 0.4
_GOLDEN = (math.sqrt(5) - 1) / 2


def search(
    geometry: LinkGeometry,
    scenario: Scenario,
    region: Region,
    keep: Sequence[Design] = (),
    number: int | None = None,
    budget_s: float = math.inf,
) -> SearchResult:
    """A trial picks the kind of starting beam. Then each round gives fewer candidates more samples and iterations."""
    optimiser = Optimiser(geometry, scenario, budget_s)
    end, iterations = optimiser.deadline, scenario.planner.search_iterations
    count, phase, few = scenario.planner.search_positions * (1 + region.freedoms), 0.0, _FEW
    if number is not None:
        count, phase, few = math.ceil(count / _LIGHTER), number * _GOLDEN % 1, _FEW // 2
    spacing = math.sqrt(math.pi / count) * (1 + region.freedoms)

    def played(candidates: Candidates, effort: Effort, share: int, judge: Effort | None, until: float) -> Candidates:
        """Beams fit the few draws that they were tuned on, and more so in some places, so others judge them."""
        optimiser.deadline = end - (1 - until) * budget_s if budget_s < math.inf else end
        candidates = optimiser.improved(candidates, effort, iterations // share)
        judged = optimiser.improved(candidates, judge, 0, _HELD_OUT) if judge else candidates
        return judged if np.isfinite(judged.scores).all() else candidates

    def nearby(candidates: Candidates, share: float, each: int) -> Candidates:
        poses = [region.near(pose, share, each, phase + share * (1 + at)) for at, pose in enumerate(candidates.poses)]
        return Candidates.unscored(np.concatenate(poses), candidates.points.repeat(list(map(len, poses)), axis=0))

    trial = played(optimiser.fresh(region.spread(few, phase)), ROUGH, 5, ROUGH, 0.1)
    kind = int(trial.scores.reshape(KINDS, -1).max(axis=1).argmax())
    optimiser.deadline = end - 0.8 * budget_s if budget_s < math.inf else end
    poses = np.random.default_rng(0).permutation(region.spread(count, phase))  # so that a part covers the whole
    field = played(optimiser.fresh(poses, [kind]), SURVEY, 12, SURVEY, 0.5).best(count)
    seats = count // 16 + 1
    field = played(field[:seats] + field[seats:].spread(seats, region, 2 * spacing), ROUGH, 8, FINE, 0.7)
    breadth = 1 + region.freedoms * (number is None)
    leaders = field.spread(few * breadth, region, 2 * spacing)
    other_starts = optimiser.fresh(leaders.poses[: 2 * few // 3], [other for other in range(KINDS) if other != kind])
    leaders = played(leaders + nearby(leaders, spacing / 2, 4) + other_starts, ROUGH, 6, FINE, 0.75)
    for seats in range(2 * breadth, 2, -1):  # four coordinates take a longer walk uphill than two
        leaders = leaders.spread(seats, region, spacing / 2)
        leaders = played(leaders + nearby(leaders, spacing * seats / 8, 6), ROUGH, 4, FINE, 0.8)
    leaders = leaders.best(2 * few // 3)
    judge, shares = (FINAL, (4, 8)) if number is None else (FINE, (5,))
    for share in shares:
        neighbours = nearby(leaders.best(2), spacing / share, 2 + breadth)
        leaders = played(leaders + neighbours, FINE, 7, judge, 0.9).best(2)

    def finished(finalists: Candidates) -> Design:
        if number is not None:  # in flight the steps will tune the beams, and only the score counts
            return optimiser.design(played(finalists.best(1), FINE, 4, FINAL, 1))
        winner = played(finalists, FINAL, 4, FINAL, 1).best(1)
        for turn in range(2, 2 + _POLISHES):
            winner = optimiser.nudged(winner, POLISH, iterations // 8, turn, _POLISH_SHARE)
        return optimiser.design(winner)

    best, kept = finished(leaders), []
    for old in keep:
        starts = optimiser.fresh(old.pose[None]) + optimiser.resumed(old.pose, [old.warm_start])
        rivals = played(starts, ROUGH, 2, FINE, 1)
        kept.append(finished(played(rivals.best(1), FINE, 4, None, 1)))
    return SearchResult(best, tuple(kept))


def step(
    geometry: LinkGeometry, scenario: Scenario, warm_starts: Sequence[WarmStart] = (), budget_s: float = math.inf
) -> Design:
    """Beams for the geometry's own pose, from earlier designs' warm starts where they fit."""
    optimiser = Optimiser(geometry, scenario, budget_s)
    pose, iterations = geometry.pose[None], scenario.planner.step_iterations
    last = optimiser.resumed(pose[0], warm_starts)
    if not len(last.poses):
        fresh = optimiser.improved(optimiser.fresh(pose), ROUGH, 2 * iterations)
        return optimiser.design(optimiser.improved(fresh.best(1), STEP, iterations))
    steps = warm_starts[0].steps + 1
    if len(last.poses) > 1:  # a short race, so that the step takes no longer than with one start
        raced = optimiser.improved(last, ROUGH, iterations // 2)
        last, iterations = raced.best(1) if raced.scores.argmax() else last[:1], iterations // 2
    share = max(_STEP_SHARE, 1 / steps)
    return optimiser.design(optimiser.nudged(last, STEP, iterations, steps % _STEP_DRAWS, share), steps)
