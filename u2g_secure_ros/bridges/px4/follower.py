"""The position, velocity and yaw that the bridge commands, as they follow the planner's setpoints."""

import math

import numpy as np

from u2g_secure_ros.bridges.px4.limits import FlightLimits
from u2g_secure_ros.bridges.px4.setpoint import Setpoint, check_form, check_place
from u2g_secure_ros.control.shaper import MAX_STEP_S, shortened
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.reasons.px4 import SetpointCause
from u2g_secure_ros.reasons.reason import Reason

_CATCH_UP = 1.25  # times the planner's speed and yaw rate, so that a gap to a moving setpoint closes
_FEED_FORWARD_S = 0.2  # how long a velocity is trusted for, and so how far ahead it must keep the fence
_SLIDE_ANGLES_RAD = np.radians([0, 20, -20, 40, -40, 60, -60, 80, -80])  # directions to try, the straightest first
_YAW_SLACK_RAD = math.radians(10)  # a setpoint that is outside the range of yaw by less is not worth a warning


class Follower:
    """Moves the commanded point after the planner's setpoint, at a bounded speed and inside the fence.

    The two coincide in normal flight. They differ when Offboard starts, after an estimator reset and when the planner
    restarts, where a step would tilt the vehicle hard. With no good setpoint the command stays where it is.
    """

    def __init__(self, limits: FlightLimits) -> None:
        self.limits = limits
        self.position_m = np.array(limits.fence.tether.anchor_m)
        self.velocity_mps = np.zeros(3)
        self.yaw_rad = 0.0
        self.hindrance: Reason | None = None  # why the last step fell short of an accepted setpoint
        self._goal: Setpoint | None = None
        self._goal_yaw_rad = 0.0
        self._goal_velocity_mps = np.zeros(3)
        self._goal_time_s = -math.inf  # when it was sent, on the bridge's clock
        self._refusal: Reason | None = None  # of the newest setpoint
        self._offered_s = -math.inf

    def offer(self, setpoint: Setpoint, vehicle_m: np.ndarray, now_s: float) -> None:
        """Take the setpoint as the new goal, unless it fails a check or is out of order."""
        previous = None if self.problem(now_s) else self._goal
        self._offered_s = now_s
        self._refusal = check_form(setpoint, self.limits) or check_place(
            setpoint.position_m, self.position_m, vehicle_m, self.limits.fence
        )
        if self._refusal or (previous is not None and setpoint.stamp_s <= previous.stamp_s):
            return
        self._goal = setpoint
        self._goal_time_s = now_s - max(setpoint.age_s, 0.0)
        self._goal_yaw_rad = quaternions.to_euler(setpoint.attitude)[2]
        self._goal_velocity_mps = np.zeros(3)
        if previous is not None:
            velocity_mps = (setpoint.position_m - previous.position_m) / (setpoint.stamp_s - previous.stamp_s)
            self._goal_velocity_mps = shortened(velocity_mps, self.limits.max_speed_mps)

    def problem(self, now_s: float) -> Reason | None:
        """Why there is no setpoint to follow."""
        if self._refusal and now_s - self._offered_s <= self.limits.setpoint_timeout_s:
            return self._refusal
        if now_s - self._goal_time_s > self.limits.setpoint_timeout_s:
            return SetpointCause.NO_SETPOINT.reason()
        return None

    def start_from(self, position_m: np.ndarray, yaw_rad: float) -> None:
        self.position_m = self.limits.fence_from(position_m).clamp(position_m)
        self.yaw_rad = yaw_rad
        self.hold()

    def shift(self, by_m: np.ndarray) -> None:
        """Jump with a corrected estimate, as far as the fence allows. Later steps then lead back to the goal."""
        self.position_m = self._end_of_move(by_m, self.limits.fence_from(self.position_m))
        self.hold()

    def hold(self) -> None:
        self.velocity_mps = np.zeros(3)
        self.hindrance = None

    def step(self, now_s: float, elapsed_s: float) -> None:
        """Move and turn towards the goal, and choose the velocity that PX4 gets as feed-forward."""
        self.hold()
        if self._goal is None or self.problem(now_s):
            return
        step_s = min(elapsed_s, MAX_STEP_S)
        speed_mps = _CATCH_UP * self.limits.max_speed_mps
        fence = self.limits.fence_from(self.position_m)
        goal_m = fence.clamp(self._goal.position_m)
        gap_m = goal_m - self.position_m
        self.position_m = self._end_of_move(shortened(gap_m, speed_mps * step_s), fence)
        self._turn(_CATCH_UP * self.limits.max_yaw_rate_rps * step_s)

        catching_up = math.hypot(*gap_m) > speed_mps * _FEED_FORWARD_S
        if catching_up:
            self._feed_forward(shortened(gap_m / _FEED_FORWARD_S, speed_mps))
            if not fence.way_is_clear(self.position_m, goal_m):
                self.hindrance = SetpointCause.WALL_IN_THE_WAY.reason()
        elif now_s - self._goal_time_s <= _FEED_FORWARD_S:
            self._feed_forward(self._goal_velocity_mps)

    def _feed_forward(self, velocity_mps: np.ndarray) -> None:
        """Command this velocity, less any part of it that would push the vehicle out of the fence."""
        ahead_m = self._end_of_move(velocity_mps * _FEED_FORWARD_S, self.limits.fence_from(self.position_m))
        self.velocity_mps = (ahead_m - self.position_m) / _FEED_FORWARD_S

    def _end_of_move(self, by_m: np.ndarray, fence: Fence) -> np.ndarray:
        """A move that meets a wall slides along it: it is projected on the nearest direction that is free.

        If none is free, only its climb remains.
        """
        east_m, north_m, up_m = by_m
        for angle_rad in _SLIDE_ANGLES_RAD:
            cos, sin = math.cos(angle_rad), math.sin(angle_rad)
            projected_m = [cos * (cos * east_m - sin * north_m), cos * (sin * east_m + cos * north_m), up_m]
            end_m = fence.clamp(self.position_m + projected_m)
            if fence.way_is_clear(self.position_m, end_m):
                return end_m
        return fence.clamp(self.position_m + [0.0, 0.0, max(up_m, 0.0)])

    def _turn(self, max_turn_rad: float) -> None:
        """Angles are measured from the middle of the range of yaw, so that no turn passes through the side behind it.

        A yaw that starts outside the range may only turn towards it.
        """
        range_rad = self.limits.yaw_range_rad
        own_rad = quaternions.wrap_angle(self.yaw_rad - self.limits.middle_yaw_rad)
        goal_rad = quaternions.wrap_angle(self._goal_yaw_rad - self.limits.middle_yaw_rad)
        if range_rad >= math.pi:
            error_rad = quaternions.wrap_angle(goal_rad - own_rad)
        else:
            allowed_rad = _clip(goal_rad, min(-range_rad, own_rad), max(range_rad, own_rad))
            error_rad = allowed_rad - own_rad
            if abs(quaternions.wrap_angle(allowed_rad - goal_rad)) > _YAW_SLACK_RAD:
                self.hindrance = SetpointCause.YAW_OUT_OF_RANGE.reason()
        self.yaw_rad = quaternions.wrap_angle(self.yaw_rad + _clip(error_rad, -max_turn_rad, max_turn_rad))


def _clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
