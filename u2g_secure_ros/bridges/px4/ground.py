"""The one height that is known without PX4's estimate: that of the ground where the vehicle stands."""

import math

import numpy as np

from u2g_secure_ros.bridges.px4.anchor import WorldFrame
from u2g_secure_ros.settings.scenario import Scenario

HEIGHT_TOLERANCE_M = 3.0  # what ordinary GNSS may be off by
_SAME_SPOT_M = 2.5


class Ground:
    """Holds the world's z against the take-off point, and keeps it there when PX4 restarts with another altitude."""

    def __init__(self, frame: WorldFrame) -> None:
        self._frame = frame
        self._stood_m: np.ndarray | None = None
        self._stood_lift_m = 0.0
        self._restarted = False

    @property
    def reset_variance_m2(self) -> np.ndarray:
        """A jump that was taken as the frame moving may have been a correction. It counts as two sigmas."""
        shift_m = self._frame.unconfirmed_shift_m
        sideways_m, up_m = math.hypot(*shift_m[:2]), abs(shift_m[2]) + abs(self._frame.lift_m - self._stood_lift_m)
        return (np.array([sideways_m, sideways_m, up_m]) / 2) ** 2

    def on_restart(self) -> None:
        self._restarted = True

    def on_standing(self, local_enu_m: np.ndarray, armed: bool, scenario: Scenario) -> None:
        frame, stood_m = self._frame, self._stood_m
        if not armed:
            position_m = frame.to_world_m(local_enu_m)
            if self._restarted and stood_m is not None and math.dist(position_m[:2], stood_m[:2]) <= _SAME_SPOT_M:
                frame.lift(stood_m[2] - position_m[2])
            error_m = frame.to_world_m(local_enu_m)[2] - scenario.px4.takeoff_height_m
            if abs(error_m - frame.lift_m) < abs(error_m):  # PX4's own height has become the better one
                frame.lift(-frame.lift_m)
        elif stood_m is not None:  # PX4 still says landed for a moment after lift-off
            return
        self._stood_m, self._stood_lift_m, self._restarted = frame.to_world_m(local_enu_m), frame.lift_m, False

    def problem(self, scenario: Scenario) -> str:
        """Why the world's z cannot be believed, or nothing."""
        origin, expected_m = self._frame.origin, scenario.px4.takeoff_height_m
        if self._stood_m is not None:
            found, height_m = "On the ground the vehicle is at", self._stood_m[2]
        elif scenario.px4.origin_altitude_m is not None:  # first seen in the air
            found, height_m = "PX4 had its first fix at", self._frame.offset_m[2]
        else:
            return ""
        if abs(height_m - expected_m) <= HEIGHT_TOLERANCE_M and height_m < scenario.uav.ceiling_m:
            return ""
        wanted = f"near px4.takeoff_height_m ({expected_m:g}) and below the ceiling"
        fault = f"{found} z = {height_m:.0f} m, but should be {wanted}."
        if scenario.px4.origin_altitude_m is None or origin is None:
            return f"{fault} Without px4.origin_altitude_m, z = 0 is PX4's first height. Has it drifted, or been moved?"
        return (
            f"{fault} Check px4.origin_altitude_m, the height of z = 0 above sea level (not the ellipsoid), "
            f"which PX4 puts at {origin.altitude_m + height_m - expected_m:.0f} m."
        )
