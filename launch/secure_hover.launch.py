"""The planner with a vehicle: the built-in simulator by default, or PX4."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from u2g_secure_ros.ros.launch.description import Launch, declarations


def generate_launch_description() -> LaunchDescription:
    start = OpaqueFunction(function=lambda context: Launch(context, __file__).actions())
    return LaunchDescription([*declarations(), start])
