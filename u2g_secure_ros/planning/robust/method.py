"""The robust planning method: a search of the whole region, and a quick step that improves the beams in place."""

import math
import time
from collections.abc import Sequence

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design, SearchDepth, SearchResult
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.planning.robust.optimiser import Candidates, Optimiser, WarmStart
from u2g_secure_ros.planning.robust.problem import Effort
from u2g_secure_ros.planning.robust.schedules import FOR_FIRST_GOALS, FOR_PLANS, IN_FLIGHT, ROUGH
from u2g_secure_ros.planning.robust.search import PoseSearch
from u2g_secure_ros.rates.estimator import USUAL_RISK
from u2g_secure_ros.rates.rare import RARE_RISK
from u2g_secure_ros.settings.scenario import Scenario

_SCHEDULES = {SearchDepth.FULL: FOR_PLANS, SearchDepth.FIRST: FOR_FIRST_GOALS, SearchDepth.LIGHT: IN_FLIGHT}
_STEP_EFFORT = Effort(sample_count=768, rows=256, fades=6, exact_fades=256, softness=0.08, first_step=0.05, chains=256)
_STEP_SAMPLE_SETS = 12  # steps take turns among this many sets of samples, which stay in the cache
# A step moves the beams only this share of the way to their optimum for that step's samples. The beams are then a
# running average over the last few steps, and do not overfit one set of samples.
_STEP_SHARE_OF_THE_WAY = 0.4
# Each key frame must be safe in only one sector, which is a far easier task than data has. The best pose for keys is
# therefore about the one that is best for data at this large risk, and there is such a pose even if data is muted.
_RISK_LIKE_KEYS = 0.25
_FIRST_OF_TWO_SHARE = 0.5  # of the time, for the first of two searches


def search(
    geometry: LinkGeometry,
    scenario: Scenario,
    region: Region,
    depth: SearchDepth,
    old_goals: Sequence[Design] = (),
    number: int = 0,
    budget_s: float = math.inf,
) -> SearchResult:
    deadline_s, is_plan = time.monotonic() + budget_s, depth is SearchDepth.FULL

    def search_at(risk: float, link_risk: float | None = None, share_of_time: float = 1.0) -> PoseSearch:
        allowed_s = share_of_time * max(0.0, deadline_s - time.monotonic())
        optimiser = Optimiser(geometry, risk, scenario.seed, allowed_s, link_risk)
        return PoseSearch(optimiser, region, scenario.planner, _SCHEDULES[depth], number)

    if scenario.keys.enabled and scenario.threat.hidden.guarded:
        if not is_plan:  # in flight, the steps make the beams
            return search_at(_RISK_LIKE_KEYS).run(old_goals)
        for_keys = search_at(_RISK_LIKE_KEYS, share_of_time=_FIRST_OF_TWO_SHARE).run(()).best
        return SearchResult(search_at(scenario.risk, scenario.link_risk).tuned_again(for_keys), ())
    usual = None
    if is_plan and min(scenario.risk, scenario.accepted_link_risk) < RARE_RISK:
        usual = search_at(USUAL_RISK, share_of_time=_FIRST_OF_TWO_SHARE).run(()).best
    return search_at(scenario.risk, scenario.link_risk).run(old_goals, usual)


def step(
    geometry: LinkGeometry, scenario: Scenario, warm_starts: Sequence[WarmStart] = (), budget_s: float = math.inf
) -> Design:
    """Improve the beams for the geometry's own pose.

    ``warm_starts[0]`` holds the beams of the previous step. Any others, such as the beams of a new search result, are
    alternatives: the step continues from whichever start scores best.
    """
    optimiser = Optimiser(geometry, scenario.risk, scenario.seed, budget_s, scenario.link_risk)
    iterations = scenario.planner.step_iterations
    starts = optimiser.resumed(geometry.pose, warm_starts)
    if not len(starts):
        return _first_step(optimiser, geometry, iterations)
    if len(starts) > 1:
        iterations //= 2  # the other half goes to the choice, so that the step takes no longer
        starts = _best_start(optimiser, starts, iterations)
    step_count = warm_starts[0].step_count + 1
    share_of_the_way = max(_STEP_SHARE_OF_THE_WAY, 1 / step_count)  # the first few steps form a plain mean
    moved = optimiser.nudged(starts, _STEP_EFFORT, iterations, step_count % _STEP_SAMPLE_SETS, share_of_the_way)
    return optimiser.design(moved, step_count)


def _first_step(optimiser: Optimiser, geometry: LinkGeometry, iterations: int) -> Design:
    """With no earlier beams, every kind of starting beam gets twice a step's iterations, and the best goes on."""
    starts = optimiser.improved(optimiser.fresh(geometry.pose[None]), ROUGH, 2 * iterations)
    return optimiser.design(optimiser.improved(starts.best(1), _STEP_EFFORT, iterations))


def _best_start(optimiser: Optimiser, starts: Candidates, iterations: int) -> Candidates:
    """Tune all starts briefly, and return the best one.

    If that is the first, which holds the previous step's beams, it is returned untuned. Those beams are already good,
    and tuning on so few samples would make them worse. At a rare risk, that holds for all the starts.
    """
    if optimiser.problem.has_rare_risk:
        return optimiser.scored(starts, _STEP_EFFORT, 0).best(1)
    tuned = optimiser.improved(starts, ROUGH, iterations)
    return starts[:1] if tuned.scores.argmax() == 0 else tuned.best(1)
