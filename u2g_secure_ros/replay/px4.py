"""PX4's position messages, from CDR to the ENU pose that px4_bridge would publish.

Bags seldom embed these types, so the layout is told by the message's size. The offsets are those of the release
branches 1.13 to 1.18 of PX4/px4_msgs.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.recordings.records import Topic
from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

LOCAL_POSITION, ODOMETRY = "px4_msgs/msg/VehicleLocalPosition", "px4_msgs/msg/VehicleOdometry"
_CDR_LITTLE_ENDIAN = b"\x00\x01"
_CDR_HEAD = 4
_GRAVITY_MPS2 = 9.81
_POSE_FRAME_NED = 1
_NEWEST_VERSION = {LOCAL_POSITION: 1, ODOMETRY: 0}

_COMMON = {"timestamp_us": ("<u8", 0), "sample_us": ("<u8", 8), "position": ("3<f4", 20)}
_LOCAL = {**_COMMON, "valid": ("2u1", 16), "xy_resets": ("u1", 40), "z_resets": ("u1", 48)}
_LOCAL |= {"acceleration": ("2<f4", 88), "heading": ("<f4", 100)}
_VARIANCES = {"heading_variance": ("<f4", 104), "tilt_variance": ("<f4", 120)}
_ODOMETRY = {**_COMMON, "pose_frame": ("u1", 16), "attitude": ("4<f4", 32), "resets": ("u1", 112)}
_ODOMETRY |= {"position_variance": ("3<f4", 76), "attitude_variance": ("3<f4", 88)}


def _layout(fields: Mapping[str, tuple[str, int]]) -> np.dtype:
    formats, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets})


_LAYOUTS = {
    (LOCAL_POSITION, 184): _layout({**_LOCAL, "sigmas": ("2<f4", 148)}),  # 1.13
    (LOCAL_POSITION, 188): _layout({**_LOCAL, "sigmas": ("2<f4", 148)}),  # 1.14
    (LOCAL_POSITION, 204): _layout({**_LOCAL, **_VARIANCES, "sigmas": ("2<f4", 164)}),  # 1.15
    (LOCAL_POSITION, 220): _layout({**_LOCAL, **_VARIANCES, "sigmas": ("2<f4", 176)}),  # 1.16 to 1.18
    (ODOMETRY, 118): _layout(_ODOMETRY),  # 1.14 to 1.18
    (ODOMETRY, 120): _layout(_ODOMETRY),  # the same, padded to a multiple of four
}


class Px4Decoder:
    """A sample that PX4 flags as invalid becomes a NaN pose, on which the controller holds and mutes."""

    def __init__(self, topic: Topic, scenario: Scenario) -> None:
        version = re.search(r"_v(\d{1,9})$", topic.name)
        if version and int(version[1]) > _NEWEST_VERSION[topic.kind]:
            raise InputError(f"{topic.name} is a newer version of {topic.kind} than that of PX4 1.18.")
        self.invalid = 0
        self.resets = 0
        self._kind, self._scenario = topic.kind, scenario
        self._counters: tuple[int, ...] | None = None

    def decode(self, data: bytes) -> Observation:
        """Raises ValueError for a layout that is not known."""
        layout = _LAYOUTS.get((self._kind, len(data)))
        if layout is None or not data.startswith(_CDR_LITTLE_ENDIAN):
            oldest = "1.14" if self._kind == ODOMETRY else "1.13"
            raise ValueError(f"{len(data)} bytes fit no release of PX4 from {oldest} to 1.18")
        row = np.frombuffer(data, layout, count=1, offset=_CDR_HEAD)[0]
        fields = {name: row[name].tolist() for name in layout.names or ()}
        stamp_s = (fields["sample_us"] or fields["timestamp_us"]) / 1e6
        estimate = _odometry(fields) if self._kind == ODOMETRY else _local_position(fields, self._scenario)
        if estimate is None or not all(map(math.isfinite, fields["position"])):
            self.invalid += 1
            return Observation(stamp_s, self._scenario.frame_id, np.full((1, 7), math.nan))
        counters = tuple(value for name, value in fields.items() if name.endswith("resets"))
        self.resets += self._counters not in (None, counters)
        self._counters = counters
        attitude, position_variance, attitude_variance = estimate
        pose = np.array([[*frames.ned_to_enu(fields["position"]), *attitude]])
        px4 = self._scenario.px4
        position_variance = np.maximum(position_variance, px4.min_position_sigma_m**2)
        attitude_variance = np.maximum(attitude_variance, px4.min_attitude_variance_frd)
        with np.errstate(invalid="ignore"):
            covariance = frames.pose_covariance_to_enu(position_variance, attitude_variance, attitude)
        return Observation(stamp_s, self._scenario.frame_id, pose, covariance)


# The attitude in ENU, the position's variances in NED and the attitude's in FRD.
_Estimate = tuple[quaternions.Quaternion, Any, Any]


def _odometry(fields: Mapping[str, Any]) -> _Estimate | None:
    if fields["pose_frame"] != _POSE_FRAME_NED or not quaternions.is_rotation(fields["attitude"]):
        return None
    return frames.attitude_to_enu(fields["attitude"]), fields["position_variance"], fields["attitude_variance"]


def _local_position(fields: Mapping[str, Any], scenario: Scenario) -> _Estimate | None:
    """It has no roll or pitch. The vehicle is taken as level, give or take the tilt that its acceleration needs."""
    if not all(fields["valid"]) or not math.isfinite(fields["heading"]):
        return None
    assumed = math.radians(scenario.uav.attitude_sigma_deg) ** 2
    tilt, heading = (
        variance if (variance := fields.get(name, 0.0)) > 0 else assumed
        for name in ("tilt_variance", "heading_variance")
    )
    acceleration_mps2 = math.hypot(*fields["acceleration"])
    lean_rad = math.atan2(acceleration_mps2, _GRAVITY_MPS2) if math.isfinite(acceleration_mps2) else 0.0
    tilt = max(tilt, assumed) + lean_rad**2
    horizontal_m, vertical_m = fields["sigmas"]
    attitude = quaternions.from_euler(0.0, 0.0, frames.heading_to_yaw(fields["heading"]))
    return attitude, np.square([horizontal_m, horizontal_m, vertical_m]), [tilt, tilt, heading]
