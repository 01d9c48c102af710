"""Candidate poses with their beams, and how the beams are improved within a time budget."""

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
from u2g_secure_ros.planning.robust.problem import Effort, Problem, Samples
from u2g_secure_ros.planning.robust.rare_samples import rare_samples
from u2g_secure_ros.planning.robust.starts import START_KINDS, starting_beam_vectors

_CLOCK_PERIOD_S = 0.02  # about how long a kernel runs between two looks at the clock
_POSES_PER_CLOCK_LOOK = 64  # when starting beams are computed


@dataclass(frozen=True, eq=False)
class Candidates:
    """B hover poses, each with its beams and its score."""

    poses: np.ndarray  # (B, 4): x, y, z and yaw
    beam_vectors: np.ndarray  # (B, D), as BeamSpace describes them
    scores: np.ndarray  # (B,): the estimated secrecy rate, or minus infinity where there is none yet

    @classmethod
    def unscored(cls, poses: np.ndarray, beam_vectors: np.ndarray) -> "Candidates":
        return cls(poses, beam_vectors, np.full(len(poses), -np.inf))

    def best(self, count: int) -> "Candidates":
        return self[np.argsort(-self.scores, kind="stable")[:count]]

    def best_apart(self, count: int, region: Region, least_distance: float) -> "Candidates":
        """The best that lie at least this far apart, as a share of the region's size.

        Nearby poses share their sampling error, so without the distance one lucky neighbourhood could take every place.
        """
        ranked = self.best(len(self))
        chosen: list[int] = []
        is_open = np.ones(len(ranked), dtype=bool)
        while is_open.any() and len(chosen) < count:
            chosen.append(int(is_open.argmax()))
            is_open &= region.distances(ranked.poses, ranked.poses[chosen[-1]]) > least_distance
        return ranked[np.array(chosen, dtype=int)]

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, index: np.ndarray | slice) -> "Candidates":
        return Candidates(self.poses[index], self.beam_vectors[index], self.scores[index])

    def __add__(self, other: "Candidates") -> "Candidates":
        return Candidates(
            np.concatenate([self.poses, other.poses]),
            np.concatenate([self.beam_vectors, other.beam_vectors]),
            np.concatenate([self.scores, other.scores]),
        )


class WarmStart(NamedTuple):
    """The beams of an earlier design, for the next step to start from."""

    space: BeamSpace
    beam_vector: np.ndarray  # (D,)
    step_count: int  # how many steps have tuned it


