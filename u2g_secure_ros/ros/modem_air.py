"""The modem_air executable."""

from typing import Any

from u2g_secure_ros.ros.process.runtime import run_node


def main() -> int:
    def make_node() -> Any:
        from u2g_secure_ros.ros.live.air import AirNode  # after run_node has checked that ROS is there

        return AirNode()

    return run_node("modem_air", make_node)
