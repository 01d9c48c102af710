"""The secure_hover executable."""

from typing import Any

from u2g_secure_ros.ros.process.runtime import run_node


def main() -> int:
    def make_node() -> Any:
        from u2g_secure_ros.ros.nodes.hover import HoverNode  # after run_node has checked that ROS is there

        return HoverNode()

    return run_node("secure_hover", make_node)
