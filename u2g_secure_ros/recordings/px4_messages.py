"""The fields of PX4's position messages, under the same names whether they come from CDR, a ROS 1 bag or a ULog.

A ROS 2 bag often lacks the definitions of these types. The layout is then told by the message's size, with the offsets
of the release branches 1.13 to 1.18 of PX4/px4_msgs.
"""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from u2g_secure_ros.recordings import ulog_file
from u2g_secure_ros.recordings.records import Topic
from u2g_secure_ros.recordings.types import UNDECODABLE, deserialise
from u2g_secure_ros.settings.errors import InputError

KINDS = LOCAL_POSITION, ODOMETRY = ulog_file.ESTIMATE.kind, "px4_msgs/msg/VehicleOdometry"
_CDR_LITTLE_ENDIAN = b"\x00\x01"
_CDR_HEADER_BYTES = 4
_NEWEST_VERSION = {LOCAL_POSITION: 1, ODOMETRY: 0}

# Each field's NumPy format, and its offset after the CDR header.
_COMMON = {"timestamp_us": ("<u8", 0), "sample_us": ("<u8", 8), "position": ("3<f4", 20)}
_LOCAL_POSITION = {
    **_COMMON,
    "valid": ("2u1", 16),
    "xy_resets": ("u1", 40),
    "z_resets": ("u1", 48),
    "acceleration": ("2<f4", 88),
    "heading": ("<f4", 100),
    "xy_jump": ("2<f4", 32),
    "z_jump": ("<f4", 44),
}
_UNTIL_1_14 = {**_LOCAL_POSITION, "on_earth": ("2u1", 110), "origin": ("2<f8", 120), "origin_altitude": ("<f4", 136)}
_SINCE_1_15 = {
    **_LOCAL_POSITION,
    "on_earth": ("2u1", 124),
    "origin": ("2<f8", 136),
    "origin_altitude": ("<f4", 152),
    "heading_variance": ("<f4", 104),
    "tilt_variance": ("<f4", 120),
}
_ODOMETRY = {
    **_COMMON,
    "pose_frame": ("u1", 16),
    "attitude": ("4<f4", 32),
    "resets": ("u1", 112),
    "position_variance": ("3<f4", 76),
    "attitude_variance": ("3<f4", 88),
}
# PX4's own names for those fields, where they differ.
_ODOMETRY_NAMES = {
    "timestamp_us": "timestamp",
    "sample_us": "timestamp_sample",
    "attitude": "q",
    "resets": "reset_counter",
    "attitude_variance": "orientation_variance",
}


def _layout(fields: Mapping[str, tuple[str, int]]) -> np.dtype:
    formats, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets})


_LAYOUTS = {  # by type and size
    (LOCAL_POSITION, 184): _layout({**_UNTIL_1_14, "sigmas": ("2<f4", 148)}),  # 1.13
    (LOCAL_POSITION, 188): _layout({**_UNTIL_1_14, "sigmas": ("2<f4", 148)}),  # 1.14
    (LOCAL_POSITION, 204): _layout({**_SINCE_1_15, "sigmas": ("2<f4", 164)}),  # 1.15
    (LOCAL_POSITION, 220): _layout({**_SINCE_1_15, "sigmas": ("2<f4", 176)}),  # 1.16 to 1.18
    (ODOMETRY, 118): _layout(_ODOMETRY),  # 1.14 to 1.18
    (ODOMETRY, 120): _layout(_ODOMETRY),  # the same, padded to a multiple of four
}


def check_version(topic: Topic) -> None:
    """Raises InputError."""
    version = re.search(r"_v(\d{1,9})$", topic.name)
    if version and int(version[1]) > _NEWEST_VERSION[topic.kind]:
        raise InputError(f"{topic.name} is a newer version of {topic.kind} than that of PX4 1.18.")


def fields_of(topic: Topic, data: bytes) -> dict[str, Any]:
    """Numbers and lists of them. Raises one of UNDECODABLE for a layout that is not known."""
    if topic.encoding == "ros1":
        return _by_name(topic.kind, deserialise(topic, data))
    if topic.definition:
        with suppress(*UNDECODABLE):  # the recorder's px4_msgs may be of another release than the autopilot
            return _by_name(topic.kind, deserialise(topic, data))
    if topic.encoding == "ulog":
        layout, offset = ulog_file.LAYOUT, 0
    elif (topic.kind, len(data)) in _LAYOUTS and data.startswith(_CDR_LITTLE_ENDIAN):
        layout, offset = _LAYOUTS[topic.kind, len(data)], _CDR_HEADER_BYTES
    else:
        oldest = "1.14" if topic.kind == ODOMETRY else "1.13"
        raise ValueError(f"{len(data)} bytes fit no release of PX4 from {oldest} to 1.18")
    pairs = zip(layout.names or (), np.frombuffer(data, layout, count=1, offset=offset).item(), strict=True)
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in pairs}


def _by_name(kind: str, message: Any) -> dict[str, Any]:
    """From a message that was read by its own definition. A local position names its fields as in a ULog."""
    if kind == ODOMETRY:
        return {name: np.asarray(getattr(message, _ODOMETRY_NAMES.get(name, name))).tolist() for name in _ODOMETRY}
    flat = {**vars(message), "delta_xy[0]": message.delta_xy[0], "delta_xy[1]": message.delta_xy[1]}
    flat.setdefault("timestamp_sample", 0)
    listed = {name: [float(flat.get(part, math.nan)) for part in parts] for name, parts in ulog_file.FIELDS.items()}
    return {name: values if len(values) > 1 else values[0] for name, values in listed.items()}
