"""The bag_recorder executable: records secure_hover's inputs and outputs where rosbag2 is not installed."""

import argparse
import sys
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

from u2g_secure_ros.messages.inputs import FLYING_INPUT, INPUTS, OPTIONAL_INPUTS
from u2g_secure_ros.messages.topics import OUTPUTS
from u2g_secure_ros.recordings.types import output_topic
from u2g_secure_ros.recordings.writer import BagWriter
from u2g_secure_ros.ros.nodes.messages import is_installed, message_type
from u2g_secure_ros.ros.process.runtime import run_node

_QUEUE = 200
_TF = "tf2_msgs/msg/TFMessage"


class Recorder:
    """Records the secure_hover of ``node``'s namespace into the new ``folder``, timed by ``node``'s clock."""

    def __init__(self, node: Any, folder: Path | str) -> None:
        from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

        self._node = node
        self._bag = BagWriter(Path(folder))
        # Best effort hears both kinds of publisher, and never holds one up.
        qos = QoSProfile(depth=_QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)
        latched = QoSProfile(depth=_QUEUE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        kinds = {topic: kind for topic, _, kind in (*INPUTS, *OPTIONAL_INPUTS)}
        kinds |= dict([FLYING_INPUT, ("/tf", _TF), ("/tf_static", _TF)])
        kinds |= {output_topic(topic, node.get_namespace().rstrip("/")): kind for topic, kind in OUTPUTS.items()}
        self._subscriptions = []
        self._early: deque[bytes] = deque(maxlen=_QUEUE)
        self.unheard = [topic for topic, kind in kinds.items() if not is_installed(kind)]
        for topic, kind in kinds.items():
            if topic in self.unheard:
                continue
            # Stored under the name before remapping, which is the one that replay looks for.
            write = partial(self._write, node.resolve_topic_name(topic, only_expand=True), kind)
            profile = latched if topic == "/tf_static" else qos
            self._subscriptions.append(node.create_subscription(message_type(kind), topic, write, profile, raw=True))

    def close(self) -> None:
        """Finish the bag. A second call does nothing."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())
        self._bag.close()

    def _write(self, topic: str, kind: str, data: bytes) -> None:
        time_ns = self._node.get_clock().now().nanoseconds
        if self._subscriptions and time_ns > 0:  # simulated time is zero until /clock is heard
            while self._early:
                self._bag.write("/tf_static", _TF, time_ns, self._early.popleft())
            self._bag.write(topic, kind, time_ns, data)
        elif topic == "/tf_static":  # it is sent once
            self._early.append(data)


def main() -> int:
    parser = argparse.ArgumentParser(prog="bag_recorder", description="Record secure_hover until Ctrl-C.")
    parser.add_argument("folder", type=Path, help="the bag to create")
    folder = parser.parse_args(_without_ros_arguments(sys.argv[1:])).folder

    def make_node() -> Any:
        from rclpy.node import Node  # after run_node has checked that ROS is there

        class RecorderNode(Node):
            recorder: Recorder | None = None

            def destroy_node(self) -> None:
                if self.recorder is not None:
                    self.recorder.close()
                super().destroy_node()

        node = RecorderNode("bag_recorder")
        node.recorder = Recorder(node, folder)
        node.get_logger().info(f"recording into {folder}")
        if unheard := ", ".join(node.recorder.unheard):
            node.get_logger().info(f"not recording {unheard}, whose message packages are not installed")
        return node

    return run_node("bag_recorder", make_node)


def _without_ros_arguments(arguments: list[str]) -> list[str]:
    """ROS's run from --ros-args to -- or the end. Unlike rclpy's function for this, it lets --help work without ROS."""
    own, for_ros = [], False
    for argument in arguments:
        if argument in ("--ros-args", "--"):
            for_ros = argument == "--ros-args"
        elif not for_ros:
            own.append(argument)
    return own
