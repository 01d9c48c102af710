"""The modem_transmitter executable."""

from typing import Any

from u2g_secure_ros.ros.process.runtime import run_node


def main() -> int:
    def make_node() -> Any:
        from u2g_secure_ros.ros.live.transmitter import TransmitterNode  # after run_node has checked that ROS is there

        return TransmitterNode()

    return run_node("modem_transmitter", make_node)
