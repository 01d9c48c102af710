"""The prepare_launch executable. It reads a Request on standard input, and prints the Answer."""

import json
import shutil
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from u2g_secure_ros.ros.launch.exchange import Answer, Request
from u2g_secure_ros.ros.launch.launch_settings import LaunchSettings
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.sim.gazebo.programs import choose_simulator, simulation_programs
from u2g_secure_ros.sim.gazebo.settings import tie_to_gazebo
from u2g_secure_ros.sim.gazebo.world import ELEVATION


def prepare(request: Request) -> Answer:
    """Raises InputError."""
    settings = LaunchSettings(request)
    return _with_gazebo(settings, request.given) if request.gazebo else settings.answer()


def _with_gazebo(settings: LaunchSettings, given: dict[str, str]) -> Answer:
    """It also writes the world and PX4's start-up files, into a new folder that outlasts the flight."""
    px4_dir, gui = Path(given["px4_dir"]), given["gui"] == "true"
    elevation_m = ELEVATION.parse("elevation_m", given["elevation_m"])
    simulator = choose_simulator(given["simulator"], px4_dir)
    scenario = tie_to_gazebo(settings, simulator)
    answer = settings.answer()
    folder = Path(tempfile.mkdtemp(prefix="u2g_gazebo_"))
    try:
        programs = simulation_programs(scenario, px4_dir, simulator, gui, folder, elevation_m)
    except InputError:
        shutil.rmtree(folder)
        raise
    answer.programs = [asdict(program) for program in programs]
    answer.notes.append(f"Gazebo ({simulator}) starts. The world and PX4's flight log are in {folder}")
    if (stated_m := scenario.px4.origin_altitude_m) not in (None, elevation_m):
        answer.notes.append(
            f"Warning: px4.origin_altitude_m is {stated_m:g}, but the simulated ground is at {elevation_m:g} m. "
            "If your site is truly there, say so with elevation_m:=."
        )
    return answer


def main() -> int:
    if sys.argv[1:] or sys.stdin.isatty():
        print("usage: prepare_launch\nThe launch files run this to check their settings. It is of no use by hand.")
        return 0
    try:
        print(json.dumps(asdict(prepare(Request(**json.load(sys.stdin))))))
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0
