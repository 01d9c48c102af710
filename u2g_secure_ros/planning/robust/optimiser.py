"""Candidate positions with their beams, and how they are improved together."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.draws import Seed, Stream
from u2g_secure_ros.model.situation import Situation
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.robust.ascent import ascend
from u2g_secure_ros.planning.robust.beams import BeamSpace
from u2g_secure_ros.planning.robust.objective import Effort, Objective
from u2g_secure_ros.planning.robust.starts import KINDS, starting_points
from u2g_secure_ros.settings.scenario import Scenario

_BATCH = 1_000_000  # complex numbers of channel samples held at once
_START_BATCH = 64
_HELD_OUT = 7


@dataclass(frozen=True, eq=False)
class Candidates:
    positions_m: np.ndarray  # (B, 3)
    points: np.ndarray  # (B, D), in the beam space
    scores: np.ndarray  # (B,)

    @classmethod
    def unscored(cls, positions_m: np.ndarray, points: np.ndarray) -> "Candidates":
        return cls(positions_m, points, np.full(len(points), -np.inf))

    def best(self, count: int) -> "Candidates":
        return self[np.argsort(-self.scores, kind="stable")[:count]]

    def spread(self, count: int, apart_m: float) -> "Candidates":
        """The best that lie this far apart. Near positions err alike, so one region could take every place."""
        ranked, chosen = self.best(len(self.scores)), list[int]()
        free = np.ones(len(self.scores), dtype=bool)
        while free.any() and len(chosen) < count:
            chosen.append(int(free.argmax()))
            free &= np.linalg.norm(ranked.positions_m - ranked.positions_m[chosen[-1]], axis=1) > apart_m
        return ranked[np.array(chosen, dtype=int)]

    def __getitem__(self, index: np.ndarray | slice) -> "Candidates":
        return Candidates(self.positions_m[index], self.points[index], self.scores[index])

    def __add__(self, other: "Candidates") -> "Candidates":
        pairs = (self.positions_m, other.positions_m), (self.points, other.points), (self.scores, other.scores)
        return Candidates(*map(np.concatenate, pairs))


class Optimiser:
    """Improves candidates for one situation, until a deadline."""

    def __init__(self, situation: Situation, scenario: Scenario, budget_s: float = math.inf) -> None:
        self.situation, self.risk = situation, scenario.risk
        self.space = BeamSpace.of(situation)
        self.seed = (scenario.seed, Stream.PLANNER)
        self.deadline = time.monotonic() + budget_s

    def fresh(self, positions_m: np.ndarray, kinds: Sequence[int] = range(KINDS)) -> Candidates:
        """Each of these kinds of starting beam at each position, kind by kind."""
        blocks = np.array_split(positions_m, math.ceil(len(positions_m) / _START_BATCH))
        points = np.concatenate([starting_points(self.situation, block, self.seed) for block in blocks], axis=1)
        points = points[list(kinds)]
        return Candidates.unscored(np.tile(positions_m, (len(points), 1)), np.concatenate(points))

    def improved(self, candidates: Candidates, effort: Effort, iterations: int) -> Candidates:
        """Candidates that the deadline leaves untouched come back unscored."""
        return self._ascended(candidates, effort, iterations, self.seed)

    def judged(self, candidates: Candidates, effort: Effort) -> Candidates:
        """Scored on other pose draws. Beams fit the few that they were tuned on, and more so in some places."""
        situation = self.situation
        if situation.is_exact(situation.destination) and situation.is_exact(situation.eavesdroppers):
            return candidates
        return self._ascended(candidates, effort, 0, (*self.seed, _HELD_OUT))

    def _ascended(self, candidates: Candidates, effort: Effort, iterations: int, seed: Seed) -> Candidates:
        situation = self.situation
        receive = max(len(situation.destination.present), len(situation.eavesdroppers.present))
        height = max(1, _BATCH // (effort.samples(situation) * receive * situation.antennas))
        result = Candidates.unscored(candidates.positions_m, self.space.normalised(candidates.points))
        for at in range(0, len(result.points), height):
            if at and time.monotonic() >= self.deadline:
                break
            block = slice(at, at + height)
            points = result.points[block]
            objective = Objective(situation, result.positions_m[block], points, self.risk, effort, seed)
            result.points[block], result.scores[block] = ascend(
                objective, points, iterations, self.deadline, effort.first_step
            )
        return result

    def design(self, candidates: Candidates) -> Design:
        best = candidates.best(1)
        beams = self.space.beams(best.points)[0][0] * steering(self.situation, best.positions_m)[0][:, None]
        precoder, noise_precoder = np.hsplit(beams, [self.space.streams])
        return Design(best.positions_m[0], precoder, noise_precoder, float(best.scores[0]), (self.space, best.points))
