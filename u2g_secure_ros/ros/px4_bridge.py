"""The ``px4_bridge`` executable. ROS is imported late, so that ``run_node`` can explain its absence."""

from typing import Any

from u2g_secure_ros.ros.process.runtime import run_node


def main() -> int:
    return run_node("px4_bridge", _make_node)


def _make_node() -> Any:
    from u2g_secure_ros.ros.px4.node import Px4BridgeNode

    return Px4BridgeNode()
