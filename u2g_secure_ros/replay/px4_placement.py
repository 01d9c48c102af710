"""Keeps the world frame in one place through a recorded PX4 flight, by the rules of px4_bridge."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from u2g_secure_ros.bridges.px4 import frames, geodesy
from u2g_secure_ros.bridges.px4.anchor import WorldFrame
from u2g_secure_ros.bridges.px4.ground import Ground
from u2g_secure_ros.bridges.px4.link import ExternalPose, Origin
from u2g_secure_ros.settings.scenario import Scenario

_SETTLED_S = 1.0  # a sample holds a reset and its new origin together, so there is nothing to wait for
_FAR_M = 1000.0


class Placement:
    """Takes the fields of each sample. Those of a VehicleOdometry say nothing of the origin, or of a reset's size."""

    def __init__(self, scenario: Scenario) -> None:
        self.frame = WorldFrame(scenario)
        self.ground = Ground(self.frame)
        self._scenario, self._settings = scenario, scenario.px4
        self._flown, self._height_problem = False, ""
        self._last: Mapping[str, Any] | None = None  # with a valid position
        self._watched = False
        self._resets = self._blind = 0
        self._origin: Origin | None = None

    def lose_sight(self) -> None:
        self._watched = False

    def follow(self, fields: Mapping[str, Any], stamp_s: float) -> str:
        """For a valid sample. Returns why it cannot be placed, or nothing."""
        last, self._last = self._last, fields
        reset = last is not None and any(fields[name] != last[name] for name in fields if name.endswith("resets"))
        self._resets += reset
        if "origin" not in fields:
            return ""
        self.frame.external = ExternalPose(*fields.get("external_pose", ()))
        if last is not None and reset:
            step_s = (fields["timestamp_us"] - last["timestamp_us"]) / 1e6
            jump_m = _jump_m(last, fields)
            watched = self._watched and step_s <= self._settings.link_timeout_s
            if (watched or self.frame.external.position) and step_s >= 0 and np.isfinite(jump_m).all():
                self.frame.on_reset(jump_m, frames.ned_to_enu(fields["position"]), watched, stamp_s)
            else:
                self.frame.on_break(stamp_s)
            if self.frame.lost:
                self._blind += 1
                self.frame.accept_local_frame()
        self._watched = True
        (latitude, longitude), altitude = fields["origin"], fields["origin_altitude"]
        if all(flag == 1 for flag in fields["on_earth"]) and abs(latitude) < 90 and math.isfinite(longitude + altitude):
            self._origin = Origin(latitude, longitude, altitude)
            self.frame.on_origin(self._origin, stamp_s)
            self.frame.on_origin(self._origin, stamp_s + _SETTLED_S)
        if self.frame.doubt:
            return "PX4 has no global origin, by which to place the world's"
        if standing := fields.get("standing", False):
            self.ground.on_standing(frames.ned_to_enu(fields["position"]), fields["armed"], self._scenario)
        if not self._flown:
            self._flown, self._height_problem = not standing, self.ground.problem(self._scenario)
        return ""

    def warnings(self, name: str) -> Iterator[str]:
        if self._last is not None and "origin" not in self._last:
            if self._resets:
                yield f"{name}, estimator resets: {self._resets}. It does not give their jumps, so they stay in."
            if self._settings.origin_latitude_deg is not None or self._settings.origin_altitude_m is not None:
                yield f"{name} does not give PX4's origin, so that is taken to be the one that px4.origin_* states."
        elif self._last is not None:
            if self._resets:
                yield f"{name}, estimator resets: {self._resets}. The world frame stays in place, as in px4_bridge."
            if self._origin is None and self._settings.frame_yaw_deg is None:
                yield f"{name} has no global origin, so its frame may not point north. If not, set px4.frame_yaw_deg."
        if self._height_problem:
            yield f"px4_bridge would not have armed. {self._height_problem}"
        if self._blind:
            yield (
                f"{name}: PX4 reset its position unseen and with no global origin, so its frame may have moved. "
                "px4_bridge would wait for the operator. Replay goes on in PX4's new frame."
            )
        if self._origin is not None and self.frame.origin is not None:
            distance_m = math.hypot(*geodesy.project_enu_m(self._origin, self.frame.origin))
            if distance_m > _FAR_M:
                yield (
                    f"{name}: PX4's origin is {distance_m / 1e3:.1f} km from the world's, at latitude "
                    f"{self._origin.latitude_deg:.7f} and longitude {self._origin.longitude_deg:.7f}. "
                    "Are px4.origin_latitude_deg and px4.origin_longitude_deg those of this site?"
                )


def _jump_m(last: Mapping[str, Any], fields: Mapping[str, Any]) -> np.ndarray:
    """In ENU. PX4 states the last reset's jump alone, so after several the whole step stands in."""
    resets = np.array([(fields[name] - last[name]) % 256 for name in ("xy_resets", "xy_resets", "z_resets")])
    stated_m, step_m = [*fields["xy_jump"], fields["z_jump"]], np.subtract(fields["position"], last["position"])
    return frames.ned_to_enu(np.select([resets == 1, resets > 1], [stated_m, step_m]))
