"""A setpoint from the planner, and the bridge's own checks of it."""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.px4.limits import FlightLimits
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.reasons.px4 import SetpointCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.declaration import MAX_COORDINATE_M

_TAKE_OFF_SLACK_M = 1.0  # the planner and the bridge each start from a pose of their own


@dataclass(frozen=True)
class Setpoint:
    """``stamp_s`` is on the planner's clock, and ``age_s`` is the setpoint's age on arrival."""

    stamp_s: float
    age_s: float
    frame_id: str
    position_m: np.ndarray
    attitude: quaternions.Quaternion


def check_form(setpoint: Setpoint, limits: FlightLimits) -> Reason | None:
    """Why the message is unusable, wherever it points."""
    if setpoint.frame_id != limits.frame_id:
        return SetpointCause.SETPOINT_IN_OTHER_FRAME.reason(found=setpoint.frame_id, expected=limits.frame_id)
    if not np.all(np.abs(setpoint.position_m) <= MAX_COORDINATE_M):  # NaN fails this too
        return SetpointCause.SETPOINT_NOT_FINITE.reason()
    if not quaternions.is_rotation(setpoint.attitude):
        return SetpointCause.SETPOINT_WITHOUT_ORIENTATION.reason()
    if not -limits.future_tolerance_s <= setpoint.age_s <= limits.setpoint_timeout_s:
        return SetpointCause.SETPOINT_STALE.reason()
    return None


def check_place(point_m: np.ndarray, commanded_m: np.ndarray, vehicle_m: np.ndarray, fence: Fence) -> Reason | None:
    """Why a setpoint at ``point_m`` breaks the fence. During the take-off it may be as low as the vehicle."""
    floor_m, clearance_m = fence.floor_m, fence.clearance_m
    taking_off = not fence.contains(commanded_m)
    if taking_off:
        floor_m = min(floor_m, commanded_m[2], vehicle_m[2]) - _TAKE_OFF_SLACK_M
        clearance_m = min(clearance_m, fence.wall_distance_m(commanded_m)) - _TAKE_OFF_SLACK_M
    if not fence.tether.contains(point_m):
        return SetpointCause.SETPOINT_OUTSIDE_TETHER.reason()
    if point_m[2] > fence.ceiling_m:
        return SetpointCause.SETPOINT_ABOVE_CEILING.reason(ceiling_m=fence.ceiling_m)
    if point_m[2] < floor_m:
        return SetpointCause.SETPOINT_BELOW_FLOOR.reason(floor_m=fence.floor_m)
    if fence.wall_distance_m(point_m) < clearance_m:
        return SetpointCause.SETPOINT_NEAR_WALL.reason()
    return None
