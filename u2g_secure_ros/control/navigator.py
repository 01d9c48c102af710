"""Searches in the background for the best place to hover, the goal, and walks the target towards it."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from u2g_secure_ros.control.jobs import TICK_JITTER_S, JobSlot
from u2g_secure_ros.control.standing import StandingPeople
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design, SearchDepth, SearchResult
from u2g_secure_ros.planning.location import choose_goal, step_along
from u2g_secure_ros.planning.modem_in_flight import for_optimiser
from u2g_secure_ros.planning.plan import search
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import Planner, Scenario, Uav

# The pause between searches, in units of planner.search_period_s. It is 1 unless one of these applies.
_PAUSE_WHEN_UNRIVALLED = 2  # the last search kept the goal, and found no clearly better place
# If nobody has moved by _STILL_M since the last search, the pause doubles with each search, between these bounds.
_FIRST_PAUSE_WHEN_STILL, _LONGEST_PAUSE_WHEN_STILL = 4, 32
_STILL_M = 0.02
# A goal must stay good for longer than the trip takes. So the search puts each walker where it will be this much
# later, and adds to its sigma the distance that it walks in _WALK_SPREAD_S.
_LOOK_AHEAD_S, _WALK_SPREAD_S = 5.0, 3.5
_AVERAGING_S = 5.0  # by then, a standing person's position is a mean over a few searches


class Navigator:
    def __init__(self, worker: Worker) -> None:
        self.target_m: np.ndarray | None = None  # the point that the setpoint follows
        self._slot = JobSlot(worker, "the position search")
        self._goal: Design | None = None
        self._challenger: Design | None = None  # a better place, which becomes the goal if it wins the next search too
        self._goal_is_unrivalled = False
        self._last_searched: tuple[np.ndarray, Scenario] | None = None  # the ground positions and the settings
        self._search_count = 0
        self._second_full_search_s = math.inf
        self._standing = StandingPeople()
        self._pause_when_still = _FIRST_PAUSE_WHEN_STILL
        self._walked_s = -math.inf

    @property
    def goal_m(self) -> np.ndarray | None:
        return None if self._goal is None else self._goal.position_m

    @property
    def failure(self) -> Reason | None:
        return self._slot.failure

    def yaw_rad(self, uav: Uav) -> float:
        """The heading to turn to."""
        return math.radians(uav.yaw_deg) if self._goal is None else float(self._goal.pose[3])

    def discard_search(self) -> None:
        self._slot.discard()

    def forget_goal(self) -> None:
        self._goal = None
        self.discard_search()

    def follow_clock_step(self, now_s: float) -> None:
        self._slot.follow_clock_step(now_s)

    def collect(self, now_s: float, planner: Planner) -> Any:
        """Take in a finished search. Returns a warm start for the beams at the goal, or None."""
        found: SearchResult | None = self._slot.result(now_s)
        if found is None or not all(design.is_finite for design in (found.best, *found.kept)):
            return None
        self._goal, self._challenger = choose_goal(found, planner)
        self._goal_is_unrivalled = self._challenger is None and self._goal in found.kept[:1]
        return self._goal.warm_start

    def search(self, now_s: float, world: WorldEstimate, scenario: Scenario) -> None:
        """Start a search, if one is due."""
        period_s = scenario.planner.search_period_s
        pause = _PAUSE_WHEN_UNRIVALLED if self._goal and self._goal_is_unrivalled else 1
        if self.target_m is None or not self._slot.due(now_s, pause * period_s):
            return
        ground_m = world.ground_m()
        if not self._all_is_still(ground_m, scenario):
            self._pause_when_still = _FIRST_PAUSE_WHEN_STILL
        elif self._slot.due(now_s, self._pause_when_still * period_s):
            self._pause_when_still = min(2 * self._pause_when_still, _LONGEST_PAUSE_WHEN_STILL)
        else:
            return
        origin_m = Fence.for_setpoints(scenario).clamp(self.target_m)
        geometry = self._geometry_ahead(now_s, world, origin_m, scenario)
        geometry = for_optimiser(geometry, scenario)
        old_goals = [] if self._goal is None else [design for design in (self._goal, self._challenger) if design]
        job = partial(search, depth=self._next_depth(now_s))
        self._slot.start(
            now_s, scenario.planner.search_budget_s, job, geometry, scenario, old_goals, self._search_count
        )
        self._last_searched = ground_m, scenario
        self._search_count += 1

    def walk(self, now_s: float, setpoint_m: np.ndarray, scenario: Scenario) -> None:
        """Move the target by one planning step, if one is due."""
        if self.target_m is None or 0 <= now_s - self._walked_s < 1 / scenario.flight.precoder_hz - TICK_JITTER_S:
            return
        self._walked_s = now_s
        way_m = self._goal.way_m if self._goal and self._goal.way_m else (self.target_m,)
        fence = Fence.for_setpoints(scenario)
        self.target_m = step_along(way_m, self.target_m, setpoint_m, fence, scenario.uav.d_delta_m)

    def _next_depth(self, now_s: float) -> SearchDepth:
        """The UAV leaves a goal only for a clear gain, so the first goal deserves the same search as a plan.

        That search saw each person only once, with a sensor's error. So it is repeated once, on averaged positions.
        """
        if self._goal is None:
            self._second_full_search_s = now_s + _AVERAGING_S
        elif now_s >= self._second_full_search_s:
            self._second_full_search_s = math.inf
        else:
            return SearchDepth.LIGHT
        return SearchDepth.FIRST

    def _all_is_still(self, ground_m: np.ndarray, scenario: Scenario) -> bool:
        """Whether the last search settled on a goal, and neither the settings nor anybody's place has changed."""
        if self._last_searched is None or self._goal is None or self._challenger is not None or self.failure:
            return False
        then_m, settings = self._last_searched
        return settings is scenario and then_m.shape == ground_m.shape and abs(then_m - ground_m).max() < _STILL_M

    def _geometry_ahead(
        self, now_s: float, world: WorldEstimate, origin_m: np.ndarray, scenario: Scenario
    ) -> LinkGeometry:
        """Return the geometry to search in: the UAV at ``origin_m``, and the eavesdroppers as they will be after a
        trip.

        A walker is moved on by _LOOK_AHEAD_S, and its horizontal sigma becomes √(σ² + (speed · _WALK_SPREAD_S)²).
        Somebody who is standing is put at the mean of their recent places, and keeps their sigma.
        """
        yaw_rad = self.yaw_rad(scenario.uav)
        later = world.for_search(now_s, scenario, origin_m, yaw_rad, _LOOK_AHEAD_S)
        present = world.for_search(now_s, scenario, origin_m, yaw_rad, 0.0).eavesdroppers
        x_m, y_m, z_m = present.position_m
        standing, means = self._standing.update(now_s, x_m + 1j * y_m, present.position_sigma_m[0])
        people = later.eavesdroppers
        positions_m = np.where(standing, [means.real, means.imag, z_m], people.position_m)
        speeds_mps = np.where(standing, 0, np.linalg.norm(positions_m - present.position_m, axis=0) / _LOOK_AHEAD_S)
        sigmas_m = np.hypot(people.position_sigma_m, np.outer([_WALK_SPREAD_S, _WALK_SPREAD_S, 0], speeds_mps))
        return replace(later, eavesdroppers=replace(people, position_m=positions_m, position_sigma_m=sigmas_m))
