"""ROS messages, built without ROS: ``make`` creates the type, so the node and bag replay emit the same fields."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from u2g_secure_ros.radio.command import FIELDS, RadioCommand

OK, WARN, ERROR = 0, 1, 2
Make = Callable[..., Any]  # make("std_msgs/msg/Header", **fields); fields left out take their defaults
_Numbers = Sequence[float] | np.ndarray


class Messages:
    def __init__(self, make: Make) -> None:
        self.make = make

    def time(self, time_s: float) -> Any:
        seconds = int(time_s // 1)
        carry, nanoseconds = divmod(round((time_s - seconds) * 1e9), 10**9)
        return self.make("builtin_interfaces/msg/Time", sec=seconds + carry, nanosec=nanoseconds)

    def header(self, time_s: float, frame_id: str = "") -> Any:
        return self.make("std_msgs/msg/Header", stamp=self.time(time_s), frame_id=frame_id)

    def point(self, position_m: _Numbers) -> Any:
        x, y, z = map(float, position_m)  # an integer in a float field aborts an rclpy process
        return self.make("geometry_msgs/msg/Point", x=x, y=y, z=z)

    def pose(self, position_m: _Numbers, quaternion: _Numbers) -> Any:
        x, y, z, w = map(float, quaternion)
        orientation = self.make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)
        return self.make("geometry_msgs/msg/Pose", position=self.point(position_m), orientation=orientation)

    def pose_stamped(self, time_s: float, frame_id: str, position_m: _Numbers, quaternion: _Numbers) -> Any:
        header, pose = self.header(time_s, frame_id), self.pose(position_m, quaternion)
        return self.make("geometry_msgs/msg/PoseStamped", header=header, pose=pose)

    def floats(self, label: str, values: _Numbers) -> Any:
        dimension = self.make("std_msgs/msg/MultiArrayDimension", label=label, size=len(values), stride=len(values))
        layout = self.make("std_msgs/msg/MultiArrayLayout", dim=[dimension])
        return self.make("std_msgs/msg/Float64MultiArray", layout=layout, data=list(map(float, values)))

    def command(self, command: RadioCommand) -> Any:
        """``RadioCommand.from_floats(message.data)`` reads it back."""
        return self.floats(FIELDS, command.to_floats())

    def diagnostics(self, time_s: float, name: str, level: int, text: str, values: Mapping[str, object]) -> Any:
        """``name`` is the node's fully qualified name. Its namespace tells two UAVs apart on the shared topic."""
        hardware_id = name.rpartition("/")[0].strip("/") or "uav"
        pairs = [self.make("diagnostic_msgs/msg/KeyValue", key=key, value=str(value)) for key, value in values.items()]
        fields = {"level": level, "name": name, "message": text, "hardware_id": hardware_id, "values": pairs}
        status = self.make("diagnostic_msgs/msg/DiagnosticStatus", **fields)
        return self.make("diagnostic_msgs/msg/DiagnosticArray", header=self.header(time_s), status=[status])
