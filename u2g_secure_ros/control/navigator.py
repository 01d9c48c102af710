"""The slowest clock: searches for the goal in the background, and walks the target to it."""

import math
from typing import Any

import numpy as np

from u2g_secure_ros.control.jobs import JobSlot
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import SearchResult
from u2g_secure_ros.planning.location import choose_goal, step_towards
from u2g_secure_ros.planning.plan import search
from u2g_secure_ros.sensing.picture import Picture
from u2g_secure_ros.settings.scenario import Scenario

_STILL_M = 0.02
_REST = 4  # search periods between searches while all is still


class Navigator:
    def __init__(self, worker: Worker) -> None:
        self.slot = JobSlot(worker, "the position search")
        self.goal_m: np.ndarray | None = None
        self.target_m: np.ndarray | None = None
        self._challenger_m: np.ndarray | None = None
        self._searched: tuple[np.ndarray, Scenario] | None = None

    def collect(self, now_s: float, scenario: Scenario) -> Any:
        """Take in a finished search. Returns a warm start for the beams at the goal, or None."""
        found: SearchResult | None = self.slot.result(now_s)
        if found is None or not np.isfinite(found.best.position_m).all():
            return None
        design, challenger = choose_goal(found, scenario.planner)
        self.goal_m, self._challenger_m = design.position_m, challenger.position_m if challenger else None
        return design.warm_start

    def search(self, now_s: float, scenario: Scenario, picture: Picture) -> None:
        if self.target_m is None or not self.slot.due(now_s, scenario.planner.search_period_s):
            return
        ground_m = picture.ground_m()
        if self._is_settled(ground_m, scenario) and not self.slot.due(now_s, _REST * scenario.planner.search_period_s):
            return
        self._searched = ground_m, scenario
        tether = Tether.for_setpoints(scenario)
        situation = picture.for_search(now_s, scenario, tether.clamp(self.target_m), math.radians(scenario.uav.yaw_deg))
        keep_m = (
            [] if self.goal_m is None else [tether.clamp(p) for p in (self.goal_m, self._challenger_m) if p is not None]
        )
        self.slot.start(now_s, scenario.planner.search_budget_s, search, situation, scenario, tether, keep_m)

    def _is_settled(self, ground_m: np.ndarray, scenario: Scenario) -> bool:
        """Whether the last search chose a goal, and nothing on the ground has moved since."""
        if self._searched is None or self.goal_m is None or self._challenger_m is not None or self.slot.failure:
            return False
        then_m, settings = self._searched
        return settings == scenario and then_m.shape == ground_m.shape and abs(then_m - ground_m).max() < _STILL_M

    def walk(self, scenario: Scenario) -> None:
        """One planning step."""
        if self.target_m is not None:
            goal_m = self.target_m if self.goal_m is None else self.goal_m
            self.target_m = step_towards(self.target_m, goal_m, Tether.for_setpoints(scenario), scenario.uav.d_delta_m)
