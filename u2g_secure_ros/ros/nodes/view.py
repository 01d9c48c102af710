"""The hover_view node: secure_hover's outputs in, snapshots out."""

import time
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray, UInt8MultiArray
from visualization_msgs.msg import MarkerArray

from u2g_secure_ros.bridges.live.picture import EAVESDROPPER_TOPIC, GROUND_TOPIC, QUEUED_ROWS
from u2g_secure_ros.control.output import State
from u2g_secure_ros.messages.markers import snapshot_of
from u2g_secure_ros.messages.snapshot import Snapshot
from u2g_secure_ros.model.quaternions import IDENTITY
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.ros.nodes.messages import MESSAGES
from u2g_secure_ros.ros.process.parameters import SettingsNode
from u2g_secure_ros.settings.errors import InputError

MOVE_TOPIC = "hover_sim/move_eavesdropper"
_MARKERS, _COMMAND, _DIAGNOSTICS = _WATCHED_TOPICS = (
    "secure_hover/markers",
    "secure_hover/radio_command",
    "/diagnostics",
)
# Best effort never holds a publisher up. Other nodes share /diagnostics, so it needs a queue.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_QUEUED = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
_PICTURE_PERIOD_S = 0.25


class Show(Protocol):
    def __call__(self, snapshot: Snapshot, /, *, age_s: float) -> None:
        """``age_s`` is the time since the oldest of the snapshot's three messages was heard."""


class ViewNode(SettingsNode):
    """It publishes nothing, unless ``allow_dragging`` is called."""

    def __init__(self) -> None:
        super().__init__("hover_view", ("view",))
        self._watched_node = self.resolve_topic_name(_MARKERS).rpartition("/")[0]  # its name in /diagnostics
        self._latest: dict[str, Any] = {}  # by topic
        self._heard_at_s: dict[str, float] = {}
        self._people = None
        self._shows_secure = False

    def watch(self, show: Show) -> None:
        """A snapshot follows each set of markers, which come twice a second, and each mute at once."""
        self._show = show
        self.create_subscription(Float64MultiArray, _COMMAND, self._on_command, _NEWEST)
        self.create_subscription(DiagnosticArray, _DIAGNOSTICS, self._on_diagnostics, _QUEUED)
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

    def watch_picture(
        self, ground: Callable[[bytes], None], eavesdropper: Callable[[bytes], None], draw: Callable[[], None]
    ) -> None:
        """The first two get the rows of the demo's picture that each receiver decodes."""
        self.create_subscription(UInt8MultiArray, GROUND_TOPIC, lambda row: ground(bytes(row.data)), QUEUED_ROWS)
        self.create_subscription(
            UInt8MultiArray, EAVESDROPPER_TOPIC, lambda row: eavesdropper(bytes(row.data)), QUEUED_ROWS
        )
        self.create_timer(_PICTURE_PERIOD_S, draw)

    def _on_people(self, message: Any) -> None:
        self._people = message.poses

    def _on_command(self, message: Any) -> None:
        self._hear(_COMMAND, message.data)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if status.name == self._watched_node and {"state", "reason"} <= values.keys():
                self._hear(_DIAGNOSTICS, values)
                if self._shows_secure and values["state"] != State.SECURE.value:
                    self._pass_on()

    def _on_markers(self, message: Any) -> None:
        self._hear(_MARKERS, message)
        self._pass_on()

    def _hear(self, topic: str, content: Any) -> None:
        self._latest[topic], self._heard_at_s[topic] = content, time.monotonic()

    def _pass_on(self) -> None:
        if len(self._latest) < len(_WATCHED_TOPICS):
            return
        status, command = self._latest[_DIAGNOSTICS], RadioCommand.from_floats(self._latest[_COMMAND])
        theirs, ours = len(command.precoder), self.settings.uav.array.elements
        if theirs != ours:
            raise InputError(f"{self._watched_node} has {theirs} antennas, not {ours}. Give both nodes one scenario.")
        self._shows_secure = status["state"] == State.SECURE.value
        snapshot = snapshot_of(self._latest[_MARKERS], status["state"], status["reason"], command)
        self._show(snapshot, age_s=time.monotonic() - min(self._heard_at_s.values()))
