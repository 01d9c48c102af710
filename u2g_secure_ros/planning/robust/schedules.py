"""How much work each stage of the pose search gets: one schedule for plans, and a lighter one for flight.

The numbers were tuned for the sum of the rates in the ``speed`` and ``sites`` parts of the benchmark, at a search time
of about a second. Run those parts again after changing one.
"""

from dataclasses import dataclass, replace

from u2g_secure_ros.planning.robust.problem import Effort

# Monte Carlo sample sizes, from the cheapest and noisiest to the most exact.
COARSE = Effort(sample_count=64, rows=64, fades=2, exact_fades=32, softness=0.3, first_step=0.15)
ROUGH = Effort(sample_count=256, rows=96, fades=4, exact_fades=64, softness=0.2, first_step=0.15)
FINE = Effort(sample_count=1024, rows=256, fades=8, exact_fades=384, softness=0.12, first_step=0.1)
FINAL = Effort(
    sample_count=4096, rows=768, fades=12, exact_fades=2048, softness=0.08, first_step=0.03, keeps_signal=False
)


@dataclass(frozen=True)
class Round:
    """One round of the search: every candidate's beams are tuned on one set of samples and scored on another.

    Beams overfit the samples that they were tuned on, and more so at some poses than at others, so a fair ranking
    needs held-out samples.
    """

    tune_on: Effort
    score_on: Effort | None  # None keeps the score from tuning, where nothing is ranked by it
    iteration_divisor: int  # the round runs planner.search_iterations divided by this
    ends_by: float  # the share of the time budget that may be used up when the round ends


@dataclass(frozen=True)
class Polish:
    """The winner's beams are tuned on several new sets of samples, and move only a part of the way each time."""

    repeats: int
    tune_on: Effort = replace(FINAL, softness=0.05)
    iteration_divisor: int = 8
    share_of_the_way: float = 0.45


# For a rare risk. These draw new samples for each candidate, by splitting.
RARE_ROUGH = replace(FINE, softness=0.08, first_step=0.03, keeps_signal=False, chains=256)
RARE_FINE = replace(RARE_ROUGH, sample_count=2048, rows=384, chains=1024)


@dataclass(frozen=True)
class RareFinish:
    """At a rare risk, several candidates are polished for that risk and compared, and then the best two again."""

    other_peaks: int = 4  # how many of the best separate peaks take part, beside the finalists
    first_polish: Polish = Polish(repeats=12, tune_on=RARE_ROUGH, iteration_divisor=12, share_of_the_way=0.4)
    last_polish: Polish = Polish(repeats=24, tune_on=RARE_FINE, share_of_the_way=0.25)
    score_on: Effort = RARE_FINE
    last_score_on: Effort = replace(RARE_FINE, sample_count=16384, rows=4096, chains=4096, softness=0.03)


@dataclass(frozen=True)
class Schedule:
    """The stages are described in ``search.PoseSearch``. Distances are in spacings between the surveyed poses."""

    # Choosing the kind of starting beam
    trial_poses: int
    # Surveying the region
    survey_divisor: int  # it tries planner.search_positions, for each free coordinate, divided by this
    # Comparing the peaks
    peaks: int
    widens_with_freedoms: bool  # whether a free height, and a free yaw, each add that many peaks again
    # Refining the finalists
    finalists: int  # also the number of peaks at which the other kinds of starting beam are tried
    refining_distances: tuple[float, ...]  # one round for each
    refining: Round
    # Finishing
    last_finalists: int
    finishing: Round
    polish: Polish

    # Both schedules share the rest.
    trial: Round = Round(ROUGH, ROUGH, iteration_divisor=5, ends_by=0.1)
    survey_starts_end_by: float = 0.2  # computing the starting beams for the survey may use this share of the budget
    survey: Round = Round(COARSE, COARSE, iteration_divisor=12, ends_by=0.5)
    shortlist_divisor: int = 16  # one surveyed pose in this many is kept for its score, and as many for being apart
    shortlist: Round = Round(ROUGH, FINE, iteration_divisor=8, ends_by=0.7)
    peak_separation: float = 2.0  # closer poses are taken to lie on the same peak
    peak_neighbours: int = 4
    peak_neighbour_distance: float = 0.5
    comparing_peaks: Round = Round(ROUGH, FINE, iteration_divisor=6, ends_by=0.75)
    climber_separation: float = 0.5
    climbing_neighbours: int = 6
    climbing_distance: float = 1 / 8  # for each climber that is left, so the steps shrink as the climbers thin out
    climbing: Round = Round(ROUGH, FINE, iteration_divisor=4, ends_by=0.8)
    refining_neighbours: int = 2  # plus the search's breadth, which is 1 to 3
    rare_finish: RareFinish = RareFinish()  # only a plan's search has a rare risk
    # A goal from an earlier search is scored again with these two rounds, and then finished like the winner.
    old_goal_starts: Round = Round(ROUGH, FINE, iteration_divisor=2, ends_by=1.0)
    old_goal_tuning: Round = Round(FINE, None, iteration_divisor=4, ends_by=1.0)


# A plan runs once, and its beams are final, so it searches widely and polishes them.
FOR_PLANS = Schedule(
    trial_poses=6,
    survey_divisor=1,
    peaks=6,
    widens_with_freedoms=True,
    finalists=4,
    refining_distances=(1 / 4, 1 / 8),
    refining=Round(FINE, FINAL, iteration_divisor=7, ends_by=0.9),
    last_finalists=2,
    finishing=Round(FINAL, FINAL, iteration_divisor=4, ends_by=1.0),
    polish=Polish(repeats=5),
)

# In flight the search repeats every few seconds on other poses, and the beam steps tune the beams afterwards.
# Only the winner's place and score matter.
IN_FLIGHT = Schedule(
    trial_poses=3,
    survey_divisor=4,
    peaks=3,
    widens_with_freedoms=False,
    finalists=2,
    refining_distances=(1 / 5,),
    refining=Round(FINE, FINE, iteration_divisor=7, ends_by=0.9),
    last_finalists=1,
    finishing=Round(FINE, FINAL, iteration_divisor=4, ends_by=1.0),
    polish=Polish(repeats=0),
)
