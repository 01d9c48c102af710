"""Gazebo with the scenario's world, PX4 SITL from your checkout, the bridge, the planner and the ground sensing."""

import os
import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction, Shutdown

from u2g_secure_ros.ros.launch.description import SWITCH, Launch, declarations
from u2g_secure_ros.sim.gazebo.programs import SIMULATORS, choose_simulator, simulation_programs
from u2g_secure_ros.sim.gazebo.settings import tie_to_gazebo
from u2g_secure_ros.sim.gazebo.world import ELEVATION

HAS_DISPLAY = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
ARGUMENTS = [
    ("px4_dir", os.environ.get("PX4_DIR") or "~/PX4-Autopilot", "Your built PX4 checkout.", None),
    ("simulator", "auto", "Which Gazebo. auto prefers Harmonic or newer to Classic.", SIMULATORS),
    ("gui", str(HAS_DISPLAY).lower(), "Open Gazebo's window.", SWITCH),
    ("elevation_m", f"{ELEVATION.default:g}", "The simulated ground's true height above mean sea level.", None),
    ("vehicle", "px4_mavlink", "How the bridge talks to PX4.", ("px4_mavlink", "px4_dds")),
    ("sensing", "sim", "Who publishes the ground poses. auto is sim.", ("auto", "sim", "external")),
]


class GazeboLaunch(Launch):
    def executables(self):
        """hover_sim relays the clock and audits the flight, whoever senses the ground."""
        return list(dict.fromkeys([*super().executables(), "hover_sim"]))


def generate_launch_description():
    return LaunchDescription([*declarations(*ARGUMENTS), OpaqueFunction(function=start)])


def start(context):
    """Everything is checked before anything starts."""
    given = context.launch_configurations
    launch = GazeboLaunch(context, __file__, own=[name for name, *_ in ARGUMENTS])
    px4_dir, gui = Path(given["px4_dir"]), given["gui"] == "true"
    elevation_m = ELEVATION.parse("elevation_m", given["elevation_m"])
    simulator = choose_simulator(given["simulator"], px4_dir)
    scenario = tie_to_gazebo(launch, simulator)
    nodes = launch.actions(own_clock=True)
    with tempfile.TemporaryDirectory() as trial:  # so that a refusal leaves no folder behind
        simulation_programs(scenario, px4_dir, simulator, gui, Path(trial), elevation_m)
    folder = Path(tempfile.mkdtemp(prefix="u2g_gazebo_"))
    programs = simulation_programs(scenario, px4_dir, simulator, gui, folder, elevation_m)
    notes = [f"Gazebo ({simulator}) starts. The world and PX4's flight log are in {folder}"]
    if (stated_m := scenario.px4.origin_altitude_m) not in (None, elevation_m):
        notes.append(
            f"Warning: px4.origin_altitude_m is {stated_m:g}, but the simulated ground is at {elevation_m:g} m. "
            "If your site is truly there, say so with elevation_m:=."
        )
    return [*(LogInfo(msg=note) for note in notes), *map(process, programs), *nodes]


def process(program):
    def on_exit(_event, context):
        if program.essential and not context.is_shutdown:
            return Shutdown(reason=f"{program.name} ended")
        return None

    return ExecuteProcess(
        cmd=program.command, name=program.name, env=program.environment, output="screen", on_exit=on_exit
    )
