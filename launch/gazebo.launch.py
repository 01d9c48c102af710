"""Gazebo with the scenario's world, PX4 SITL from your checkout, the bridge, the planner and the ground sensing."""

import os
import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource

from u2g_secure_ros.sim.gazebo_programs import SIMULATORS, simulation_programs
from u2g_secure_ros.sim.gazebo_settings import prepare_settings

HERE = Path(__file__).parent
SWITCH = ("true", "false")


def generate_launch_description():
    has_display = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    arguments = [
        ("px4_dir", os.environ.get("PX4_DIR") or "~/PX4-Autopilot", "Your built PX4 checkout.", None),
        ("simulator", "auto", "Which Gazebo. auto takes Classic if gzserver is on PATH.", SIMULATORS),
        ("gui", str(has_display).lower(), "Open Gazebo's window.", SWITCH),
        ("vehicle", "px4_mavlink", "How the bridge talks to PX4.", ("px4_mavlink", "px4_dds")),
        ("scenario", "px4_patrol", "A scenario file, or a shipped scenario's name.", None),
        ("params_file", str(HERE.parent / "config" / "px4_gnss.yaml"), "Parameters laid over the scenario.", None),
        ("auto_arm", "false", "Arm and take off without a pilot.", SWITCH),
    ]
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices and list(choices))
        for name, default, text, choices in arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def start(context):
    """Everything is checked before anything starts. Other arguments pass through to secure_hover.launch.py."""
    given = context.launch_configurations
    with tempfile.TemporaryDirectory() as trial:  # so that a refusal leaves no folder behind
        prepare(given, Path(trial))
    folder = Path(tempfile.mkdtemp(prefix="u2g_gazebo_"))
    programs, params_file = prepare(given, folder)
    nodes = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(HERE / "secure_hover.launch.py")),
        launch_arguments={"sensing": "sim", "params_file": str(params_file)}.items(),
    )
    return [LogInfo(msg=f"The world and PX4's flight log are in {folder}"), *map(process, programs), nodes]


def prepare(given, folder):
    params_file = folder / "parameters.yaml"
    scenario = prepare_settings(given["scenario"], Path(given["params_file"]), given["vehicle"], params_file)
    px4_dir, gui = Path(given["px4_dir"]), given["gui"] == "true"
    return simulation_programs(scenario, px4_dir, given["simulator"], gui, folder), params_file


def process(program):
    def on_exit(_event, context):
        if program.essential and not context.is_shutdown:
            return Shutdown(reason=f"{program.name} ended")
        return None

    return ExecuteProcess(
        cmd=program.command, name=program.name, env=program.environment, output="screen", on_exit=on_exit
    )
