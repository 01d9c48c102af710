"""Keeps the world frame, and so the tether's anchor, in one place on Earth while PX4's local frame moves."""

import math

import numpy as np

from u2g_secure_ros.bridges.px4 import geodesy, resets
from u2g_secure_ros.bridges.px4.link import ExternalPose, Origin
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.reasons.px4 import PoseCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.declaration import Point
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.px4 import Px4Settings

ORIGIN_SETTLE_S = 0.15  # a reset and its new origin travel in different messages, in either order


class WorldFrame:
    """The transform from PX4's local frame (as ENU) to the world: ``world = axes @ local + offset_m``.

    ``axes`` (3, 3) is the turn by ``px4.frame_yaw_deg``, times the small scale between PX4's sphere and WGS84.

    Where PX4 has a global origin, the frame is *georeferenced*: the origin alone sets x and y of the offset. After a
    reset the frame is in doubt until PX4 states its origin again. An unchanged origin shows that the reset was a
    correction. Without an origin, and for the height, the rules in ``resets`` decide.
    """

    def __init__(self, settings: Px4Settings, anchor_m: Point) -> None:
        if (settings.origin_latitude_deg is None) != (settings.origin_longitude_deg is None):
            raise InputError("px4.origin_latitude_deg and px4.origin_longitude_deg go together. Give both or neither.")
        self._settings = settings
        self._anchor_m = np.array(anchor_m)
        self.yaw_rad = math.radians(settings.frame_yaw_deg or 0.0)
        self.quaternion = quaternions.from_euler(0.0, 0.0, self.yaw_rad)
        self.rotation = quaternions.to_matrix(self.quaternion)
        self.axes = self.rotation
        self.offset_m = np.zeros(3)

        self.origin: Origin | None = None  # the world's own, once it is known
        self.external_pose = ExternalPose()
        self.height_shift_m = 0.0  # the offset's z, less the z that the two origins' altitudes give
        self.unconfirmed_shift_m = np.zeros(3)  # jumps taken as the frame moving, with no origin to confirm that
        self.anchor_lost = False

        self._georeferenced = settings.origin_latitude_deg is not None or settings.origin_altitude_m is not None
        self._in_doubt_since_s: float | None = -math.inf if self._georeferenced else None
        self._px4_origin: Origin | None = None  # as PX4 last stated it
        self._placed_by: Origin | None = None  # PX4's origin at the last placement, unless there was a gap since
        self._height_correction_m = 0.0  # PX4's corrections of its height since the last placement
        self._untaken_correction_m = np.zeros(3)

    @property
    def doubt(self) -> Reason | None:
        """Why the transform cannot be trusted now."""
        if self.anchor_lost:
            return PoseCause.ANCHOR_LOST.reason()
        return None if self._in_doubt_since_s is None else PoseCause.AWAITING_ORIGIN.reason()

    def to_world_m(self, local_enu_m: np.ndarray) -> np.ndarray:
        return self.axes @ local_enu_m + self.offset_m

    def to_local_m(self, world_m: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.axes, world_m - self.offset_m)

    def on_origin(self, px4_origin: Origin, now_s: float) -> None:
        """PX4 has stated its global origin."""
        if self._px4_origin not in (None, px4_origin):
            self._in_doubt_since_s = now_s
        self._px4_origin = px4_origin
        settled = self._in_doubt_since_s is not None and now_s - self._in_doubt_since_s >= ORIGIN_SETTLE_S
        if (settled or self.origin is None) and not self.anchor_lost:
            self._place(px4_origin)

    def on_reset(self, jump_m: np.ndarray, position_m: np.ndarray, was_valid: bool, now_s: float) -> None:
        """An estimator reset moved the local position by ``jump_m``, to ``position_m``. Both are ENU."""
        if self._georeferenced:
            self._absorb_until_placed(jump_m, now_s)
            return
        if self.external_pose.position:
            self.anchor_lost |= resets.is_odometry_restart(jump_m, position_m)
        else:  # dead reckoning that was not valid has drifted by an unknown distance, and nothing measures it
            self.anchor_lost |= not was_valid
        self._split_into_correction_and_shift(jump_m)

    def on_gap(self, now_s: float) -> None:
        """PX4's frame may have moved by any amount, because PX4 restarted or was not heard."""
        self._placed_by = None
        if self._georeferenced:
            self._in_doubt_since_s = now_s
        else:
            self.anchor_lost = True

    def shift_height(self, by_m: float) -> None:
        self.height_shift_m += by_m
        self.offset_m = self.offset_m + [0.0, 0.0, by_m]

    def take_correction_m(self) -> np.ndarray:
        """How far the vehicle's world position has jumped since the last call, without the vehicle moving."""
        correction_m, self._untaken_correction_m = self._untaken_correction_m, np.zeros(3)
        return correction_m

    def accept(self) -> None:
        """The operator vouches for the frame. If the anchor was lost, PX4's local frame becomes the world."""
        self.unconfirmed_shift_m = np.zeros(3)
        if self.anchor_lost:
            self.anchor_lost = False
            self.offset_m = np.zeros(3)
            self.height_shift_m = 0.0

    def _absorb_until_placed(self, jump_m: np.ndarray, now_s: float) -> None:
        """Keep the vehicle's world position continuous, until the origin shows what the jump was."""
        self.offset_m = self.offset_m - self.axes @ jump_m
        self._in_doubt_since_s = now_s
        if resets.is_height_correction(jump_m[2], self.external_pose):
            self._height_correction_m += jump_m[2]

    def _split_into_correction_and_shift(self, jump_m: np.ndarray) -> None:
        horizontal = resets.is_horizontal_correction(jump_m, self.external_pose)
        vertical = horizontal and resets.is_height_correction(jump_m[2], self.external_pose)
        world_jump_m = self.axes @ jump_m
        correction_m = np.where([horizontal, horizontal, vertical], world_jump_m, 0.0)
        shift_m = world_jump_m - correction_m
        self._untaken_correction_m = self._untaken_correction_m + correction_m
        self.unconfirmed_shift_m = self.unconfirmed_shift_m + shift_m
        self.offset_m = self.offset_m - shift_m

    def _place(self, px4_origin: Origin) -> None:
        """Set the transform from the two origins, which ends the doubt."""
        if self.origin is None:
            self.origin = self._choose_world_origin(px4_origin)
        self.axes, offset_m = self._transform_between(px4_origin, self.origin)
        if self._placed_by is not None:  # the height stays continuous, but for PX4's corrections
            self.height_shift_m = self.offset_m[2] - offset_m[2]
            if px4_origin.altitude_m == self._placed_by.altitude_m:
                self.height_shift_m += self._height_correction_m
        offset_m[2] += self.height_shift_m
        self._untaken_correction_m = self._untaken_correction_m + offset_m - self.offset_m
        self.offset_m = offset_m
        self._placed_by = px4_origin
        self._height_correction_m = 0.0
        self._georeferenced = True
        self._in_doubt_since_s = None

    def _transform_between(self, px4_origin: Origin, world_origin: Origin) -> tuple[np.ndarray, np.ndarray]:
        """``axes`` and ``offset_m``, before any shift in height."""
        if self._settings.origin_latitude_deg is None:  # the world is PX4's first frame, in PX4's own metres
            return self.rotation, -geodesy.project_enu_m(world_origin, px4_origin)
        # The map between the sphere and WGS84 is linearised about the anchor, where it is exact.
        local_anchor_m = geodesy.world_to_local_m(self._anchor_m, px4_origin, world_origin)
        jacobian = geodesy.local_to_world_jacobian(local_anchor_m, px4_origin, world_origin)
        return jacobian @ self.rotation, self._anchor_m - jacobian @ local_anchor_m

    def _choose_world_origin(self, px4_origin: Origin) -> Origin:
        """The surveyed origin. Whatever is not surveyed stays where it has been so far."""
        so_far, settings = geodesy.place_of(-self.offset_m, px4_origin), self._settings
        return Origin(
            so_far.latitude_deg if settings.origin_latitude_deg is None else settings.origin_latitude_deg,
            so_far.longitude_deg if settings.origin_longitude_deg is None else settings.origin_longitude_deg,
            so_far.altitude_m if settings.origin_altitude_m is None else settings.origin_altitude_m,
        )
