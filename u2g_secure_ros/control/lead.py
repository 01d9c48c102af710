"""Limits the lead, which is how far the setpoint is ahead of the vehicle.

The vehicle flies straight at the setpoint. These rules keep that line short, and clear of the walls.
"""

import math

import numpy as np

from u2g_secure_ros.model import walls
from u2g_secure_ros.model.fence import Fence

_TRACKING_ERROR_M = 1.0  # a vehicle this near to its setpoint is taken to be there
_CLEARANCE_SHARE = 0.75  # a vehicle that lags round a wall's end may use up the rest of the clearance


def runs_ahead(setpoint_m: np.ndarray, target_m: np.ndarray, vehicle_m: np.ndarray, max_lead_m: float) -> bool:
    """Whether going on would leave the vehicle even further behind than allowed. A limit of 0 allows any lead."""
    lead_m = setpoint_m - vehicle_m
    moving_away = lead_m @ (target_m - setpoint_m) > 0
    return bool(moving_away and 0 < max_lead_m < np.linalg.norm(lead_m))


def wall_between(vehicle_m: np.ndarray, point_m: np.ndarray, fence: Fence) -> bool:
    """Whether the straight line passes through a wall, or much nearer to one than either of its ends is."""
    if math.dist(vehicle_m, point_m) <= _TRACKING_ERROR_M or fence.way_is_clear(vehicle_m, point_m):
        return False
    for wall in fence.walls:
        nearest_m = min(fence.clearance_m, walls.distance_m([wall], vehicle_m), walls.distance_m([wall], point_m))
        if not walls.way_is_clear([wall], vehicle_m, point_m, _CLEARANCE_SHARE * nearest_m):
            return True
    return False
