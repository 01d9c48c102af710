"""Gazebo with the scenario's world, PX4 SITL from your checkout, the bridge, the planner and the ground sensing."""

import os

from launch import LaunchDescription

from u2g_secure_ros.ros.launch.description import SENSING, SWITCH, Argument, describe

HAS_DISPLAY = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
SIMULATORS = ("auto", "classic", "modern")
ARGUMENTS = [
    Argument("px4_dir", os.environ.get("PX4_DIR") or "~/PX4-Autopilot", "Your built PX4 checkout."),
    Argument("simulator", "auto", "Which Gazebo. auto prefers Harmonic or newer to Classic.", SIMULATORS),
    Argument("gui", str(HAS_DISPLAY).lower(), "Open Gazebo's window.", SWITCH),
    Argument("elevation_m", "488", "The simulated ground's true height above mean sea level."),
    Argument("vehicle", "px4_mavlink", "How the bridge talks to PX4.", ("px4_mavlink", "px4_dds")),
    Argument("sensing", "sim", "Who publishes the ground poses. auto is sim.", SENSING),
]


def generate_launch_description() -> LaunchDescription:
    return describe(__file__, ARGUMENTS, gazebo=True)
