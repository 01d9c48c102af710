"""The controller's motion step: choose a target for the present state, and move the setpoint towards it."""

import math
from copy import copy
from typing import Any

import numpy as np

from u2g_secure_ros.control.manoeuvre import Manoeuvre
from u2g_secure_ros.control.navigator import Navigator
from u2g_secure_ros.control.output import Setpoint, State
from u2g_secure_ros.control.shaper import MAX_STEP_S, Shaper
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import Flight, Scenario, Uav

_CLIMB_DONE_M = 0.02  # if the climb ended sooner, steering would take the acceleration that stops it


class MotionControl:
    """It has no setpoint until ``take_over``."""

    def __init__(self, search_worker: Worker) -> None:
        self._navigator = Navigator(search_worker)
        self._manoeuvre = Manoeuvre()
        self._shaper: Shaper | None = None
        self._climbing = False
        self._aim: tuple[np.ndarray | None, float | None] = None, None  # the last step's target and heading

    @property
    def has_setpoint(self) -> bool:
        return self._shaper is not None

    @property
    def target_m(self) -> np.ndarray | None:
        return self._navigator.target_m

    @property
    def goal_m(self) -> np.ndarray | None:
        return self._navigator.goal_m

    @property
    def search_failure(self) -> Reason | None:
        return self._navigator.failure

    def take_over(self, vehicle: np.ndarray, scenario: Scenario) -> None:
        """Start from the vehicle's x, y, z, roll, pitch and yaw, on the ground or in mid-flight."""
        self._shaper = Shaper(vehicle[:3], vehicle[5], scenario)
        x, y, z = self._shaper.position_m
        self._navigator.target_m = np.array([x, y, max(z, scenario.uav.start_m[2])])
        self._climbing = _needs_a_climb(z, scenario.uav)

    def still_climbing(self, uav: Uav) -> bool:
        """Whether the take-off goes on. Once it has ended, a lower hover does not start it again."""
        if self._shaper is not None and self._shaper.position_m[2] >= uav.start_m[2] - _CLIMB_DONE_M:
            self._climbing = False
        return self._climbing

    def step(
        self, state: State, vehicle: np.ndarray | None, now_s: float, elapsed_s: float, scenario: Scenario
    ) -> Setpoint | None:
        """The only place where a setpoint is made. ``vehicle`` is None while its pose cannot be trusted."""
        shaper = self._shaper
        if shaper is None:
            return None
        target_m, yaw_rad = self._choose_aim(state, shaper, now_s, scenario)
        if target_m is not None and _must_wait(shaper.position_m, target_m, vehicle, scenario.flight):
            target_m = None
        self._aim = target_m, yaw_rad
        shaper.step(target_m, yaw_rad, elapsed_s, scenario)
        self._manoeuvre.record(now_s, shaper.acceleration_mps2)
        return Setpoint(now_s, shaper.position_m, shaper.yaw_rad)

    def expected_rates(self, now_s: float, duration_s: float, scenario: Scenario) -> np.ndarray:
        """How fast x, y, z, roll, pitch and yaw (6,) may change, if the setpoint keeps its aim for that long."""
        assert self._shaper is not None
        ahead, future = copy(self._shaper), []
        for _ in range(max(1, math.ceil(duration_s / MAX_STEP_S))):
            ahead.step(*self._aim, MAX_STEP_S, scenario)
            future.append(copy(ahead))
        return self._manoeuvre.rates(now_s, self._shaper, future)

    def search(self, now_s: float, world: WorldEstimate, scenario: Scenario) -> None:
        self._navigator.search(now_s, world, scenario)

    def collect(self, now_s: float, scenario: Scenario) -> Any:
        """Take in a finished search. Returns a warm start for the beams at the goal, or None."""
        return self._navigator.collect(now_s, scenario.planner)

    def configure(self, old: Scenario, new: Scenario) -> None:
        self._navigator.discard_search()
        if (new.method, new.uav, new.site) != (old.method, old.uav, old.site):
            self._navigator.forget_goal()

    def rewind(self, now_s: float) -> None:
        self._navigator.rewind(now_s)

    def _choose_aim(
        self, state: State, shaper: Shaper, now_s: float, scenario: Scenario
    ) -> tuple[np.ndarray | None, float | None]:
        """The point to fly to and the heading to turn to. None means brake and hold."""
        uav = scenario.uav
        if state is State.CLIMBING:
            x, y, _ = shaper.stopping_point_m(scenario)
            return np.array([x, y, uav.start_m[2]]), math.radians(uav.yaw_deg)
        if state in (State.MUTED, State.SECURE):
            self._navigator.walk(now_s, shaper.position_m, scenario)
            return self._navigator.target_m, self._navigator.yaw_rad(uav)
        return None, None


def _needs_a_climb(z_m: float, uav: Uav) -> bool:
    """Three sigmas of sensor noise are no reason to climb, unless they exceed a quarter of the hover's height."""
    hover_m = uav.start_m[2]
    return bool(z_m < hover_m - min(3 * uav.position_sigma_m, abs(hover_m) / 4))


def _must_wait(setpoint_m: np.ndarray, target_m: np.ndarray, vehicle: np.ndarray | None, flight: Flight) -> bool:
    """A setpoint that ran ahead of a vehicle that is not following would later make it leap."""
    if vehicle is None:
        return True
    lead_m = setpoint_m - vehicle[:3]
    moving_away = lead_m @ (target_m - setpoint_m) > 0
    return bool(moving_away and 0 < flight.max_lead_m < np.linalg.norm(lead_m))
