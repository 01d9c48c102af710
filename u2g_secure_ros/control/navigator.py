"""The slowest clock: searches for the goal in the background, and walks the target to it."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from u2g_secure_ros.control.jobs import JobSlot
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.location import choose_goal, step_along
from u2g_secure_ros.planning.plan import search
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import Scenario

_STILL_M = 0.02
_FIRST_REST, _LONGEST_REST = 4, 32  # in search periods, while all is still and the goal stays
# A goal must last for longer than the trip. So walkers count as being where they will be by then, give or take.
_AHEAD_S, _SPREAD_S = 5.0, 3.5
_JITTER_S = 0.02


class Navigator:
    def __init__(self, worker: Worker) -> None:
        self.slot = JobSlot(worker, "the position search")
        self.goal: Design | None = None
        self.target_m: np.ndarray | None = None
        self._challenger: Design | None = None
        self._searched: tuple[np.ndarray, Scenario] | None = None
        self._confirmed = False  # whether the last search found nothing to rival the goal
        self._searches, self._rest = 0, _FIRST_REST
        self._walked_s = -math.inf

    def yaw_rad(self, scenario: Scenario) -> float:
        """The heading to turn to."""
        return math.radians(scenario.uav.yaw_deg) if self.goal is None else float(self.goal.pose[3])

    def collect(self, now_s: float, scenario: Scenario) -> Any:
        """Take in a finished search. Returns a warm start for the beams at the goal, or None."""
        found: SearchResult | None = self.slot.result(now_s)
        if found is None or not all(design.is_finite for design in (found.best, *found.kept)):
            return None
        self.goal, self._challenger = choose_goal(found, scenario.planner)
        self._confirmed = self._challenger is None and self.goal in found.kept[:1]
        return self.goal.warm_start

    def search(self, now_s: float, scenario: Scenario, world: WorldEstimate) -> None:
        if self.target_m is None or not self.slot.due(
            now_s, (2 if self._confirmed and self.goal else 1) * scenario.planner.search_period_s
        ):
            return
        ground_m = world.ground_m()
        settled = self._is_settled(ground_m, scenario)
        if settled and not self.slot.due(now_s, self._rest * scenario.planner.search_period_s):
            return
        self._rest = min(2 * self._rest, _LONGEST_REST) if settled else _FIRST_REST
        self._searched, self._searches = (ground_m, scenario), self._searches + 1
        origin_m = Fence.for_setpoints(scenario).clamp(self.target_m)
        here = partial(world.for_search, now_s, scenario, origin_m, self.yaw_rad(scenario))
        geometry = _spread(here(_AHEAD_S), here(0.0))
        keep = [] if self.goal is None else [design for design in (self.goal, self._challenger) if design]
        self.slot.start(now_s, scenario.planner.search_budget_s, search, geometry, scenario, keep, self._searches - 1)

    def _is_settled(self, ground_m: np.ndarray, scenario: Scenario) -> bool:
        """Whether the last search chose a goal, and nothing on the ground has moved since."""
        if self._searched is None or self.goal is None or self._challenger is not None or self.slot.failure:
            return False
        then_m, settings = self._searched
        return settings is scenario and then_m.shape == ground_m.shape and abs(then_m - ground_m).max() < _STILL_M

    def walk(self, now_s: float, setpoint_m: np.ndarray, scenario: Scenario) -> None:
        """One planning step, if one is due."""
        if self.target_m is None or 0 <= now_s - self._walked_s < 1 / scenario.flight.precoder_hz - _JITTER_S:
            return
        self._walked_s = now_s
        way_m = self.goal.way_m if self.goal and self.goal.way_m else (self.target_m,)
        fence = Fence.for_setpoints(scenario)
        self.target_m = step_along(way_m, self.target_m, setpoint_m, fence, scenario.uav.d_delta_m)


def _spread(later: LinkGeometry, now: LinkGeometry) -> LinkGeometry:
    people = later.eavesdroppers
    speeds_mps = np.linalg.norm(people.position_m - now.eavesdroppers.position_m, axis=0) / _AHEAD_S
    sigmas_m = np.hypot(people.position_sigma_m, np.outer([_SPREAD_S, _SPREAD_S, 0], speeds_mps))
    return replace(later, eavesdroppers=replace(people, position_sigma_m=sigmas_m))
