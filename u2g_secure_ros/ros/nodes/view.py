"""The hover_view node: secure_hover's outputs in, snapshots out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import MarkerArray

from u2g_secure_ros.control.output import State
from u2g_secure_ros.messages.markers import snapshot_of
from u2g_secure_ros.messages.snapshot import Snapshot
from u2g_secure_ros.model.quaternions import IDENTITY
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.ros.nodes.messages import MESSAGES
from u2g_secure_ros.ros.process.parameters import SettingsNode
from u2g_secure_ros.settings.errors import InputError

MOVE_TOPIC = "hover_sim/move_eavesdropper"
_MARKERS = "secure_hover/markers"
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # never holds a publisher up
_SHARED = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


class ViewNode(SettingsNode):
    """It publishes nothing, unless ``allow_dragging`` is called."""

    def __init__(self) -> None:
        super().__init__("hover_view", ("view",))
        self._watched = self.resolve_topic_name(_MARKERS).rpartition("/")[0]  # its name in /diagnostics
        self._markers = self._command = self._people = None
        self._status: dict[str, str] = {}

    def watch(self, show: Callable[[Snapshot], None]) -> None:
        """A snapshot follows each set of markers, whose pose the command of the same tick belongs to, and each mute."""
        self._show = show
        self.create_subscription(Float64MultiArray, "secure_hover/radio_command", self._on_command, _NEWEST)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, _SHARED)
        self.create_subscription(MarkerArray, _MARKERS, self._on_markers, _NEWEST)

    def allow_dragging(self) -> Callable[[np.ndarray], Callable[[np.ndarray], None] | None]:
        """Returns what takes hold of the simulated eavesdropper that is nearest to a point."""
        outlet = self.create_publisher(PoseStamped, MOVE_TOPIC, 10)
        self.create_subscription(PoseArray, "eavesdroppers/poses", self._on_people, _NEWEST)

        def grab(held_m: np.ndarray) -> Callable[[np.ndarray], None] | None:
            if not (poses := self._people):
                return None
            index = np.argmin([np.hypot(pose.position.x - held_m[0], pose.position.y - held_m[1]) for pose in poses])
            return lambda to_m: outlet.publish(MESSAGES.pose_stamped(self.now_s(), str(index), to_m, IDENTITY))

        return grab

    def _on_people(self, message: Any) -> None:
        self._people = message.poses

    def _on_command(self, message: Any) -> None:
        self._command = message.data

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if status.name == self._watched and {"state", "reason"} <= values.keys():
                was_secure, self._status = self._status.get("state") == State.SECURE.value, values
                if was_secure and values["state"] != State.SECURE.value:
                    self._pass_on()

    def _on_markers(self, message: Any) -> None:
        self._markers = message
        self._pass_on()

    def _pass_on(self) -> None:
        if self._markers is None or self._command is None or not self._status:
            return
        state, antennas = self._status["state"], self.settings.uav.array.elements
        command = RadioCommand.from_floats(self._command)
        if (theirs := len(command.precoder)) != antennas:
            raise InputError(f"{self._watched} has {theirs} antennas, not {antennas}. Give both nodes one scenario.")
        if state != State.SECURE.value:  # the topics may overtake each other
            command = RadioCommand.silent(command.stamp_s, command.validity_s, antennas)
        self._show(snapshot_of(self._markers, state, self._status["reason"], command))
