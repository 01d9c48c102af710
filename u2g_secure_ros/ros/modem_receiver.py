"""The modem_receiver executable."""

from typing import Any

from u2g_secure_ros.ros.process.runtime import run_node


def main() -> int:
    def make_node() -> Any:
        from u2g_secure_ros.ros.live.receiver import ReceiverNode  # after run_node has checked that ROS is there

        return ReceiverNode()

    return run_node("modem_receiver", make_node)
