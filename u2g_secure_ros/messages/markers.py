"""What RViz and Foxglove draw: the tether, the ground nodes, the target, the path and the state."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.messages.builders import Messages
from u2g_secure_ros.model.quaternions import IDENTITY
from u2g_secure_ros.settings.scenario import Scenario

_LINE_STRIP, _CUBE_LIST, _SPHERE_LIST, _TEXT = 4, 6, 7, 9
_ADD, _DELETE = 0, 2
_BLUE, _GREEN, _RED = (0.2, 0.5, 0.9), (0.0, 0.62, 0.45), (0.84, 0.25, 0.0)
_AMBER, _WHITE = (0.9, 0.62, 0.0), (1.0, 1.0, 1.0)
_PATH_POINTS, _PATH_SPACING_M = 300, 0.25


class Markers:
    def __init__(self, messages: Messages) -> None:
        self._messages = messages
        self._path: deque[np.ndarray] = deque(maxlen=_PATH_POINTS)

    def draw(self, output: Output, scenario: Scenario) -> Any:
        """A MarkerArray."""
        make, header = self._messages.make, self._messages.header(output.time_s, scenario.frame_id)
        for position_m in output.uav_m:
            if not self._path or np.linalg.norm(position_m - self._path[-1]) > _PATH_SPACING_M:
                self._path.append(position_m)

        def marker(name: str, kind: int, size: float, colour: tuple, points: Iterable, **fields: Any) -> Any:
            listed = [self._messages.point(point) for point in points]
            fields.setdefault("pose", self._messages.pose((0, 0, 0), IDENTITY))
            return make(
                "visualization_msgs/msg/Marker",
                header=header,
                ns=name,
                type=kind,
                action=_ADD if kind == _TEXT or len(listed) > (kind == _LINE_STRIP) else _DELETE,
                scale=make("geometry_msgs/msg/Vector3", x=size, y=size, z=size),
                color=make("std_msgs/msg/ColorRGBA", r=colour[0], g=colour[1], b=colour[2], a=1.0),
                points=listed,
                **fields,
            )

        angles = np.linspace(0, math.tau, 49)
        rim = scenario.uav.start_m + scenario.uav.d_max_m * np.column_stack(
            [np.cos(angles), np.sin(angles), 0 * angles]
        )
        label = f"{output.state.value} {output.command.secrecy_rate:.2f} bit/s/Hz"
        above = self._messages.pose(np.add([*output.uav_m, scenario.uav.start_m][0], (0, 0, 1.5)), IDENTITY)
        markers = [
            marker("tether", _LINE_STRIP, 0.08, _BLUE, rim),
            marker("destination", _CUBE_LIST, 0.8, _GREEN, output.destination_m),
            marker("eavesdroppers", _SPHERE_LIST, 0.8, _RED, output.eavesdroppers_m),
            marker("target", _SPHERE_LIST, 0.4, _AMBER, [] if output.target_m is None else [output.target_m]),
            marker("uav", _SPHERE_LIST, 0.6, _GREEN if output.state is State.SECURE else _WHITE, output.uav_m),
            marker("path", _LINE_STRIP, 0.05, _WHITE, self._path),
            marker("state", _TEXT, 0.7, _WHITE, [], text=label, pose=above),
        ]
        return make("visualization_msgs/msg/MarkerArray", markers=markers)