class Optimiser:
    """Improves the beams of candidates for one geometry. Unless time runs out, one seed gives one result."""

    def __init__(
        self, geometry: LinkGeometry, risk: float, seed: int, budget_s: float = math.inf, link_risk: float | None = None
    ) -> None:
        self.problem = Problem(geometry, risk, (seed, Stream.PLANNER), link_risk)
        self._started_s, self._budget_s = time.monotonic(), budget_s
        self._deadline_s = self._started_s + budget_s
        # The ratio of these two is how slow this computer is just now. They start above zero, at a ratio of 1.
        self._measured_s = self._predicted_s = _CLOCK_PERIOD_S / 4

    def allow(self, share_of_budget: float) -> None:
        """Let the work that follows run until this share of the time budget is used up."""
        self._deadline_s = self._started_s + share_of_budget * self._budget_s

    def fresh(self, poses: np.ndarray, kinds: Sequence[int] = range(START_KINDS)) -> Candidates:
        """Return unscored candidates: each of these kinds of starting beam at each of the poses (B, 4).

        All poses of the first kind come first, then all of the second, and so on. If the deadline passes, the last
        poses are left out.
        """
        blocks = []
        for first in range(0, len(poses), _POSES_PER_CLOCK_LOOK):
            if first == 0 or time.monotonic() < self._deadline_s:
                block_poses = poses[first : first + _POSES_PER_CLOCK_LOOK]
                blocks.append(starting_beam_vectors(self.problem, block_poses)[list(kinds)])
        beam_vectors = np.concatenate(blocks, axis=1)  # (kinds, poses, D)
        poses = poses[: beam_vectors.shape[1]]
        return Candidates.unscored(np.tile(poses, (len(kinds), 1)), np.concatenate(beam_vectors))

    def resumed(self, pose: np.ndarray, warm_starts: Sequence[WarmStart]) -> Candidates:
        """Return an unscored candidate at this pose for each warm start that has the right ``BeamSpace``."""
        space = self.problem.space
        fitting = [start.beam_vector for start in warm_starts if start.space == space]
        return Candidates.unscored(np.tile(pose, (len(fitting), 1)), np.reshape(fitting, (-1, space.dimensions)))

    def scored(self, candidates: Candidates, effort: Effort, sample_set: int) -> Candidates:
        """Score the candidates on the numbered set of samples, without changing their beams."""
        return self.improved(candidates, effort, 0, sample_set)

    def improved(self, candidates: Candidates, effort: Effort, iterations: int, sample_set: int = 0) -> Candidates:
        """The candidates in the same order, after that many iterations of L-BFGS on the numbered set of samples.

        As the deadline nears, candidates get fewer iterations. Those that it leaves untouched come back unscored.
        """
        result = Candidates.unscored(candidates.poses, candidates.beam_vectors.copy())
        if effort.chains and self.problem.has_rare_risk:
            self._improve_each_on_its_own_samples(result, effort, iterations, sample_set)
        else:
            self._improve_on_shared_samples(result, effort, iterations, sample_set)
        return result

    def _improve_on_shared_samples(self, result: Candidates, effort: Effort, iterations: int, sample_set: int) -> None:
        samples, done = self.problem.plain_samples(effort, sample_set), 0
        while done < len(result):
            started_s = time.monotonic()
            evaluations_left = (self._predicted_time_left_s(started_s) - samples.sampling_s) / samples.evaluation_s
            if evaluations_left < 1:
                break
            allowed_iterations = int(min(iterations, evaluations_left - 1))  # one evaluation gives the first score
            candidate_s = samples.sampling_s + (allowed_iterations + 1) * samples.evaluation_s
            count = min(len(result) - done, max(1, int(_CLOCK_PERIOD_S / candidate_s)))
            self._run_kernel(result[done : done + count], samples, effort, allowed_iterations, sample_set)
            self._measured_s += time.monotonic() - started_s
            self._predicted_s += candidate_s * count
            done += count

    def _improve_each_on_its_own_samples(
        self, result: Candidates, effort: Effort, iterations: int, sample_set: int
    ) -> None:
        """Which samples are the rarest depends on the pose and the beams.

        Finding them takes nearly all the time, so a candidate that has its samples gets all its iterations.
        """
        for index in range(len(result)):
            if time.monotonic() < self._deadline_s:
                samples = rare_samples(
                    self.problem, result.poses[index], result.beam_vectors[index], effort, sample_set
                )
                self._run_kernel(result[index : index + 1], samples, effort, iterations, sample_set)

    def _run_kernel(self, part: Candidates, samples: Samples, effort: Effort, iterations: int, sample_set: int) -> None:
        """It writes into the beam vectors and the scores of ``part``."""
        problem, space, modem = self.problem, self.problem.space, self.problem.geometry.modem
        improve(
            part.beam_vectors, part.scores, np.empty_like(part.beam_vectors),
            samples.batch, samples.groups, samples.shares, samples.chosen, *problem.placed(part.poses),
            space.streams, space.power_cap, (modem.snr_gap, modem.highest_rate),
            iterations, effort.first_step, effort.keeps_signal, hash((*problem.seed, sample_set)),
        )  # fmt: skip

    def nudged(
        self, candidates: Candidates, effort: Effort, iterations: int, sample_set: int, share_of_the_way: float
    ) -> Candidates:
        """Move the beams only a part of the way to their improvement. Over many sets, that averages out overfitting."""
        moved = self.improved(candidates, effort, iterations, sample_set)
        scores = np.where(np.isfinite(moved.scores), moved.scores, candidates.scores)
        change = moved.beam_vectors - candidates.beam_vectors
        return Candidates(moved.poses, candidates.beam_vectors + share_of_the_way * change, scores)

    def design(self, candidates: Candidates, step_count: int = 0) -> Design:
        """The best candidate, with its beams as the matrices that the antennas send."""
        best, space = candidates.best(1), self.problem.space
        weights = steering(self.problem.geometry, best.poses)[0]
        beams = space.beams(best.beam_vectors[0]) * weights[:, None]
        precoder, noise_precoder = beams[:, : space.streams], beams[:, space.streams :]
        warm_start = WarmStart(space, best.beam_vectors[0], step_count)
        return Design(best.poses[0], precoder, noise_precoder, weights, float(best.scores[0]), warm_start)

    def _predicted_time_left_s(self, now_s: float) -> float:
        """Return the time to the deadline, in the units of the work estimates of ``Samples``.

        Those estimates are for a desktop core. On a computer that has proved half as fast, half the time is left.
        """
        return (self._deadline_s - now_s) * self._predicted_s / self._measured_s
