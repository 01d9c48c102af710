"""Where the vehicle must be for the bridge to take it, and which fences may replace the one in force."""

import numpy as np

from u2g_secure_ros.bridges.px4.ground import HEIGHT_TOLERANCE_M
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario


def misplacement(vehicle_m: np.ndarray, scenario: Scenario) -> str:
    """Why a flight cannot start here, or nothing. No estimate is exact, so each bound has some slack."""
    fence = Fence.full(scenario)
    if fence.tether.distance_m(vehicle_m) > max(fence.tether.radius_m, scenario.flight.tether_margin_m):
        return "The vehicle is outside the tether. Check uav.start_m and the px4.origin settings."
    if vehicle_m[2] > fence.ceiling_m + HEIGHT_TOLERANCE_M:
        return "The vehicle is above the ceiling. Descend, or check uav.max_altitude_m and px4.origin_altitude_m."
    near = fence.reaching(vehicle_m)
    if near.clearance_m < fence.clearance_m / 2 or not near.way_is_clear(vehicle_m, near.clamp(vehicle_m)):
        return "The vehicle is too near a wall. Move it, or check site.walls and the px4.origin settings."
    return ""


def check_new_fence(commanded_m: np.ndarray, old: Scenario, new: Scenario) -> None:
    """Raises InputError for a fence that leaves out the point being flown. A raised floor is climbed to."""
    before, fence = Fence.for_setpoints(old).reaching(commanded_m), Fence.for_setpoints(new)
    if not fence.tether.contains(commanded_m):
        raise InputError("The vehicle is commanded to a point outside that tether. Shrink secure_hover's first.")
    if commanded_m[2] > fence.ceiling_m:
        raise InputError("The vehicle is commanded to a point above that ceiling. Lower secure_hover's first.")
    if fence.wall_distance_m(commanded_m) < min(before.clearance_m, fence.clearance_m):
        raise InputError("The vehicle is commanded to a point too near that wall. Tell secure_hover first.")
