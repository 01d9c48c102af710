"""Keeps the world frame in one place through a recorded PX4 flight, by the rules of px4_bridge."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from u2g_secure_ros.bridges.px4 import frames, geodesy
from u2g_secure_ros.bridges.px4.ground import Ground
from u2g_secure_ros.bridges.px4.link import ExternalPose, Origin
from u2g_secure_ros.bridges.px4.world_frame import ORIGIN_SETTLE_S, WorldFrame
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import Uav

_FAR_ORIGIN_M = 1000.0  # two origins that are farther apart are probably not of one site
_COUNTER_VALUES = 256  # PX4's reset counters are single bytes

_Fields = Mapping[str, Any]


class Placement:
    """Takes the fields of each sample. Those of a VehicleOdometry say nothing of the origin, or of a reset's size."""

    def __init__(self, settings: Px4Settings, uav: Uav) -> None:
        self.frame = WorldFrame(settings, uav.start_m)
        self.ground = Ground(self.frame)
        self._settings, self._ceiling_m = settings, uav.ceiling_m
        self._last: _Fields | None = None  # the last sample with a valid position
        self._valid_since_last = False
        self._px4_origin: Origin | None = None
        self._reset_count = 0
        self._anchor_was_lost = False
        self._took_off = False
        self._height_problem: Reason | None = None  # at the take-off

    def lose_sight(self) -> None:
        """For a sample with no valid position."""
        self._valid_since_last = False

    def follow(self, fields: _Fields, stamp_s: float) -> str:
        """For a valid sample. Returns why it cannot be placed, or nothing."""
        last, self._last = self._last, fields
        was_reset = last is not None and any(fields[name] != last[name] for name in fields if name.endswith("resets"))
        self._reset_count += was_reset
        if "origin" not in fields:
            return ""
        self.frame.external_pose = ExternalPose(*fields.get("external_pose", ()))
        if last is not None and was_reset:
            self._follow_reset(last, fields, stamp_s)
        self._valid_since_last = True
        self._follow_origin(fields, stamp_s)
        if self.frame.doubt:
            return "PX4 has no global origin, by which to place the world's"
        self._follow_ground(fields)
        return ""

    def warnings(self, name: str) -> Iterator[str]:
        if self._last is None:
            return
        if "origin" in self._last:
            yield from self._local_position_warnings(name)
        else:
            yield from self._odometry_warnings(name)

    def _follow_reset(self, last: _Fields, fields: _Fields, stamp_s: float) -> None:
        step_s = (fields["timestamp_us"] - last["timestamp_us"]) / 1e6
        jump_m = _jump_m(last, fields)
        watched = self._valid_since_last and step_s <= self._settings.link_timeout_s
        if (watched or self.frame.external_pose.position) and step_s >= 0 and np.isfinite(jump_m).all():
            self.frame.on_reset(jump_m, frames.ned_to_enu(fields["position"]), watched, stamp_s)
        else:
            self.frame.on_gap(stamp_s)
        if self.frame.anchor_lost:  # a recording has no operator to wait for
            self._anchor_was_lost = True
            self.frame.accept()

    def _follow_origin(self, fields: _Fields, stamp_s: float) -> None:
        (latitude, longitude), altitude = fields["origin"], fields["origin_altitude"]
        if all(flag == 1 for flag in fields["on_earth"]) and abs(latitude) < 90 and math.isfinite(longitude + altitude):
            self._px4_origin = Origin(latitude, longitude, altitude)
            # A sample holds a reset and its new origin together, so it also stands for the report that confirms it.
            self.frame.on_origin(self._px4_origin, stamp_s)
            self.frame.on_origin(self._px4_origin, stamp_s + 2 * ORIGIN_SETTLE_S)

    def _follow_ground(self, fields: _Fields) -> None:
        standing = fields.get("standing", False)
        if standing:
            local_m = frames.ned_to_enu(fields["position"])
            self.ground.on_standing(local_m, fields["armed"], self._settings.takeoff_height_m)
        if not self._took_off:
            self._took_off = not standing
            self._height_problem = self.ground.problem(self._settings, self._ceiling_m)

    def _odometry_warnings(self, name: str) -> Iterator[str]:
        if self._reset_count:
            yield f"{name}, estimator resets: {self._reset_count}. It does not give their jumps, so they stay in."
        if self._settings.origin_latitude_deg is not None or self._settings.origin_altitude_m is not None:
            yield f"{name} does not give PX4's origin, so that is taken to be the one that px4.origin_* states."

    def _local_position_warnings(self, name: str) -> Iterator[str]:
        if self._reset_count:
            yield f"{name}, estimator resets: {self._reset_count}. The world frame stays in place, as in px4_bridge."
        if self._px4_origin is None and self._settings.frame_yaw_deg is None:
            yield f"{name} has no global origin, so its frame may not point north. If not, set px4.frame_yaw_deg."
        if self._height_problem:
            yield f"px4_bridge would not have armed. {self._height_problem}"
        if self._anchor_was_lost:
            yield (
                f"{name}: PX4 reset its position unseen and with no global origin, so its frame may have moved. "
                "px4_bridge would wait for the operator. Replay goes on in PX4's new frame."
            )
        if self._px4_origin is not None and self.frame.origin is not None:
            distance_m = math.hypot(*geodesy.project_enu_m(self._px4_origin, self.frame.origin))
            if distance_m > _FAR_ORIGIN_M:
                yield (
                    f"{name}: PX4's origin is {distance_m / 1e3:.1f} km from the world's, at latitude "
                    f"{self._px4_origin.latitude_deg:.7f} and longitude {self._px4_origin.longitude_deg:.7f}. "
                    "Are px4.origin_latitude_deg and px4.origin_longitude_deg those of this site?"
                )


def _jump_m(last: _Fields, fields: _Fields) -> np.ndarray:
    """In ENU. PX4 states the last reset's jump alone, so after several resets the whole step stands in."""
    counters = ("xy_resets", "xy_resets", "z_resets")  # for north, east and down
    resets = np.array([(fields[name] - last[name]) % _COUNTER_VALUES for name in counters])
    stated_m = [*fields["xy_jump"], fields["z_jump"]]
    step_m = np.subtract(fields["position"], last["position"])
    return frames.ned_to_enu(np.select([resets == 1, resets > 1], [stated_m, step_m]))
