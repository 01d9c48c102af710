"""The robust planning method: a search of the whole region, and a quick step that improves the beams in place."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sector import Sector
from u2g_secure_ros.planning.design import Design, SearchDepth, SearchResult
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.planning.robust.optimiser import Candidates, Optimiser, WarmStart
from u2g_secure_ros.planning.robust.problem import Effort
from u2g_secure_ros.planning.robust.schedules import FOR_PLANS, IN_FLIGHT, ROUGH
from u2g_secure_ros.planning.robust.search import PoseSearch
from u2g_secure_ros.rates.estimator import USUAL_RISK
from u2g_secure_ros.rates.rare import has_rare_risk
from u2g_secure_ros.settings.scenario import Scenario

_SCHEDULES = {SearchDepth.FULL: FOR_PLANS, SearchDepth.FIRST: FOR_PLANS, SearchDepth.LIGHT: IN_FLIGHT}
_STEP_EFFORT = Effort(sample_count=768, rows=256, fades=6, exact_fades=256, softness=0.08, first_step=0.05, chains=256)
_STEP_SAMPLE_SETS = 12  # steps take turns among this many sets of samples, which stay in the cache
# A step moves the beams only this share of the way to their optimum for that step's samples. The beams are then a
# running average over the last few steps, and do not overfit one set of samples.
_STEP_SHARE_OF_THE_WAY = 0.4
_GUARDED_PLACES = 640  # at which the search tries a listener outside a guarded area
# A search in flight has too few samples to rank poses at a rare risk, and finds better ones at this risk. The steps
# still tune the beams for the risk that was asked for.
_LEAST_RISK_IN_FLIGHT = 0.02
_USUAL_SEARCH_SHARE = 0.35  # of the time: a plan for a rare risk first searches for the usual one


def search(
    geometry: LinkGeometry,
    scenario: Scenario,
    region: Region,
    depth: SearchDepth,
    old_goals: Sequence[Design] = (),
    number: int = 0,
    budget_s: float = math.inf,
) -> SearchResult:
    deadline_s = time.monotonic() + budget_s
    if geometry.has_hidden and geometry.threat.hidden.guarded:
        geometry = _with_more_places(geometry)

    def search_at(risk: float, link_risk: float | None, share_of_time: float = 1.0) -> PoseSearch:
        allowed_s = share_of_time * max(0.0, deadline_s - time.monotonic())
        optimiser = Optimiser(geometry, risk, scenario.seed, allowed_s, link_risk)
        return PoseSearch(optimiser, region, scenario.planner, _SCHEDULES[depth], number)

    if not has_rare_risk(scenario):
        return search_at(scenario.risk, scenario.link_risk).run(old_goals)
    if depth is not SearchDepth.FULL:
        risk, link_risk = (max(_LEAST_RISK_IN_FLIGHT, each) for each in (scenario.risk, scenario.accepted_link_risk))
        return search_at(risk, link_risk).run(old_goals)
    usual = search_at(USUAL_RISK, None, _USUAL_SEARCH_SHARE).run(()).best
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


def _with_more_places(geometry: LinkGeometry) -> LinkGeometry:
    """Nearly all the ground lies outside a guarded area, and a grating lobe could fall between the usual places."""
    places = hiding.typical_places(geometry, hiding.of_hidden(geometry), _GUARDED_PLACES)
    return replace(geometry, hiding_sector=Sector(places, is_own=np.ones(len(places), bool)))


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
