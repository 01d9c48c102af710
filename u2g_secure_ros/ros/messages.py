"""Small conversions between plain values and ROS messages, shared by the nodes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Pose, Quaternion
from std_msgs.msg import Float64MultiArray, Header, MultiArrayDimension

from u2g_secure_ros.control.command import FIELDS, RadioCommand

OK, WARN, ERROR = 0, 1, 2


def stamp_s(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def time_message(time_s: float) -> Time:
    seconds, nanoseconds = divmod(round(time_s * 1e9), 10**9)
    return Time(sec=seconds, nanosec=nanoseconds)


def header(time_s: float, frame_id: str = "") -> Header:
    return Header(stamp=time_message(time_s), frame_id=frame_id)


def point_message(position_m: Sequence[float] | np.ndarray) -> Point:
    x, y, z = (float(value) for value in position_m)  # an integer in a float field aborts the process
    return Point(x=x, y=y, z=z)


def pose_message(position_m: Sequence[float] | np.ndarray, quaternion: Sequence[float] | np.ndarray) -> Pose:
    x, y, z, w = (float(value) for value in quaternion)
    return Pose(position=point_message(position_m), orientation=Quaternion(x=x, y=y, z=z, w=w))


def floats_message(label: str, values: Sequence[float] | np.ndarray) -> Float64MultiArray:
    message = Float64MultiArray(data=[float(value) for value in values])
    message.layout.dim = [MultiArrayDimension(label=label, size=len(values), stride=len(values))]
    return message


def command_message(command: RadioCommand) -> Float64MultiArray:
    """``RadioCommand.from_floats(message.data)`` reads it back."""
    return floats_message(FIELDS, command.to_floats())


def diagnostics_message(
    time_s: float, name: str, level: int, text: str, values: Mapping[str, object]
) -> DiagnosticArray:
    """``name`` is the node's fully qualified name, which tells two UAVs apart on the shared topic."""
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    status = DiagnosticStatus(level=bytes([level]), name=name, message=text, hardware_id="uav", values=pairs)
    return DiagnosticArray(header=header(time_s), status=[status])
