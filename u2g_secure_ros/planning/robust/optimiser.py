"""Candidate poses with their beams, and how they are improved within a time budget."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.planning.robust.beams import BeamSpace
from u2g_secure_ros.planning.robust.kernels.ascent import improve
from u2g_secure_ros.planning.robust.problem import Effort, Problem
from u2g_secure_ros.planning.robust.starts import KINDS, starting_points
from u2g_secure_ros.settings.scenario import Scenario

_SLICE_S = 0.02  # about the work between two looks at the clock
_START_BATCH = 64


@dataclass(frozen=True, eq=False)
class Candidates:
    poses: np.ndarray  # (B, 4)
    points: np.ndarray  # (B, D), in the beam space
    scores: np.ndarray  # (B,)

    @classmethod
    def unscored(cls, poses: np.ndarray, points: np.ndarray) -> "Candidates":
        return cls(poses, points, np.full(len(points), -np.inf))

    def best(self, count: int) -> "Candidates":
        return self[np.argsort(-self.scores, kind="stable")[:count]]

    def spread(self, count: int, region: Region, apart: float) -> "Candidates":
        """The best that lie this far apart. Near poses err alike, so one neighbourhood could take every place."""
        ranked, chosen = self.best(len(self.scores)), list[int]()
        free = np.ones(len(self.scores), dtype=bool)
        while free.any() and len(chosen) < count:
            chosen.append(int(free.argmax()))
            free &= region.apart(ranked.poses, ranked.poses[chosen[-1]]) > apart
        return ranked[np.array(chosen, dtype=int)]

    def __getitem__(self, index: np.ndarray | slice) -> "Candidates":
        return Candidates(self.poses[index], self.points[index], self.scores[index])

    def __add__(self, other: "Candidates") -> "Candidates":
        pairs = (self.poses, other.poses), (self.points, other.points), (self.scores, other.scores)
        return Candidates(*map(np.concatenate, pairs))


class WarmStart(NamedTuple):
    space: BeamSpace
    point: np.ndarray  # (1, D)
    steps: int  # how many it has behind it


class Optimiser:
    """Improves candidates for one geometry. Short of ``deadline``, a seed gives one result."""

    def __init__(self, geometry: LinkGeometry, scenario: Scenario, budget_s: float = math.inf) -> None:
        self.deadline = time.monotonic() + budget_s
        self.problem = Problem(geometry, scenario.risk, (scenario.seed, Stream.PLANNER))
        self._spent_s = self._expected_s = _SLICE_S / 4  # their ratio is how slow this computer is just now

    def fresh(self, poses: np.ndarray, kinds: Sequence[int] = range(KINDS)) -> Candidates:
        """Each of these kinds of starting beam at each pose, kind by kind. The deadline may leave poses out."""
        blocks = []
        for at in range(0, len(poses), _START_BATCH):
            if at == 0 or time.monotonic() < self.deadline:
                blocks.append(starting_points(self.problem, poses[at : at + _START_BATCH])[list(kinds)])
        points = np.concatenate(blocks, axis=1)
        return Candidates.unscored(np.tile(poses[: points.shape[1]], (len(points), 1)), np.concatenate(points))

    def resumed(self, pose: np.ndarray, warm_starts: Sequence[WarmStart]) -> Candidates:
        """Those of the earlier beams that fit this problem, at this pose."""
        space = self.problem.space
        points = np.array([start.point[0] for start in warm_starts if start.space == space])
        size = 2 * space.antennas * space.columns + 1
        return Candidates.unscored(np.tile(pose, (len(points), 1)), points.reshape(-1, size))

    def improved(self, candidates: Candidates, effort: Effort, iterations: int, draw: int = 0) -> Candidates:
        """With no iterations it only scores. Those that the deadline leaves untouched come back unscored, in order."""
        problem, space = self.problem, self.problem.space
        groups, shares, drawing_s, evaluating_s = problem.sample(effort)
        batch, (shifts, weights) = problem.batch(effort.poses, draw), problem.placed(candidates.poses)
        result = Candidates.unscored(candidates.poses, candidates.points.copy())
        at, state = 0, hash((*problem.seed, draw))
        while at < len(shifts):
            started = time.monotonic()
            affordable = ((self.deadline - started) * self._expected_s / self._spent_s - drawing_s) / evaluating_s
            if affordable < 1:
                break
            count = int(min(iterations, affordable - 1))
            each_s = drawing_s + (count + 1) * evaluating_s
            own = slice(at, at := min(len(shifts), at + max(1, int(_SLICE_S / each_s))))
            outputs = result.points[own], result.scores[own], np.empty_like(result.points[own])
            options = space.streams, space.power_cap, count, effort.first_step, effort.keeps_signal, state
            improve(*outputs, batch, groups, shares, shifts[own], weights[own], *options)
            self._spent_s += time.monotonic() - started
            self._expected_s += each_s * (own.stop - own.start)
        return result

    def nudged(self, candidates: Candidates, effort: Effort, iterations: int, draw: int, share: float) -> Candidates:
        """Beams fit the draws that they were tuned on. A share of the way, on new draws each time, evens that out."""
        moved = self.improved(candidates, effort, iterations, draw)
        scores = np.where(np.isfinite(moved.scores), moved.scores, candidates.scores)
        return Candidates(moved.poses, candidates.points + share * (moved.points - candidates.points), scores)

    def design(self, candidates: Candidates, steps: int = 0) -> Design:
        best, space = candidates.best(1), self.problem.space
        weights = steering(self.problem.geometry, best.poses)[0]
        beams = space.beams(best.points[0]) * weights[:, None]
        precoder, noise_precoder = beams[:, : space.streams], beams[:, space.streams :]
        warm_start = WarmStart(space, best.points, steps)
        return Design(best.poses[0], precoder, noise_precoder, weights, float(best.scores[0]), warm_start)
