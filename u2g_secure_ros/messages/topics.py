"""The output topics of secure_hover, and what goes on them at each tick."""

import math
from collections.abc import Iterator
from typing import Any

from u2g_secure_ros.control.output import Output, Setpoint, State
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
_SLOW_PERIOD_TICKS = 10  # counted in ticks, which go on when the clock stops
_LEVELS = {State.SECURE: OK, State.CLIMBING: OK, State.HOLDING: ERROR}  # the other states warn


class Topics:
    """Yields pairs of a topic and its message. Markers and diagnostics go out twice a second.

    Diagnostics also go out at once when the state changes.
    """

    def __init__(self, messages: Messages, node_name: str, markers: bool = True) -> None:
        self._messages, self._node_name = messages, node_name
        self._markers = Markers(messages) if markers else None
        self._tick_count = 0
        self._last_state: State | None = None

    def of(self, output: Output, scenario: Scenario) -> Iterator[tuple[str, Any]]:
        """All the messages of one tick."""
        yield from self.of_motion_step(output.setpoint, scenario.frame_id)
        yield from self.of_radio_step(output, scenario)

    def of_motion_step(self, setpoint: Setpoint | None, frame_id: str) -> Iterator[tuple[str, Any]]:
        if setpoint is not None:
            heading = 0.0, 0.0, math.sin(setpoint.yaw_rad / 2), math.cos(setpoint.yaw_rad / 2)
            yield "~/setpoint", self._messages.pose_stamped(setpoint.time_s, frame_id, setpoint.position_m, heading)

    def of_radio_step(self, output: Output, scenario: Scenario) -> Iterator[tuple[str, Any]]:
        """The most urgent message comes first."""
        messages, command = self._messages, output.command
        yield "~/radio_command", messages.command(command)
        yield "~/power_allocation", messages.floats("stream", command.power_allocation)
        yield "~/secrecy_rate", messages.make(OUTPUTS["~/secrecy_rate"], data=float(command.secrecy_rate))

        slow_topics_are_due = self._tick_count % _SLOW_PERIOD_TICKS == 0
        self._tick_count += 1
        if slow_topics_are_due or output.state is not self._last_state:
            yield "/diagnostics", self._diagnostics(output)
        self._last_state = output.state
        if slow_topics_are_due and self._markers:
            yield "~/markers", self._markers.draw(output, scenario)

    def _diagnostics(self, output: Output) -> Any:
        level = max(_LEVELS.get(output.state, WARN), WARN if output.search_failure else OK)
        text = f"{output.state.value}: {output.reason}"
        return self._messages.diagnostics(output.time_s, self._node_name, level, text, output.details)
