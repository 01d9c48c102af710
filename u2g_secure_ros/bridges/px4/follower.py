"""The bridge's own check of the planner's setpoints, and the point that it really commands."""

import math
from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.control.shaper import MAX_STEP_S, shortened
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.declaration import MAX_COORDINATE_M
from u2g_secure_ros.settings.scenario import Scenario

_CATCH_UP = 1.25  # times the planner's limits, so that a gap to a moving setpoint closes
_FEED_FORWARD_S = 0.2  # how long a velocity is good for
_TAKE_OFF_SLACK_M = 1.0  # the planner and the bridge each start from a pose of their own
_SWERVES_RAD = np.radians([0, 20, -20, 40, -40, 60, -60, 80, -80])
_YAW_SLACK_RAD = math.radians(10)


@dataclass(frozen=True)
class Setpoint:
    """The planner's pose. ``stamp_s`` is on the planner's clock, and ``age_s`` is its age on arrival."""

    stamp_s: float
    age_s: float
    frame_id: str
    position_m: np.ndarray
    attitude: quaternions.Quaternion


class Follower:
    """Walks the commanded point after the planner's, at a bounded speed and inside the fence less its margin.

    The two coincide in normal flight. They part when Offboard starts, after an estimator reset and when the
    planner restarts, where a step would tilt the vehicle hard. With no good setpoint the point stays put. One that
    starts below the floor, near a wall or outside the range of yaw only ever moves towards what is allowed.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.position_m = np.array(scenario.uav.start_m)
        self.velocity_mps = np.zeros(3)
        self.yaw_rad = 0.0
        self.hindrance = ""  # why the last step fell short of an accepted setpoint
        self._goal: Setpoint | None = None
        self._goal_yaw_rad = 0.0
        self._goal_velocity_mps = np.zeros(3)
        self._goal_time_s = -math.inf
        self._refused = (-math.inf, "")

    def offer(self, setpoint: Setpoint, vehicle_m: np.ndarray, now_s: float, scenario: Scenario) -> None:
        last = None if self.problem(now_s, scenario) else self._goal
        refusal = _malformed(setpoint, scenario) or self._out_of_bounds(setpoint.position_m, vehicle_m, scenario)
        self._refused = (now_s, refusal)
        if refusal or (last is not None and setpoint.stamp_s <= last.stamp_s):
            return
        self._goal_velocity_mps = np.zeros(3)
        if last is not None:
            velocity_mps = (setpoint.position_m - last.position_m) / (setpoint.stamp_s - last.stamp_s)
            self._goal_velocity_mps = shortened(velocity_mps, scenario.flight.max_speed_mps)
        self._goal, self._goal_time_s = setpoint, now_s - max(setpoint.age_s, 0.0)
        self._goal_yaw_rad = quaternions.to_euler(setpoint.attitude)[2]

    def problem(self, now_s: float, scenario: Scenario) -> str:
        """Why there is no setpoint to follow, or nothing."""
        refused_s, refusal = self._refused
        if refusal and now_s - refused_s <= scenario.px4.setpoint_timeout_s:
            return f"The planner's setpoint {refusal}."
        if now_s - self._goal_time_s > scenario.px4.setpoint_timeout_s:
            return "No setpoint from the planner. Is secure_hover running in this namespace?"
        return ""

    def start_from(self, position_m: np.ndarray, yaw_rad: float, scenario: Scenario) -> None:
        self.position_m = _fence_from(position_m, scenario).clamp(position_m)
        self.yaw_rad = yaw_rad
        self.hold()

    def shift(self, by_m: np.ndarray, scenario: Scenario) -> None:
        """Jump with the estimate, as far as the fence allows."""
        self.position_m = self._moved(by_m, _fence_from(self.position_m, scenario))
        self.hold()

    def hold(self) -> None:
        self.velocity_mps, self.hindrance = np.zeros(3), ""

    def step(self, now_s: float, elapsed_s: float, scenario: Scenario) -> None:
        self.hold()
        if self._goal is None or self.problem(now_s, scenario):
            return
        step_s, speed_mps = min(elapsed_s, MAX_STEP_S), _CATCH_UP * scenario.flight.max_speed_mps
        fence = _fence_from(self.position_m, scenario)
        goal_m = fence.clamp(self._goal.position_m)
        gap_m = goal_m - self.position_m
        self.position_m = self._moved(shortened(gap_m, speed_mps * step_s), fence)
        self._turn(_CATCH_UP * math.radians(scenario.flight.max_yaw_rate_dps) * step_s, scenario)

        if math.hypot(*gap_m) <= speed_mps * _FEED_FORWARD_S:
            velocity_mps = self._goal_velocity_mps if now_s - self._goal_time_s <= _FEED_FORWARD_S else np.zeros(3)
        else:
            velocity_mps = shortened(gap_m / _FEED_FORWARD_S, speed_mps)
            if not fence.way_is_clear(self.position_m, goal_m):
                self.hindrance = "A wall is in the way to the planner's setpoint."
        ahead_m = self._moved(velocity_mps * _FEED_FORWARD_S, _fence_from(self.position_m, scenario))
        self.velocity_mps = (ahead_m - self.position_m) / _FEED_FORWARD_S  # so it never pushes out of the fence

    def _moved(self, by_m: np.ndarray, fence: Fence) -> np.ndarray:
        """Where a move ends. Near a wall it keeps only its part along the nearest free direction, or its climb."""
        for swerve_rad in _SWERVES_RAD:
            flat_m = complex(*by_m[:2]) * math.cos(swerve_rad) * complex(math.cos(swerve_rad), math.sin(swerve_rad))
            end_m = fence.clamp(self.position_m + [flat_m.real, flat_m.imag, by_m[2]])
            if fence.way_is_clear(self.position_m, end_m):
                return end_m
        return fence.clamp(self.position_m + [0.0, 0.0, max(by_m[2], 0.0)])

    def _turn(self, most_rad: float, scenario: Scenario) -> None:
        """Angles are taken from the middle of a limited range, so that no turn passes through the side behind it."""
        middle_rad, range_rad = math.radians(scenario.uav.yaw_deg), math.radians(scenario.uav.yaw_range_deg)
        own_rad, goal_rad = (quaternions.wrap_angle(yaw - middle_rad) for yaw in (self.yaw_rad, self._goal_yaw_rad))
        if range_rad >= math.pi:
            error_rad = quaternions.wrap_angle(goal_rad - own_rad)
        else:
            allowed_rad = min(max(goal_rad, min(-range_rad, own_rad)), max(range_rad, own_rad))
            error_rad = allowed_rad - own_rad
            if abs(quaternions.wrap_angle(allowed_rad - goal_rad)) > _YAW_SLACK_RAD:
                self.hindrance = "The planner's yaw is outside uav.yaw_range_deg, and is not followed."
        self.yaw_rad = quaternions.wrap_angle(self.yaw_rad + min(max(error_rad, -most_rad), most_rad))

    def _out_of_bounds(self, point_m: np.ndarray, vehicle_m: np.ndarray, scenario: Scenario) -> str:
        fence, same = Fence.full(scenario), "Check that both nodes have the same"
        floor_m, clearance_m = fence.floor_m, fence.clearance_m
        if not fence.contains(self.position_m):  # taking off
            floor_m = min(floor_m, self.position_m[2], vehicle_m[2]) - _TAKE_OFF_SLACK_M
            clearance_m = min(clearance_m, fence.wall_distance_m(self.position_m)) - _TAKE_OFF_SLACK_M
        if not fence.tether.contains(point_m):
            return f"is outside the tether. {same} uav.start_m and uav.d_max_m"
        if point_m[2] > fence.ceiling_m:
            return f"is above the ceiling of {fence.ceiling_m:g} m. {same} uav.start_m and uav.max_altitude_m"
        if point_m[2] < floor_m:
            return f"is below the floor of {fence.floor_m:g} m. {same} uav.start_m and uav.min_altitude_m"
        if fence.wall_distance_m(point_m) < clearance_m:
            return f"is too near a wall. {same} site.walls and site.wall_clearance_m"
        return ""


def _fence_from(point_m: np.ndarray, scenario: Scenario) -> Fence:
    """The fence less its margin. From a start in the margin, the way in may lead through the margin, round a wall."""
    fence, full = Fence.for_setpoints(scenario), Fence.full(scenario)
    if not fence.tether.contains(point_m) or point_m[2] > fence.ceiling_m:
        fence = replace(fence, tether=full.tether, ceiling_m=full.ceiling_m)
    return fence.reaching(point_m)


def _malformed(setpoint: Setpoint, scenario: Scenario) -> str:
    if setpoint.frame_id != scenario.frame_id:
        return f"is in frame {setpoint.frame_id!r}, not {scenario.frame_id!r}"
    if not np.all(np.abs(setpoint.position_m) <= MAX_COORDINATE_M):
        return "has no finite position"
    if not quaternions.is_rotation(setpoint.attitude):
        return "has no valid orientation"
    if not -scenario.flight.future_tolerance_s <= setpoint.age_s <= scenario.px4.setpoint_timeout_s:
        return "is stamped too long ago or in the future. Check that both nodes have the same clock and use_sim_time"
    return ""
