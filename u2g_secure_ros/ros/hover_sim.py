"""The hover_sim executable."""

from typing import Any

from u2g_secure_ros.ros.process.runtime import run_node


def main() -> int:
    def make_node() -> Any:
        from u2g_secure_ros.ros.nodes.simulator import SimNode  # after run_node has checked that ROS is there

        return SimNode()

    return run_node("hover_sim", make_node)
