"""The controller's motion step: choose a target for the present state, and move the setpoint towards it."""

import math
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from u2g_secure_ros.control.lead import runs_ahead, wall_between
from u2g_secure_ros.control.manoeuvre import Manoeuvre
from u2g_secure_ros.control.navigator import Navigator
from u2g_secure_ros.control.output import Setpoint, State
from u2g_secure_ros.control.recovery import Recovery, needs_no_recovery, widened
from u2g_secure_ros.control.shaper import MAX_STEP_S, Shaper, step_duration_s
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.planning.way_in import first_setpoint
from u2g_secure_ros.reasons.flight import FenceFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario, Uav

_CLIMB_DONE_M = 0.02  # if the climb ended sooner, steering would take the acceleration that stops it
_CUT_OFF_S = 1.0  # for how long a wall must lie between vehicle and setpoint, so that one bad pose moves nothing


class MotionControl:
    """Owns the setpoint, and takes it through the phases of a flight.

    1. Take-over: the first setpoint is placed at the vehicle, or nearby if the vehicle is outside the full fence.
    2. Climb: a setpoint that starts low rises to the height of ``uav.start_m``.
    3. Recovery: a setpoint that is outside the fence for setpoints follows a route into it.
    4. Normal flight: the setpoint follows the navigator's target.

    The *goal* is the best hover pose found so far. The *target* moves towards it in planning steps, and the shaper
    moves the *setpoint* towards the target within the limits of speed and acceleration. The *full fence* is the limits
    as the user gave them, and the *fence for setpoints* is that less ``flight.tether_margin_m``.

    An argument named ``vehicle`` is the UAV's measured x, y, z, roll, pitch and yaw (6,), or None while its pose cannot
    be trusted.
    """

    def __init__(self, search_worker: Worker, scenario: Scenario) -> None:
        self.restarts = 0  # how often the setpoint was given up, because a wall cut the vehicle off from it
        self._scenario, self._fence = scenario, Fence.for_setpoints(scenario)
        self._navigator = Navigator(search_worker)
        self._manoeuvre = Manoeuvre()
        self._shaper: Shaper | None = None
        self._recovery: Recovery | None = None  # while the setpoint is outside the fence
        self._climbing = self._just_took_over = self._found_no_entry = False
        self._cut_off_for_s = 0.0
        self._aim: tuple[np.ndarray | None, float | None] = None, None  # the last step's target and heading

    @property
    def has_setpoint(self) -> bool:
        return self._shaper is not None

    @property
    def climbing(self) -> bool:
        return self._climbing

    @property
    def obstacle(self) -> Reason | None:
        """Why the flight cannot get into the fence."""
        if self._found_no_entry:
            return FenceFault.NO_ENTRY.reason()
        return FenceFault.NO_WAY_IN.reason() if self._recovery and self._recovery.end_m is None else None

    @property
    def target_m(self) -> np.ndarray | None:
        return self._navigator.target_m

    @property
    def goal_m(self) -> np.ndarray | None:
        return self._navigator.goal_m

    @property
    def search_failure(self) -> Reason | None:
        return self._navigator.failure

    def update_phase(self, vehicle: np.ndarray | None, elapsed_s: float) -> None:
        """Call before each step. It starts the flight, and ends the climb and the recovery."""
        self._found_no_entry = False
        is_first_start = self._shaper is None and not self.restarts
        if self._is_cut_off(vehicle, elapsed_s):  # as when a pilot has flown the vehicle elsewhere
            self.restarts += 1
            self._shaper = self._recovery = self._navigator.target_m = None
            self._navigator.forget_goal()
        if self._shaper is None and vehicle is not None:
            uav = self._scenario.uav
            self._take_over(vehicle, climb_below_m=uav.start_m[2] if is_first_start else uav.floor_m)
        if (shaper := self._shaper) is None:
            return
        if shaper.position_m[2] >= self._scenario.uav.start_m[2] - _CLIMB_DONE_M:
            self._climbing = False
        stop_m = shaper.stopping_point_m(self._scenario.flight)
        if self._recovery and needs_no_recovery(self._fence, shaper.position_m, stop_m):
            self._recovery = None
            self._place_target(shaper)
        elif self._recovery:
            self._recovery.tighten(shaper.position_m)

    def step(self, state: State, vehicle: np.ndarray | None, now_s: float, elapsed_s: float) -> Setpoint | None:
        """The only place where a setpoint is made."""
        if (shaper := self._shaper) is None:
            return None
        if self._just_took_over:  # the first setpoint is the very point that was checked against the walls
            elapsed_s, self._just_took_over = 0.0, False
        target_m = self._choose_target(state, shaper, now_s, elapsed_s)
        if target_m is not None and self._must_wait(shaper, target_m, vehicle):
            target_m = None
        self._aim = target_m, self._choose_heading(state)
        shaper.step(*self._aim, elapsed_s, self._fence_in_force, self._scenario)
        self._manoeuvre.record(now_s, shaper.acceleration_mps2)
        return Setpoint(now_s, shaper.position_m, shaper.yaw_rad)

    def expected_rates(self, now_s: float, duration_s: float) -> np.ndarray:
        """How fast x, y, z, roll, pitch and yaw (6,) may change, if the setpoint keeps its aim for that long."""
        assert self._shaper is not None
        ahead, future = copy(self._shaper), []
        for _ in range(max(1, math.ceil(duration_s / MAX_STEP_S))):
            ahead.step(*self._aim, MAX_STEP_S, self._fence_in_force, self._scenario)
            future.append(copy(ahead))
        return self._manoeuvre.rates(now_s, self._shaper, future)

    def search(self, now_s: float, world: WorldEstimate) -> None:
        self._navigator.search(now_s, world, self._scenario)

    def forget_goal(self) -> None:
        self._navigator.forget_goal()

    def collect(self, now_s: float) -> Any:
        """Take in a finished search. Returns a warm start for the beams at the goal, or None."""
        return self._navigator.collect(now_s, self._scenario.planner)

    def follow_clock_step(self, now_s: float) -> None:
        self._navigator.follow_clock_step(now_s)

    def configure(self, new: Scenario) -> None:
        """Raises InputError, and changes nothing, if the setpoint has no way into the new fence."""
        old, fence = self._scenario, Fence.for_setpoints(new)
        fence_changed = (fence, Fence.full(new)) != (self._fence, Fence.full(old))
        if fence_changed and self._shaper is not None:
            self._recovery = self._recovery_after_change(self._shaper, new)
        self._scenario, self._fence = new, fence
        self._navigator.discard_search()
        if fence_changed or (new.method, new.uav, new.site) != (old.method, old.uav, old.site):
            self._navigator.forget_goal()
        if fence_changed and self._shaper is not None:
            self._place_target(self._shaper)

    @property
    def _fence_in_force(self) -> Fence:
        """The fence that the setpoint must keep to now. During a recovery it is the recovery's outer fence."""
        return self._recovery.outer if self._recovery else self._fence

    @property
    def _is_urgent(self) -> bool:
        return self._recovery is not None and self._recovery.urgent

    def _is_cut_off(self, vehicle: np.ndarray | None, elapsed_s: float) -> bool:
        """Count how long a wall has stood between the vehicle and the setpoint, and return whether that is too long."""
        shaper = self._shaper
        if shaper is not None and vehicle is not None and wall_between(vehicle[:3], shaper.position_m, self._fence):
            self._cut_off_for_s += step_duration_s(elapsed_s)
        else:
            self._cut_off_for_s = 0.0
        return self._cut_off_for_s > _CUT_OFF_S

    def _take_over(self, vehicle: np.ndarray, climb_below_m: float) -> None:
        """Start from where the vehicle is, on the ground or in mid-flight."""
        uav, full = self._scenario.uav, Fence.full(self._scenario)
        position_m = first_setpoint(vehicle[:3], self._fence, full)
        if position_m is None:
            self._found_no_entry = True
            return
        self._shaper = Shaper(position_m, vehicle[5])
        self._just_took_over, self._cut_off_for_s = True, 0.0
        self._climbing = _is_clearly_below(position_m[2], climb_below_m, uav)
        self._navigator.target_m = _at_hover_height(position_m, uav)
        if not needs_no_recovery(self._fence, position_m, position_m):
            self._recovery = Recovery(self._fence, full, self._navigator.target_m if self._climbing else position_m)
            self._place_target(self._shaper)

    def _recovery_after_change(self, shaper: Shaper, new: Scenario) -> Recovery | None:
        """Return the recovery that the new settings make necessary, or None if the setpoint can stop inside the new
        fence.

        Raises InputError if there is no route into the new fence. The exception is a setpoint that had no route before
        the change either, and is still within the new tether and ceiling.
        """
        fence, full = Fence.for_setpoints(new), Fence.full(new)
        position_m, stop_m = shaper.position_m, shaper.stopping_point_m(new.flight)
        if needs_no_recovery(fence, position_m, stop_m):
            return None
        if self._recovery:
            self._recovery.tighten(position_m)
        # ``wider`` is None unless the new tether or ceiling has moved past the setpoint.
        wider = widened(full, self._fence_in_force, position_m)
        outer = (wider or full).down_to(stop_m[2])
        # A moving setpoint has to brake first, so the route starts where it will stop, if it may go there.
        start_m = stop_m if outer.cylinder_contains(stop_m) and outer.may_move(position_m, stop_m) else position_m
        if self._climbing and wider:  # the UAV may be on the ground and told to hold, so the route must not rise
            wider = replace(wider, ceiling_m=max(position_m[2], start_m[2]))
        elif self._climbing:
            start_m = _at_hover_height(start_m, new.uav)
        recovery = Recovery(fence, full, start_m, wider)
        was_already_stuck = self.obstacle is not None and not recovery.urgent
        if recovery.end_m is None and not was_already_stuck:
            x_m, y_m, z_m = position_m
            raise InputError(str(FenceFault.CHANGE_REFUSED.reason(x_m=x_m, y_m=y_m, z_m=z_m)))
        return recovery

    def _place_target(self, shaper: Shaper) -> None:
        """Put the navigator's target, where searches start, at a point of the fence that the setpoint can reach."""
        fence, target_m = self._fence, self._navigator.target_m
        if self._recovery is not None:
            target_m = self._recovery.end_m
        elif target_m is None or not (fence.contains(target_m) and fence.way_is_clear(shaper.position_m, target_m)):
            target_m = shaper.stopping_point_m(self._scenario.flight)
        if target_m is not None:
            target_m = fence.clamp(_at_hover_height(target_m, self._scenario.uav) if self._climbing else target_m)
        self._navigator.target_m = target_m

    def _choose_target(self, state: State, shaper: Shaper, now_s: float, elapsed_s: float) -> np.ndarray | None:
        """The point to fly to. None means brake and hold."""
        flying = state in (State.MUTED, State.SECURE)
        if self._recovery is not None and (flying or self._is_urgent):
            return self._recovery.next_corner_m(shaper, step_duration_s(elapsed_s))
        if state is State.CLIMBING:
            x, y, _ = shaper.stopping_point_m(self._scenario.flight)
            return np.array([x, y, self._scenario.uav.start_m[2]])
        if flying:
            self._navigator.walk(now_s, shaper.position_m, self._scenario)
            return self._navigator.target_m
        return None

    def _choose_heading(self, state: State) -> float | None:
        if state is State.CLIMBING:
            return math.radians(self._scenario.uav.yaw_deg)
        return self._navigator.yaw_rad(self._scenario.uav) if state in (State.MUTED, State.SECURE) else None

    def _must_wait(self, shaper: Shaper, target_m: np.ndarray, vehicle: np.ndarray | None) -> bool:
        """Whether the setpoint must let the vehicle catch up. An urgent recovery waits only because of a wall."""
        flight = self._scenario.flight
        if vehicle is None:
            return not self._is_urgent
        if wall_between(vehicle[:3], shaper.stopping_point_m(flight), self._fence):
            return True
        return not self._is_urgent and runs_ahead(shaper.position_m, target_m, vehicle[:3], flight.max_lead_m)


def _at_hover_height(point_m: np.ndarray, uav: Uav) -> np.ndarray:
    """Where a climb from that point ends."""
    return np.array([point_m[0], point_m[1], max(point_m[2], uav.start_m[2])])


def _is_clearly_below(z_m: float, height_m: float, uav: Uav) -> bool:
    """Whether z is below the height by more than three position sigmas, or by more than a quarter of that height."""
    return bool(z_m < height_m - min(3 * uav.position_sigma_m, abs(height_m) / 4))
