"""Keeps the world frame, and so the tether's anchor, in one place on Earth while PX4's local frame moves."""

import math

import numpy as np

from u2g_secure_ros.bridges.px4.link import Origin
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.px4 import Px4Settings

EARTH_RADIUS_M = 6371000.0  # PX4's sphere
_SETTLE_S = 0.15  # a reset and its new origin travel in different messages, in either order


def project_enu_m(place: Origin, origin: Origin) -> np.ndarray:
    """A place in the local frame about ``origin``, by PX4's azimuthal equidistant projection."""
    latitude, centre = math.radians(place.latitude_deg), math.radians(origin.latitude_deg)
    longitude = math.radians(place.longitude_deg - origin.longitude_deg)
    east = math.cos(latitude) * math.sin(longitude)
    north = math.cos(centre) * math.sin(latitude) - math.sin(centre) * math.cos(latitude) * math.cos(longitude)
    up = math.sin(centre) * math.sin(latitude) + math.cos(centre) * math.cos(latitude) * math.cos(longitude)
    scale_m = EARTH_RADIUS_M / np.sinc(math.atan2(math.hypot(east, north), up) / math.pi)
    return np.array([east * scale_m, north * scale_m, place.altitude_m - origin.altitude_m])


class WorldFrame:
    """world position = PX4's local position (as ENU) + ``offset_m``.

    When PX4 has a global origin, that alone sets the offset: a reset under an unchanged origin is PX4 correcting
    its estimate, and the anchor must not follow it. When it has none, every jump is taken as the frame moving.
    """

    def __init__(self, settings: Px4Settings) -> None:
        if (settings.origin_latitude_deg is None) != (settings.origin_longitude_deg is None):
            raise InputError("px4.origin_latitude_deg and px4.origin_longitude_deg go together. Give both or neither.")
        self.offset_m = np.zeros(3)
        self.origin: Origin | None = None
        self._settings = settings
        self._px4_origin: Origin | None = None
        self._on_earth = settings.origin_latitude_deg is not None or settings.origin_altitude_m is not None
        self._unsure_since_s: float | None = -math.inf if self._on_earth else None
        self._lost = False
        self._correction_m = np.zeros(3)

    @property
    def doubt(self) -> str:
        """Why the offset cannot be trusted now, or nothing."""
        if self._lost:
            return (
                "PX4's local frame may have moved unseen, and PX4 has no global origin to find the anchor by. "
                "Check that its origin is the world's, then call enable."
            )
        return "" if self._unsure_since_s is None else "Waiting for PX4's global origin, to place the anchor."

    def on_origin(self, px4_origin: Origin, now_s: float) -> None:
        if self._px4_origin not in (None, px4_origin):
            self._unsure_since_s = now_s
        self._px4_origin = px4_origin
        if self._lost or (self._unsure_since_s is not None and now_s - self._unsure_since_s < _SETTLE_S):
            return
        self.origin = self.origin or self._first_origin(px4_origin)
        offset_m = -project_enu_m(self.origin, px4_origin)
        self._correction_m = self._correction_m + offset_m - self.offset_m
        self.offset_m = offset_m
        self._on_earth, self._unsure_since_s = True, None

    def on_jump(self, jump_m: np.ndarray, now_s: float) -> None:
        """An estimator reset moved the local position by this much between two samples."""
        self.offset_m = self.offset_m - jump_m
        if self._on_earth:
            self._unsure_since_s = now_s

    def on_break(self, now_s: float) -> None:
        """The frame may have moved by any amount: a restart, or a silence."""
        if self._on_earth:
            self._unsure_since_s = now_s
        else:
            self._lost = True

    def take_correction_m(self) -> np.ndarray:
        """How far the vehicle's world position has jumped since the last call, without the vehicle moving."""
        correction_m, self._correction_m = self._correction_m, np.zeros(3)
        return correction_m

    def accept_local_frame(self) -> None:
        """After the anchor was lost: the operator vouches that PX4's origin is the world's."""
        if self._lost:
            self._lost, self.offset_m = False, np.zeros(3)

    def _first_origin(self, px4_origin: Origin) -> Origin:
        """The surveyed origin, with whatever is not surveyed left where it has been so far."""
        east_m, north_m, up_m = self.offset_m
        latitude, longitude = self._settings.origin_latitude_deg, self._settings.origin_longitude_deg
        if latitude is None or longitude is None:
            latitude = px4_origin.latitude_deg - math.degrees(north_m / EARTH_RADIUS_M)
            parallel_m = EARTH_RADIUS_M * math.cos(math.radians(latitude))
            longitude = px4_origin.longitude_deg - math.degrees(east_m / parallel_m)
        altitude_m = self._settings.origin_altitude_m
        return Origin(latitude, longitude, px4_origin.altitude_m - up_m if altitude_m is None else altitude_m)
