"""MAVROS's messages as PX4's reports. MAVROS gives ENU and FLU, no variances and no count of resets."""

import math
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
    mavlink_landed,
)
from u2g_secure_ros.model import quaternions

_MODES = {
    "OFFBOARD": OFFBOARD, "POSCTL": "Position", "ALTCTL": "Altitude", "AUTO.LOITER": "Hold", "AUTO.RTL": "Return",
}  # fmt: skip
_CRITICAL, _WARNING = 5, 4  # of MAV_STATE, and of MAV_SEVERITY
_UNKNOWN = (math.nan,) * 3
_ANY_ATTITUDE = (math.nan, math.nan, math.pi**2)
_JUMP_M, _SURGE_MPS = 0.25, 2.0  # a step that the velocity leaves unexplained by more is a reset
_JUMP_RAD, _SPIN_RPS = 0.1, 3.0
_TWIST_S = 0.2
_ALTITUDE_NOISE_M = 0.02


class MavrosDecoder:
    """Each method takes the message of one topic."""

    def __init__(self) -> None:
        self.connected: bool | None = None  # None until MAVROS says
        self.last: Odometry | None = None
        self._twist = (-math.inf, np.zeros(3), np.zeros(3))
        self._yaw_rad = 0.0
        self._place: tuple[float, float] | None = None
        self._origin_altitude_m = math.nan

    def state(self, message: Any) -> list[Report]:
        self.connected = message.connected
        mode = _MODES.get(message.mode) or message.mode.removeprefix("AUTO.").capitalize()
        return [Status(message.armed, mode, message.system_status >= _CRITICAL)] if message.connected else []

    def extended_state(self, message: Any) -> list[Report]:
        return mavlink_landed(message.landed_state)

    def estimator_status(self, message: Any) -> list[Report]:
        gnss = message.pos_horiz_abs_status_flag and message.pred_pos_horiz_abs_status_flag
        return [Estimator(message.pos_horiz_rel_status_flag), Heading(gnss or None)]

    def status_text(self, message: Any) -> list[Report]:
        return [Complaint(message.text.strip())] if message.severity <= _WARNING else []

    def origin(self, message: Any) -> list[Report]:
        """Its altitude is above the ellipsoid, so PX4's own is taken from the next message on ``altitude``."""
        self._place = (message.position.latitude, message.position.longitude)
        return []

    def altitude(self, message: Any) -> list[Report]:
        place, altitude_m = self._place, message.amsl - message.local
        if place is None or not all(map(math.isfinite, (*place, altitude_m))):
            return []
        if not abs(altitude_m - self._origin_altitude_m) <= _ALTITUDE_NOISE_M:
            self._origin_altitude_m = altitude_m
        self._place = None  # repeating an old origin would vouch for it after a reset
        return [Origin(*place, self._origin_altitude_m)]

    def velocity_body(self, message: Any) -> list[Report]:
        self._twist = (_stamp_s(message), _vector(message.twist.linear), _vector(message.twist.angular))
        return []

    def pose(self, message: Any) -> list[Report]:
        time_s, turn, last = _stamp_s(message), message.pose.orientation, self.last
        position_m, attitude = frames.enu_to_ned(_vector(message.pose.position)), (turn.x, turn.y, turn.z, turn.w)
        if not quaternions.is_rotation(attitude) or not np.isfinite(position_m).all():
            return [Odometry(time_s, _UNKNOWN, (0.0,) * 4, _UNKNOWN, _UNKNOWN, _UNKNOWN, _UNKNOWN, _UNKNOWN, 0)]
        if last is not None and time_s == last.time_s:
            return []
        yaw_rad, resets, velocity_mps = quaternions.to_euler(attitude)[2], 0, np.zeros(3)
        if last is not None:
            step_s, moved_m = time_s - last.time_s, position_m - last.position_ned_m
            unexplained_m = math.dist(moved_m, np.multiply(last.velocity_ned_mps, step_s))
            jumped = unexplained_m > _JUMP_M + _SURGE_MPS * abs(step_s)
            turned = abs(quaternions.wrap_angle(yaw_rad - self._yaw_rad)) > _JUMP_RAD + _SPIN_RPS * abs(step_s)
            resets = last.reset_counter + (jumped or turned)
            velocity_mps = np.array(last.velocity_ned_mps) if jumped else moved_m / step_s
        twist_s, linear_mps, angular_rps = self._twist
        if abs(time_s - twist_s) <= _TWIST_S:
            velocity_mps = frames.enu_to_ned(quaternions.to_matrix(attitude) @ linear_mps)
        else:
            angular_rps = np.zeros(3)
        self._yaw_rad, measured = yaw_rad, any(attitude[:3])  # MAVROS gives the identity while it has no attitude
        self.last = Odometry(
            time_s, position_m.tolist(), frames.attitude_to_ned(attitude), velocity_mps.tolist(),
            frames.frd_to_flu(angular_rps).tolist(), _UNKNOWN, _UNKNOWN if measured else _ANY_ATTITUDE, (0.0,) * 3,
            resets,
        )  # fmt: skip
        return [self.last] if measured else [self.last, Complaint("its attitude needs MAVROS's imu plugin")]


def _stamp_s(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def _vector(vector: Any) -> np.ndarray:
    return np.array([vector.x, vector.y, vector.z])
