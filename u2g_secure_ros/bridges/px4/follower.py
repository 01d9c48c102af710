"""The bridge's own check of the planner's setpoints, and the point that it really commands."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.control.shaper import MAX_STEP_S, shortened
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.settings.declaration import MAX_COORDINATE_M
from u2g_secure_ros.settings.scenario import Scenario

_CATCH_UP = 1.25  # times the planner's limits, so that a gap to a moving setpoint closes
_FEED_FORWARD_S = 0.2  # how long a velocity is good for


@dataclass(frozen=True)
class Setpoint:
    """The planner's pose. ``stamp_s`` is on the planner's clock, and ``age_s`` is its age on arrival."""

    stamp_s: float
    age_s: float
    frame_id: str
    position_m: np.ndarray
    attitude: quaternions.Quaternion


class Follower:
    """Walks the commanded point after the planner's, at a bounded speed and inside the tether less its margin.

    The two coincide in normal flight. They part when Offboard starts, after an estimator reset and when the
    planner restarts, where a step would tilt the vehicle hard. With no good setpoint the point stays put.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.position_m = np.array(scenario.uav.start_m)
        self.velocity_mps = np.zeros(3)
        self.yaw_rad = 0.0
        self._goal: Setpoint | None = None
        self._goal_yaw_rad = 0.0
        self._goal_velocity_mps = np.zeros(3)
        self._goal_time_s = -math.inf
        self._refusal = ""

    def offer(self, setpoint: Setpoint, now_s: float, scenario: Scenario) -> None:
        last = None if self.problem(now_s, scenario) else self._goal
        self._refusal = _refusal(setpoint, scenario)
        if self._refusal or (last is not None and setpoint.stamp_s <= last.stamp_s):
            return
        self._goal_velocity_mps = np.zeros(3)
        if last is not None:
            velocity_mps = (setpoint.position_m - last.position_m) / (setpoint.stamp_s - last.stamp_s)
            self._goal_velocity_mps = shortened(velocity_mps, scenario.flight.max_speed_mps)
        self._goal, self._goal_time_s = setpoint, now_s - max(setpoint.age_s, 0.0)
        self._goal_yaw_rad = quaternions.to_euler(setpoint.attitude)[2]

    def problem(self, now_s: float, scenario: Scenario) -> str:
        """Why there is no setpoint to follow, or nothing."""
        if self._refusal:
            return f"The planner's setpoint {self._refusal}."
        if now_s - self._goal_time_s > scenario.px4.setpoint_timeout_s:
            return "No setpoint from the planner. Is secure_hover running in this namespace?"
        return ""

    def start_from(self, position_m: np.ndarray, yaw_rad: float, scenario: Scenario) -> None:
        self.position_m = Tether.for_setpoints(scenario).clamp(position_m)
        self.velocity_mps = np.zeros(3)
        self.yaw_rad = yaw_rad

    def hold(self) -> None:
        self.velocity_mps = np.zeros(3)

    def step(self, now_s: float, elapsed_s: float, scenario: Scenario) -> None:
        if self._goal is None or self.problem(now_s, scenario):
            self.hold()
            return
        tether = Tether.for_setpoints(scenario)
        step_s, speed_mps = min(elapsed_s, MAX_STEP_S), _CATCH_UP * scenario.flight.max_speed_mps
        gap_m = tether.clamp(self._goal.position_m) - self.position_m
        self.position_m = tether.clamp(self.position_m + shortened(gap_m, speed_mps * step_s))

        if math.hypot(*gap_m) > speed_mps * _FEED_FORWARD_S:
            velocity_mps = shortened(gap_m / _FEED_FORWARD_S, speed_mps)
        else:
            velocity_mps = self._goal_velocity_mps if now_s - self._goal_time_s <= _FEED_FORWARD_S else np.zeros(3)
        ahead_m = tether.clamp(self.position_m + velocity_mps * _FEED_FORWARD_S)  # never push out of the tether
        self.velocity_mps = (ahead_m - self.position_m) / _FEED_FORWARD_S

        turn_rad = _CATCH_UP * math.radians(scenario.flight.max_yaw_rate_dps) * step_s
        error_rad = quaternions.wrap_angle(self._goal_yaw_rad - self.yaw_rad)
        self.yaw_rad = quaternions.wrap_angle(self.yaw_rad + min(max(error_rad, -turn_rad), turn_rad))


def _refusal(setpoint: Setpoint, scenario: Scenario) -> str:
    if setpoint.frame_id != scenario.frame_id:
        return f"is in frame {setpoint.frame_id!r}, not {scenario.frame_id!r}"
    if not np.all(np.abs(setpoint.position_m) <= MAX_COORDINATE_M):
        return "has no finite position"
    if not quaternions.is_rotation(setpoint.attitude):
        return "has no valid orientation"
    if not Tether.full(scenario).contains(setpoint.position_m):
        return "is outside the tether. Check that both nodes have the same uav.start_m and uav.d_max_m"
    if not -scenario.flight.future_tolerance_s <= setpoint.age_s <= scenario.px4.setpoint_timeout_s:
        return "is stamped too long ago or in the future. Check that both nodes have the same clock and use_sim_time"
    return ""
