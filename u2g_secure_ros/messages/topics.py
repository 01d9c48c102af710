"""The output topics of secure_hover, and what goes on them at each tick."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.messages.builders import ERROR, OK, WARN, Messages
from u2g_secure_ros.messages.markers import Markers
from u2g_secure_ros.settings.scenario import Scenario

OUTPUTS = {
    "~/setpoint": "geometry_msgs/msg/PoseStamped",
    "~/radio_command": "std_msgs/msg/Float64MultiArray",
    "~/power_allocation": "std_msgs/msg/Float64MultiArray",
    "~/secrecy_rate": "std_msgs/msg/Float64",
    "~/markers": "visualization_msgs/msg/MarkerArray",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
_SLOW_TICKS = 10
_LEVELS = {State.SECURE: OK, State.CLIMBING: OK, State.HOLDING: ERROR}


class Topics:
    """Markers go out twice a second; diagnostics too, and at once when the state changes."""

    def __init__(self, messages: Messages, node_name: str, markers: bool = True) -> None:
        self._messages, self._name = messages, node_name
        self._markers = Markers(messages) if markers else None
        self._ticks = 0
        self._state: State | None = None

    def setpoint(self, time_s: float, position_m: np.ndarray, yaw_rad: float, scenario: Scenario) -> Any:
        heading = 0.0, 0.0, math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)
        return self._messages.pose_stamped(time_s, scenario.frame_id, position_m, heading)

    def of(self, output: Output, scenario: Scenario, with_setpoint: bool = True) -> Iterator[tuple[str, Any]]:
        """Topic and message, the most urgent first."""
        messages, command = self._messages, output.command
        if with_setpoint and output.setpoint_m is not None:
            yield "~/setpoint", self.setpoint(output.time_s, output.setpoint_m, output.yaw_rad, scenario)
        yield "~/radio_command", messages.command(command)
        yield "~/power_allocation", messages.floats("stream", command.power_allocation)
        yield "~/secrecy_rate", messages.make(OUTPUTS["~/secrecy_rate"], data=float(command.secrecy_rate))

        slow = self._ticks % _SLOW_TICKS == 0  # counted in ticks, which go on when the clock stops
        self._ticks += 1
        if slow or output.state is not self._state:
            level = max(_LEVELS.get(output.state, WARN), OK if output.details["search"] == "ok" else WARN)
            text = f"{output.state.value}: {output.reason}"
            yield "/diagnostics", messages.diagnostics(output.time_s, self._name, level, text, output.details)
        self._state = output.state
        if slow and self._markers:
            yield "~/markers", self._markers.draw(output, scenario)
