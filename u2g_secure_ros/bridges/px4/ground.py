"""The one height that is known without PX4's estimate: that of the ground where the vehicle stands."""

import math

import numpy as np

from u2g_secure_ros.bridges.px4.world_frame import WorldFrame
from u2g_secure_ros.reasons.px4 import PlaceCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.px4 import Px4Settings

HEIGHT_TOLERANCE_M = 3.0  # what ordinary GNSS may be off by
_SAME_SPOT_M = 2.5  # two GNSS fixes of a vehicle that was not moved differ by less
_SIGMAS_PER_JUMP = 2  # a jump that may have been a correction counts as an error of this many sigmas


class Ground:
    """Checks the world's z against the take-off point, and keeps it there when PX4 restarts with another altitude."""

    def __init__(self, frame: WorldFrame) -> None:
        self._frame = frame
        self._stood_at_m: np.ndarray | None = None
        self._height_shift_on_ground_m = 0.0
        self._restarted = False

    @property
    def reset_variance_m2(self) -> np.ndarray:
        """The variance (3,) to add to the position, for jumps that were taken as PX4's frame moving.

        Such a jump may have been a correction. A shift of a georeferenced height counts only until the next landing,
        because the ground then shows the true height.
        """
        shift_m = self._frame.unconfirmed_shift_m
        sideways_m = math.hypot(*shift_m[:2])
        up_m = abs(shift_m[2]) + abs(self._frame.height_shift_m - self._height_shift_on_ground_m)
        return (np.array([sideways_m, sideways_m, up_m]) / _SIGMAS_PER_JUMP) ** 2

    def on_restart(self) -> None:
        self._restarted = True

    def on_standing(self, local_enu_m: np.ndarray, armed: bool, takeoff_height_m: float) -> None:
        """PX4 says that the vehicle is landed or disarmed, at this local position."""
        if armed and self._stood_at_m is not None:  # PX4 still says landed for a moment after lift-off
            return
        if not armed:
            self._keep_height_across_restart(local_enu_m)
            self._drop_shift_that_misleads(local_enu_m, takeoff_height_m)
        self._stood_at_m = self._frame.to_world_m(local_enu_m)
        self._height_shift_on_ground_m = self._frame.height_shift_m
        self._restarted = False

    def problem(self, settings: Px4Settings, ceiling_m: float) -> Reason | None:
        """Why the world's z cannot be believed."""
        if self._stood_at_m is not None:
            evidence, height_m = "On the ground the vehicle is", self._stood_at_m[2]
        elif settings.origin_altitude_m is not None:  # first seen in the air
            evidence, height_m = "PX4 had its first fix", self._frame.offset_m[2]
        else:
            return None
        origin, expected_m = self._frame.origin, settings.takeoff_height_m
        if abs(height_m - expected_m) <= HEIGHT_TOLERANCE_M and height_m < ceiling_m:
            return None
        if settings.origin_altitude_m is None or origin is None:
            return PlaceCause.HEIGHT_DRIFTED.reason(height_m=height_m, expected_m=expected_m)
        altitude_m = origin.altitude_m + height_m - expected_m
        return PlaceCause.WRONG_ORIGIN_ALTITUDE.reason(
            evidence=evidence, height_m=height_m, expected_m=expected_m, altitude_m=altitude_m
        )

    def _keep_height_across_restart(self, local_enu_m: np.ndarray) -> None:
        if not self._restarted or self._stood_at_m is None:
            return
        position_m = self._frame.to_world_m(local_enu_m)
        if math.dist(position_m[:2], self._stood_at_m[:2]) <= _SAME_SPOT_M:
            self._frame.shift_height(self._stood_at_m[2] - position_m[2])

    def _drop_shift_that_misleads(self, local_enu_m: np.ndarray, takeoff_height_m: float) -> None:
        """Go back to PX4's own height if that fits the ground better than the shifted one does."""
        shift_m = self._frame.height_shift_m
        error_m = self._frame.to_world_m(local_enu_m)[2] - takeoff_height_m
        if abs(error_m - shift_m) < abs(error_m):
            self._frame.shift_height(-shift_m)
