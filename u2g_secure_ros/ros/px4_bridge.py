"""The ``px4_bridge`` executable. ROS is imported late, so that ``run_node`` can explain its absence."""

import os
import tempfile
from pathlib import Path
from typing import Any

from u2g_secure_ros.ros.px4_middleware import udp_only_variables
from u2g_secure_ros.ros.runtime import run_node


def main() -> int:
    with tempfile.TemporaryDirectory(prefix="u2g_px4_") as folder:
        os.environ.update(udp_only_variables(_rmw(), os.environ, Path(folder)))
        return run_node("px4_bridge", _make_node)


def _rmw() -> str:
    try:
        from rclpy.utilities import get_rmw_implementation_identifier
    except ImportError:
        return ""
    return str(get_rmw_implementation_identifier())


def _make_node() -> Any:
    from u2g_secure_ros.ros.px4_node import Px4BridgeNode

    return Px4BridgeNode()
