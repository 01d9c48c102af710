"""Keeps the world frame, and so the tether's anchor, in one place on Earth while PX4's local frame moves."""

import math

import numpy as np

from u2g_secure_ros.bridges.px4 import geodesy, resets
from u2g_secure_ros.bridges.px4.link import ExternalPose, Origin
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_SETTLE_S = 0.15  # a reset and its new origin travel in different messages, in either order


class WorldFrame:
    """world position = ``axes`` @ PX4's local position (as ENU) + ``offset_m``.

    When PX4 has a global origin, that alone sets x and y: a reset under an unchanged origin is PX4 correcting its
    estimate, and the anchor must not follow it. When it has none, and for the height, ``resets`` decides. ``lift_m``
    is what jumps that were no corrections have added to z.
    """

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.px4
        if (settings.origin_latitude_deg is None) != (settings.origin_longitude_deg is None):
            raise InputError("px4.origin_latitude_deg and px4.origin_longitude_deg go together. Give both or neither.")
        self.yaw_rad = math.radians(settings.frame_yaw_deg or 0.0)
        self.turn = quaternions.from_euler(0.0, 0.0, self.yaw_rad)
        self.axes = self.rotation = quaternions.to_matrix(self.turn)
        self.offset_m = np.zeros(3)
        self.lift_m = 0.0
        self.origin: Origin | None = None
        self._settings, self._anchor_m = settings, np.array(scenario.uav.start_m)
        self._px4_origin: Origin | None = None
        self._on_earth = settings.origin_latitude_deg is not None or settings.origin_altitude_m is not None
        self._unsure_since_s: float | None = -math.inf if self._on_earth else None
        self._unbroken = False  # PX4's frame has been watched ever since it was last placed
        self.lost = False
        self._correction_m = np.zeros(3)
        self.external = ExternalPose()
        self.unconfirmed_shift_m = np.zeros(3)  # jumps that were taken as the frame moving, with no origin to show it
        self._height_correction_m = 0.0  # since the frame was last placed
        self._placed_altitude_m = math.nan

    @property
    def doubt(self) -> str:
        """Why the offset cannot be trusted now, or nothing."""
        if self.lost:
            return (
                "PX4's local frame may have moved unseen, and PX4 has no global origin to find the anchor by. "
                "Check that its origin is the world's, then call enable."
            )
        return "" if self._unsure_since_s is None else "Waiting for PX4's global origin, to place the anchor."

    def to_world_m(self, local_enu_m: np.ndarray) -> np.ndarray:
        return self.axes @ local_enu_m + self.offset_m

    def to_local_m(self, world_m: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.axes, world_m - self.offset_m)

    def on_origin(self, px4_origin: Origin, now_s: float) -> None:
        if self._px4_origin not in (None, px4_origin):
            self._unsure_since_s = now_s
        self._px4_origin = px4_origin
        settled = self._unsure_since_s is not None and now_s - self._unsure_since_s >= _SETTLE_S
        if (settled or self.origin is None) and not self.lost:
            self._place(px4_origin)

    def on_reset(self, jump_m: np.ndarray, position_m: np.ndarray, was_valid: bool, now_s: float) -> None:
        """An estimator reset moved the local position by ``jump_m``, to ``position_m``."""
        world_jump_m = self.axes @ jump_m
        height_corrected = resets.is_height_correction(jump_m[2], self.external)
        if self._on_earth:
            self.offset_m = self.offset_m - world_jump_m
            self._height_correction_m += jump_m[2] if height_corrected else 0.0
            self._unsure_since_s = now_s
            return
        if self.external.position:
            self.lost |= resets.is_odometry_restart(jump_m, position_m)
        else:
            self.lost |= not was_valid
        corrected = resets.is_horizontal_correction(jump_m, self.external)
        correction_m = world_jump_m * [corrected, corrected, corrected and height_corrected]
        self._correction_m = self._correction_m + correction_m
        self.offset_m = self.offset_m - (world_jump_m - correction_m)
        self.unconfirmed_shift_m = self.unconfirmed_shift_m + (world_jump_m - correction_m)

    def on_break(self, now_s: float) -> None:
        """The frame may have moved by any amount: a restart, or a silence."""
        self._unbroken = False
        if self._on_earth:
            self._unsure_since_s = now_s
        else:
            self.lost = True

    def lift(self, by_m: float) -> None:
        self.lift_m += by_m
        self.offset_m = self.offset_m + [0.0, 0.0, by_m]

    def take_correction_m(self) -> np.ndarray:
        """How far the vehicle's world position has jumped since the last call, without the vehicle moving."""
        correction_m, self._correction_m = self._correction_m, np.zeros(3)
        return correction_m

    def accept_local_frame(self) -> None:
        """After the anchor was lost: the operator vouches that PX4's origin is the world's."""
        self.unconfirmed_shift_m = np.zeros(3)
        if self.lost:
            self.lost, self.offset_m, self.lift_m = False, np.zeros(3), 0.0

    def _place(self, px4_origin: Origin) -> None:
        self.origin = origin = self.origin or self._first_origin(px4_origin)
        if self._settings.origin_latitude_deg is None:  # the world is PX4's first frame, in PX4's own metres
            offset_m = -geodesy.project_enu_m(origin, px4_origin)
        else:  # exact at the anchor, and linear about it
            local_m = geodesy.world_to_local_m(self._anchor_m, px4_origin, origin)
            points_m = np.array([geodesy.local_to_world_m(local_m + step, px4_origin, origin) for step in np.eye(4, 3)])
            scale = (points_m[:3] - points_m[3]).T
            scale[:, 2] = 0.0, 0.0, 1.0
            self.axes, offset_m = scale @ self.rotation, self._anchor_m - scale @ local_m
        if self._unbroken:
            same_altitude = px4_origin.altitude_m == self._placed_altitude_m
            self.lift_m = self.offset_m[2] - offset_m[2] + (self._height_correction_m if same_altitude else 0.0)
        self._placed_altitude_m, self._height_correction_m = px4_origin.altitude_m, 0.0
        offset_m[2] += self.lift_m
        self._correction_m = self._correction_m + offset_m - self.offset_m
        self.offset_m = offset_m
        self._on_earth, self._unbroken, self._unsure_since_s = True, True, None

    def _first_origin(self, px4_origin: Origin) -> Origin:
        """The surveyed origin, with whatever is not surveyed left where it has been so far."""
        so_far, settings = geodesy.place_of(-self.offset_m, px4_origin), self._settings
        return Origin(
            so_far.latitude_deg if settings.origin_latitude_deg is None else settings.origin_latitude_deg,
            so_far.longitude_deg if settings.origin_longitude_deg is None else settings.origin_longitude_deg,
            so_far.altitude_m if settings.origin_altitude_m is None else settings.origin_altitude_m,
        )
