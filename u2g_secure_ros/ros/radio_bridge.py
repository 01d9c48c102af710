"""The ``radio_bridge`` executable: ``secure_hover/radio_command`` in, ZeroMQ and ``/diagnostics`` out."""

import time
from typing import Any

from u2g_secure_ros.bridges.radio.bridge import RadioBridge
from u2g_secure_ros.messages.builders import ERROR, OK, WARN
from u2g_secure_ros.radio.gate import PERIOD_S, RadioOutput
from u2g_secure_ros.ros.process.runtime import run_node
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.scenario import Scenario

_NAME = "radio_bridge"
_LOG_PERIOD_S = 1.0  # a late planner changes the state many times a second


def main() -> int:
    return run_node(_NAME, _make_node)


def _make_node() -> Any:
    """ROS is imported here, so that ``run_node`` can explain its absence."""
    from diagnostic_msgs.msg import DiagnosticArray
    from rclpy.clock import Clock, ClockType
    from rclpy.qos import QoSProfile, ReliabilityPolicy
    from std_msgs.msg import Float64MultiArray

    from u2g_secure_ros.ros.nodes.messages import MESSAGES
    from u2g_secure_ros.ros.process.parameters import SettingsNode

    class RadioBridgeNode(SettingsNode):
        def __init__(self) -> None:
            super().__init__(_NAME)
            self._bridge = RadioBridge(self.settings, lambda: (self.now_s(), time.monotonic()), self._report)
            self.closing.callback(self._bridge.close)
            self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
            self._logged, self._logged_s = ("", 0), 0.0
            if assumed := idealisations(self.settings):
                self.get_logger().warning(assumed)
            if self.settings.radio.phase_convention == "baseband":
                self.get_logger().info("The matrix is in the baseband convention. The radio must not conjugate it.")
            self.closing.callback(lambda: print(self._bridge.airtime.summary(), flush=True))
            newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears any publisher
            self.create_subscription(Float64MultiArray, "secure_hover/radio_command", self._on_command, newest)
            self.create_timer(PERIOD_S, self._bridge.tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

        def on_settings(self, settings: Scenario) -> None:
            self._bridge.configure(settings)

        def _on_command(self, message: Float64MultiArray) -> None:
            self._bridge.receive(message.data)

        def _report(self, output: RadioOutput, listening: bool) -> None:
            text, airtime = _summary(output, listening), self._bridge.airtime
            level = ERROR if output.fault else OK if listening and not output.muted else WARN
            values = {
                "reason_code": output.reason.code,
                "link_rate": output.link_rate,
                "leak_rate": output.leak_rate,
                "radio_connected": listening,
                "sending_share": round(airtime.sending_share, 4),
                "recent_sending_share": round(airtime.recent_sending_share, 4),
                "mutes": airtime.mutes,
                "muted_s": round(airtime.muted_s, 3),
            }
            if assumed := idealisations(self.settings):
                values["idealisations"] = assumed
            name = self.get_fully_qualified_name()
            self._diagnostics.publish(MESSAGES.diagnostics(self.now_s(), name, level, text, values))
            if (text, airtime.mutes) != self._logged and time.monotonic() - self._logged_s >= _LOG_PERIOD_S:
                self._logged, self._logged_s = (text, airtime.mutes), time.monotonic()
                self.get_logger().info(f"{text} [{airtime.summary()}]")

    return RadioBridgeNode()


def _summary(output: RadioOutput, listening: bool) -> str:
    if output.muted:
        return f"muted: {output.reason}"
    return str(output.reason) if listening else f"{output.reason}, but no radio is subscribed to the matrix"
