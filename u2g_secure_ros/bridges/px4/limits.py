"""The limits within which the bridge commands the vehicle."""

import math
from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.bridges.px4.ground import HEIGHT_TOLERANCE_M
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.reasons.px4 import PlaceCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario


@dataclass(frozen=True)
class FlightLimits:
    """The settings that bound a setpoint, gathered from the scenario's sections."""

    fence: Fence
    inner_fence: Fence  # the fence less its margin
    margin_m: float
    max_speed_mps: float
    max_yaw_rate_rps: float
    middle_yaw_rad: float
    yaw_range_rad: float  # to either side of the middle
    frame_id: str
    setpoint_timeout_s: float
    future_tolerance_s: float

    @classmethod
    def of(cls, scenario: Scenario) -> "FlightLimits":
        return cls(
            fence=Fence.full(scenario),
            inner_fence=Fence.for_setpoints(scenario),
            margin_m=scenario.flight.tether_margin_m,
            max_speed_mps=scenario.flight.max_speed_mps,
            max_yaw_rate_rps=math.radians(scenario.flight.max_yaw_rate_dps),
            middle_yaw_rad=math.radians(scenario.uav.yaw_deg),
            yaw_range_rad=math.radians(scenario.uav.yaw_range_deg),
            frame_id=scenario.frame_id,
            setpoint_timeout_s=scenario.px4.setpoint_timeout_s,
            future_tolerance_s=scenario.flight.future_tolerance_s,
        )

    def fence_from(self, point_m: np.ndarray) -> Fence:
        """Where a command that is now at ``point_m`` may go next.

        That is the inner fence, with two exceptions. From a start in the margin, the way in may lead through the
        margin, round a wall. From below the floor or near a wall, the command may go no lower and no nearer.
        """
        fence = self.inner_fence
        if not fence.tether.contains(point_m) or point_m[2] > fence.ceiling_m:
            fence = replace(fence, tether=self.fence.tether, ceiling_m=self.fence.ceiling_m)
        return fence.reaching(point_m)

    def start_problem(self, vehicle_m: np.ndarray) -> Reason | None:
        """Why a flight cannot start here. No estimate is exact, so each bound has some slack."""
        fence = self.fence
        if fence.tether.distance_m(vehicle_m) > max(fence.tether.radius_m, self.margin_m):
            return PlaceCause.OUTSIDE_TETHER.reason()
        if vehicle_m[2] > fence.ceiling_m + HEIGHT_TOLERANCE_M:
            return PlaceCause.ABOVE_CEILING.reason()
        relaxed = fence.reaching(vehicle_m)
        if relaxed.clearance_m < fence.clearance_m / 2 or not relaxed.way_is_clear(vehicle_m, relaxed.clamp(vehicle_m)):
            return PlaceCause.NEAR_WALL.reason()
        return None

    def check_change(self, new: "FlightLimits", commanded_m: np.ndarray) -> None:
        """Raises InputError if the new limits leave out the point being flown. A raised floor is climbed to."""
        fence = new.inner_fence
        if not fence.tether.contains(commanded_m):
            raise InputError("The vehicle is commanded to a point outside that tether. Shrink secure_hover's first.")
        if commanded_m[2] > fence.ceiling_m:
            raise InputError("The vehicle is commanded to a point above that ceiling. Lower secure_hover's first.")
        clearance_so_far_m = self.inner_fence.reaching(commanded_m).clearance_m
        if fence.wall_distance_m(commanded_m) < min(clearance_so_far_m, fence.clearance_m):
            raise InputError("The vehicle is commanded to a point too near that wall. Tell secure_hover first.")
