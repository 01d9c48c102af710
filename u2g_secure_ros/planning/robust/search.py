"""The search for the best hover pose, by successive halving.

With a wide array the secrecy rate can change by over 1 bit/s/Hz within a metre, so its gradient with respect to the
pose leads nowhere. The search therefore tries many poses cheaply, and gives ever fewer of them ever more Monte Carlo
samples and iterations. ``schedules.py`` holds its numbers.
"""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.region import GOLDEN_SECTION, Region
from u2g_secure_ros.planning.robust.optimiser import Candidates, Optimiser
from u2g_secure_ros.planning.robust.schedules import Polish, Round, Schedule
from u2g_secure_ros.planning.robust.starts import START_KINDS
from u2g_secure_ros.settings.scenario import Planner

# The optimiser numbers its independent sets of Monte Carlo samples. Each round tunes the beams on set 0 and scores
# them on the held-out set. The final polish uses the sets after that.
_HELD_OUT_SET = 1
_FIRST_POLISHING_SET = 2
_BEST_TWO = 2  # at least this many candidates are kept until the last stage


class PoseSearch:
    """One search of a region. Searches with different ``number`` try different poses.

    A candidate is a pose with its own beams. ``run`` lists the stages, and each stage is made of rounds, in which the
    beams of all remaining candidates are tuned and then scored. A peak is a local maximum of the score over the poses.
    Distances are counted in spacings, where one spacing is the typical distance between the surveyed poses.

    A score is the optimiser's smooth estimate of the secrecy rate. It only ranks candidates, and is never a stated
    rate. Adding two ``Candidates`` with ``+`` joins them into one list.
    """

    def __init__(self, optimiser: Optimiser, region: Region, planner: Planner, schedule: Schedule, number: int) -> None:
        self._optimiser, self._region, self._schedule = optimiser, region, schedule
        self._iterations = planner.search_iterations
        # Multiples of the golden section, modulo 1, never repeat, so each search gets a differently turned grid.
        self._grid_offset = number * GOLDEN_SECTION % 1
        size_factor = 1 + region.freedoms  # a free height and a free yaw each make the region larger
        self._pose_count = math.ceil(planner.search_positions * size_factor / schedule.survey_divisor)
        # The typical distance between surveyed poses, as a share of the region's size. The unit disc's area is π.
        self._spacing = math.sqrt(math.pi / self._pose_count) * size_factor
        # The later stages multiply their numbers of candidates by this factor, which is 1 to 3.
        self._breadth = size_factor if schedule.widens_with_freedoms else 1

    def run(self, old_goals: Sequence[Design], usual: Design | None = None) -> SearchResult:
        """The best pose with its beams, and the old goals scored in the same way, so that they can be compared.

        At a rare risk, ``usual`` is the result for the usual risk. It takes part in the finish, so that the search does
        no worse than that.
        """
        start_kind = self._choose_start_kind()
        candidates = self._survey_region(start_kind)
        candidates = self._shortlist(candidates)
        peaks = self._compare_peaks(candidates, start_kind)
        candidates = self._climb(peaks)
        candidates = self._refine(candidates)
        best = self._finish(candidates) if usual is None else self._finish_for_rare_risk(candidates, peaks, usual)
        return SearchResult(best, tuple(self._score_again(goal) for goal in old_goals))

    def _choose_start_kind(self) -> int:
        """Try every kind of starting beam at a few poses. The survey can afford only the kind that does best."""
        poses = self._region.spread(self._schedule.trial_poses, self._grid_offset)
        trial = self._run_round(self._optimiser.fresh(poses), self._schedule.trial)
        best_score_of_each_kind = trial.scores.reshape(START_KINDS, -1).max(axis=1)
        return int(best_score_of_each_kind.argmax())

    def _survey_region(self, start_kind: int) -> Candidates:
        """Score poses all over the region cheaply. They come back in order, the best first."""
        self._optimiser.allow(self._schedule.survey_starts_end_by)
        poses = self._region.spread(self._pose_count, self._grid_offset)
        # Shuffled, so that a survey that runs out of time has still seen every part of the region.
        poses = np.random.default_rng(0).permutation(poses)
        surveyed = self._run_round(self._optimiser.fresh(poses, [start_kind]), self._schedule.survey)
        return surveyed.best(self._pose_count)

    def _shortlist(self, ranked: Candidates) -> Candidates:
        """Look closer at the best poses, and at as many good ones that lie apart from each other."""
        count = self._pose_count // self._schedule.shortlist_divisor + 1
        elsewhere = self._best_apart(ranked[count:], count, self._schedule.peak_separation)
        return self._run_round(ranked[:count] + elsewhere, self._schedule.shortlist)

    def _compare_peaks(self, candidates: Candidates, start_kind: int) -> Candidates:
        """Compare the best separate peaks, with their neighbours, and with the other kinds of starting beam."""
        schedule = self._schedule
        peaks = self._best_apart(candidates, schedule.peaks * self._breadth, schedule.peak_separation)
        other_kinds = [kind for kind in range(START_KINDS) if kind != start_kind]
        other_starts = self._optimiser.fresh(peaks.poses[: schedule.finalists], other_kinds)
        neighbours = self._neighbours(peaks, schedule.peak_neighbours, schedule.peak_neighbour_distance)
        return self._run_round(peaks + neighbours + other_starts, schedule.comparing_peaks)

    def _climb(self, candidates: Candidates) -> Candidates:
        """Move the best candidates to better neighbours, with one candidate fewer and a shorter step in each round.

        If the breadth is 1, there are no such rounds, and the candidates come back unchanged.
        """
        schedule = self._schedule
        for count in range(_BEST_TWO * self._breadth, _BEST_TWO, -1):
            climbers = self._best_apart(candidates, count, schedule.climber_separation)
            neighbours = self._neighbours(climbers, schedule.climbing_neighbours, count * schedule.climbing_distance)
            candidates = self._run_round(climbers + neighbours, schedule.climbing)
        return candidates

    def _refine(self, candidates: Candidates) -> Candidates:
        """Try the closest neighbours of the best two, on many samples."""
        schedule = self._schedule
        finalists = candidates.best(schedule.finalists)
        for distance in schedule.refining_distances:
            count = schedule.refining_neighbours + self._breadth
            neighbours = self._neighbours(finalists.best(_BEST_TWO), count, distance)
            finalists = self._run_round(finalists + neighbours, schedule.refining).best(_BEST_TWO)
        return finalists

    def _finish(self, finalists: Candidates) -> Design:
        """Pick the winner, and polish its beams."""
        return self._optimiser.design(self._polished(self._last_round(finalists).best(1), self._schedule.polish))

    def _last_round(self, finalists: Candidates) -> Candidates:
        return self._run_round(finalists.best(self._schedule.last_finalists), self._schedule.finishing)

    def _finish_for_rare_risk(self, finalists: Candidates, peaks: Candidates, usual: Design) -> Design:
        """The earlier stages could not see that risk, so they may have ranked the peaks wrongly."""
        optimiser, rare = self._optimiser, self._schedule.rare_finish
        finalists, usual_beams = self._last_round(finalists), optimiser.resumed(usual.pose, [usual.warm_start])
        other_peaks = self._best_apart(peaks, rare.other_peaks, self._schedule.peak_separation)
        rivals = finalists.best(len(finalists)) + usual_beams + other_peaks
        scored = optimiser.scored(self._polished(rivals, rare.first_polish), rare.score_on, _HELD_OUT_SET)
        if not np.isfinite(scored.scores).any():  # time has run out
            return optimiser.design(rivals[:1])
        polished = self._polished(scored.best(_BEST_TWO), rare.last_polish)
        compared = optimiser.scored(polished + usual_beams, rare.last_score_on, _HELD_OUT_SET)
        return optimiser.design(compared if np.isfinite(compared.scores).all() else polished[:1])

    def _polished(self, candidates: Candidates, polish: Polish) -> Candidates:
        iterations = self._iterations // polish.iteration_divisor
        for sample_set in range(_FIRST_POLISHING_SET, _FIRST_POLISHING_SET + polish.repeats):
            candidates = self._optimiser.nudged(
                candidates, polish.tune_on, iterations, sample_set, polish.share_of_the_way
            )
        return candidates

    def _score_again(self, goal: Design) -> Design:
        """Score an earlier search's goal in the present geometry, starting from its old beams and from new ones."""
        starts = self._optimiser.fresh(goal.pose[None]) + self._optimiser.resumed(goal.pose, [goal.warm_start])
        best_start = self._run_round(starts, self._schedule.old_goal_starts).best(1)
        return self._finish(self._run_round(best_start, self._schedule.old_goal_tuning))

    def _run_round(self, candidates: Candidates, this_round: Round) -> Candidates:
        """Tune the candidates' beams, and then score them on held-out samples.

        The two kinds of score cannot be compared with each other. So if time runs out before all candidates have a
        held-out score, all of them keep their score from the tuning.
        """
        optimiser = self._optimiser
        optimiser.allow(this_round.ends_by)
        tuned = optimiser.improved(candidates, this_round.tune_on, self._iterations // this_round.iteration_divisor)
        if this_round.score_on is None:
            return tuned
        scored = optimiser.scored(tuned, this_round.score_on, _HELD_OUT_SET)
        all_were_scored_in_time = np.isfinite(scored.scores).all()
        return scored if all_were_scored_in_time else tuned

    def _best_apart(self, candidates: Candidates, count: int, spacings: float) -> Candidates:
        return candidates.best_apart(count, self._region, spacings * self._spacing)

    def _neighbours(self, candidates: Candidates, count: int, spacings: float) -> Candidates:
        """Up to ``count`` poses round each candidate, which start from that candidate's beams."""
        distance = spacings * self._spacing
        # Each ring is turned by another angle, so that no two rounds look in the same directions.
        rings = [
            self._region.near(pose, distance, count, self._grid_offset + distance * (1 + index))
            for index, pose in enumerate(candidates.poses)
        ]
        beam_vectors = candidates.beam_vectors.repeat([len(ring) for ring in rings], axis=0)
        return Candidates.unscored(np.concatenate(rings), beam_vectors)
