"""MAVROS's messages as the bridge's reports. MAVROS gives ENU and FLU, no variances and no count of resets."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.link import (
    OFFBOARD,
    Complaint,
    Estimator,
    Heading,
    Odometry,
    Origin,
    Report,
    Status,
    landed_reports,
)
from u2g_secure_ros.model import quaternions

_MODES = {
    "OFFBOARD": OFFBOARD, "POSCTL": "Position", "ALTCTL": "Altitude", "AUTO.LOITER": "Hold", "AUTO.RTL": "Return",
}  # fmt: skip
_MAV_STATE_CRITICAL = 5
_MAV_SEVERITY_WARNING = 4
_UNKNOWN = (math.nan, math.nan, math.nan)
_UNKNOWN_HEADING_VARIANCE = (math.nan, math.nan, math.pi**2)
# A step between two poses is a reset if it exceeds a fixed part, plus what a rate adds over the step's duration.
_RESET_M, _VELOCITY_ERROR_MPS = 0.25, 2.0
_RESET_RAD, _MAX_YAW_RATE_RPS = 0.1, 3.0
_TWIST_MAX_AGE_S = 0.2
_ALTITUDE_NOISE_M = 0.02  # the origin's altitude is a difference of two single-precision numbers
_UNUSABLE_SAMPLE = Odometry(
    time_s=0.0,
    position_ned_m=_UNKNOWN,
    attitude_wxyz=(0.0, 0.0, 0.0, 0.0),
    velocity_ned_mps=_UNKNOWN,
    angular_velocity_frd_rps=_UNKNOWN,
    position_variance_ned=_UNKNOWN,
    attitude_variance_frd=_UNKNOWN,
    velocity_variance_ned=_UNKNOWN,
    reset_counter=0,
)


class MavrosDecoder:
    """Each public method takes the message of one topic."""

    def __init__(self) -> None:
        self.connected: bool | None = None  # None until MAVROS says
        self.last_sample: Odometry | None = None
        self._last_yaw_rad = 0.0
        self._twist_s = -math.inf
        self._velocity_flu_mps = np.zeros(3)
        self._angular_velocity_flu_rps = np.zeros(3)
        self._origin_deg: tuple[float, float] | None = None  # heard, and waiting for its altitude
        self._origin_altitude_m = math.nan

    def state(self, message: Any) -> list[Report]:
        self.connected = message.connected
        if not message.connected:
            return []
        mode = _MODES.get(message.mode) or message.mode.removeprefix("AUTO.").capitalize()
        return [Status(message.armed, mode, failsafe=message.system_status >= _MAV_STATE_CRITICAL)]

    def extended_state(self, message: Any) -> list[Report]:
        return landed_reports(message.landed_state)

    def estimator_status(self, message: Any) -> list[Report]:
        fuses_gnss = message.pos_horiz_abs_status_flag and message.pred_pos_horiz_abs_status_flag
        return [Estimator(message.pos_horiz_rel_status_flag), Heading(True if fuses_gnss else None)]

    def status_text(self, message: Any) -> list[Report]:
        return [Complaint(message.text.strip())] if message.severity <= _MAV_SEVERITY_WARNING else []

    def origin(self, message: Any) -> list[Report]:
        """Its altitude is above the ellipsoid, so PX4's own is taken from the next message on ``altitude``."""
        self._origin_deg = (message.position.latitude, message.position.longitude)
        return []

    def altitude(self, message: Any) -> list[Report]:
        origin_deg, altitude_m = self._origin_deg, message.amsl - message.local
        if origin_deg is None or not all(map(math.isfinite, (*origin_deg, altitude_m))):
            return []
        if not abs(altitude_m - self._origin_altitude_m) <= _ALTITUDE_NOISE_M:  # also true for the first, NaN
            self._origin_altitude_m = altitude_m
        self._origin_deg = None  # repeating an old origin would vouch for it after a reset
        return [Origin(*origin_deg, self._origin_altitude_m)]

    def velocity_body(self, message: Any) -> list[Report]:
        self._twist_s = _stamp_s(message)
        self._velocity_flu_mps = _vector(message.twist.linear)
        self._angular_velocity_flu_rps = _vector(message.twist.angular)
        return []

    def pose(self, message: Any) -> list[Report]:
        time_s, orientation = _stamp_s(message), message.pose.orientation
        position_ned_m = frames.enu_to_ned(_vector(message.pose.position))
        attitude = (orientation.x, orientation.y, orientation.z, orientation.w)
        if not quaternions.is_rotation(attitude) or not np.isfinite(position_ned_m).all():
            return [replace(_UNUSABLE_SAMPLE, time_s=time_s)]
        if self.last_sample is not None and time_s == self.last_sample.time_s:
            return []
        yaw_rad = quaternions.to_euler(attitude)[2]
        reset_counter, velocity_ned_mps = self._compare_with_last(time_s, position_ned_m, yaw_rad)
        angular_velocity_flu_rps = np.zeros(3)
        if abs(time_s - self._twist_s) <= _TWIST_MAX_AGE_S:
            velocity_ned_mps = frames.enu_to_ned(quaternions.to_matrix(attitude) @ self._velocity_flu_mps)
            angular_velocity_flu_rps = self._angular_velocity_flu_rps
        has_attitude = any(attitude[:3])  # MAVROS gives the identity while it has none
        self._last_yaw_rad = yaw_rad
        self.last_sample = sample = Odometry(
            time_s=time_s,
            position_ned_m=position_ned_m.tolist(),
            attitude_wxyz=frames.attitude_to_ned(attitude),
            velocity_ned_mps=velocity_ned_mps.tolist(),
            angular_velocity_frd_rps=frames.flu_to_frd(angular_velocity_flu_rps).tolist(),
            position_variance_ned=_UNKNOWN,
            attitude_variance_frd=_UNKNOWN if has_attitude else _UNKNOWN_HEADING_VARIANCE,
            velocity_variance_ned=(0.0, 0.0, 0.0),
            reset_counter=reset_counter,
        )
        return [sample] if has_attitude else [sample, Complaint("its attitude needs MAVROS's imu plugin")]

    def _compare_with_last(self, time_s: float, position_ned_m: np.ndarray, yaw_rad: float) -> tuple[int, np.ndarray]:
        """The count of resets, told from jumps, and the velocity (NED) that the step shows."""
        last = self.last_sample
        if last is None:
            return 0, np.zeros(3)
        step_s, moved_m = time_s - last.time_s, position_ned_m - last.position_ned_m
        unexplained_m = math.dist(moved_m, np.multiply(last.velocity_ned_mps, step_s))
        turn_rad = abs(quaternions.wrap_angle(yaw_rad - self._last_yaw_rad))
        jumped = unexplained_m > _RESET_M + _VELOCITY_ERROR_MPS * abs(step_s)
        turned = turn_rad > _RESET_RAD + _MAX_YAW_RATE_RPS * abs(step_s)
        velocity_ned_mps = np.array(last.velocity_ned_mps) if jumped else moved_m / step_s
        return last.reset_counter + (jumped or turned), velocity_ned_mps


def _stamp_s(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def _vector(vector: Any) -> np.ndarray:
    return np.array([vector.x, vector.y, vector.z])
