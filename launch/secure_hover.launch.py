"""The planner with a vehicle: the built-in simulator by default, or PX4."""

from launch import LaunchDescription

from u2g_secure_ros.ros.launch.description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(__file__)
