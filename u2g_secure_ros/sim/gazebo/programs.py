"""The commands and environments that start Gazebo, PX4 SITL and the DDS agent. A missing part raises InputError."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from u2g_secure_ros.bridges.px4.failsafes import failsafe_parameters
from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.gazebo import installation, supervisor
from u2g_secure_ros.sim.gazebo.sdf import WORLD_NAME
from u2g_secure_ros.sim.gazebo.settings import DDS_NAMESPACE
from u2g_secure_ros.sim.gazebo.world import ELEVATION, world_sdf

SIMULATORS = ("auto", "classic", "modern")
_AGENT_PORT = 8888  # PX4's default
_DISCOVERY_TIMEOUT_S = 30.0  # gz answers in about 2 s on an idle computer
_LOOPBACK_ONLY = {"GZ_IP": "127.0.0.1", "GAZEBO_IP": "127.0.0.1", "IGN_IP": "127.0.0.1"}


@dataclass(frozen=True)
class Program:
    """``essential`` is false for one that may end while the flight goes on."""

    name: str
    command: list[str]
    environment: dict[str, str]
    essential: bool = True


def choose_simulator(simulator: str, px4_dir: Path) -> str:
    """``modern`` or ``classic``, for any of ``SIMULATORS``."""
    if simulator not in SIMULATORS:
        raise InputError(f"simulator is {simulator!r}, which is no choice. {suggest(simulator, SIMULATORS)}")
    return installation.best_simulator(px4_dir.expanduser().resolve()) if simulator == "auto" else simulator


def simulation_programs(
    scenario: Scenario, px4_dir: Path, simulator: str, gui: bool, folder: Path, elevation_m: float = ELEVATION.default
) -> list[Program]:
    """Gazebo, PX4 and, for the dds transport, the agent. The world and PX4's own files go into ``folder``."""
    px4_dir = px4_dir.expanduser().resolve()
    installation.find_px4(px4_dir)
    programs_for = _classic_programs if choose_simulator(simulator, px4_dir) == "classic" else _modern_programs
    programs = programs_for(scenario, px4_dir, gui, folder, elevation_m)
    if scenario.px4.transport == "dds":
        programs.append(agent_program())
    return [supervised(program) for program in programs]


def supervised(program: Program) -> Program:
    """The same program, made to end with whoever starts it."""
    bare_python = [sys.executable, "-I", "-S"]  # which reads no environment variable, and imports no installed package
    return replace(program, command=[*bare_python, supervisor.__file__, *program.command])


def pose_program(simulator: str) -> Program:
    """Prints the simulated time and the moving models' poses, one message a line, some tens of times a second."""
    if simulator == "modern":
        topic = f"/world/{WORLD_NAME}/dynamic_pose/info"
        command = [installation.find_modern_tool(), "topic", "--json-output", "-e", "-t", topic]
    else:
        tool = installation.find_classic_tool()
        line_buffered = [installation.find_on_path("stdbuf", "Install GNU coreutils."), "-oL"]
        command = [*line_buffered, tool, "topic", "-u", "-e", f"/gazebo/{WORLD_NAME}/pose/info"]
    if setpriv := shutil.which("setpriv"):  # the tool would wait for ever after its reader was killed
        command = [setpriv, "--pdeathsig", "KILL", *command]
    return Program("poses", command, _environment())


def px4_program(
    px4_dir: Path,
    folder: Path,
    variables: Mapping[str, str],
    instance: int = 0,
    parameters: Mapping[str, float] | None = None,
) -> Program:
    """PX4 with its parameters and logs in ``folder``, so that the checkout stays as it is.

    ``parameters`` are set after PX4's start-up script, since an airframe can undo a PX4_PARAM_ variable.
    """
    values = {"NAV_DLL_ACT": 0, **(parameters or {})}  # gz_x500 would not arm without a ground station
    lines = [". etc/init.d-posix/rcS"]
    for name, value in values.items():  # each release lacks some
        lines.append(f"if param show -q {name} >/dev/null; then param set {name} {value:g}; fi")
    (folder / "startup.sh").write_text("\n".join(lines) + "\n", encoding="utf-8")
    options = ["-d", "-i", str(instance), "-w", str(folder), "-s", "startup.sh"]  # -d: with no console
    command = [str(installation.find_px4(px4_dir)), *options, str(px4_dir / installation.PX4_BUILD / "etc")]
    unsynchronised = {"PX4_PARAM_UXRCE_DDS_SYNCT": "0"}  # a simulated clock cannot keep pace with the agent's
    return Program("px4", command, {**_environment(), **unsynchronised, **variables})


def agent_program(port: int = _AGENT_PORT) -> Program:
    remedy = "Build github.com/eProsima/Micro-XRCE-DDS-Agent, or use vehicle:=px4_mavlink."
    command = [installation.find_on_path("MicroXRCEAgent", remedy), "udp4", "-p", str(port)]
    return Program("agent", command, _environment())


def _modern_programs(scenario: Scenario, px4_dir: Path, gui: bool, folder: Path, elevation_m: float) -> list[Program]:
    gazebo = installation.ModernGazebo.find(px4_dir)
    _refuse_served_world(gazebo.tool)
    environment = _environment(GZ_SIM_RESOURCE_PATH=gazebo.models, GZ_SIM_SYSTEM_PLUGIN_PATH=gazebo.plugins)
    environment["GZ_SIM_SERVER_CONFIG_PATH"] = str(gazebo.server_config)
    px4_variables = {
        "PX4_SIM_MODEL": "gz_x500",
        "PX4_UXRCE_DDS_NS": DDS_NAMESPACE,
        "PX4_GZ_STANDALONE": "1",
        "PX4_GZ_WORLD": WORLD_NAME,
        "PX4_GZ_MODEL_NAME": "x500",  # in the world already: PX4's own request to spawn it can time out unnoticed
    }
    world = _write_world(folder, world_sdf(scenario, "model://x500", elevation_m=elevation_m))
    programs = [
        Program("gazebo", [gazebo.tool, "sim", "-r", "-s", world], environment),  # run at once; the server alone
        px4_program(px4_dir, folder, px4_variables, parameters=failsafe_parameters(scenario.uav, scenario.px4)),
    ]
    if gui:
        programs.append(Program("gazebo_gui", [gazebo.tool, "sim", "-g"], environment, essential=False))
    return programs


def _classic_programs(scenario: Scenario, px4_dir: Path, gui: bool, folder: Path, elevation_m: float) -> list[Program]:
    gazebo = installation.ClassicGazebo.find(px4_dir)
    environment = _environment(
        GAZEBO_PLUGIN_PATH=gazebo.plugins, GAZEBO_MODEL_PATH=gazebo.models, LD_LIBRARY_PATH=gazebo.plugins
    )
    environment["GAZEBO_MODEL_DATABASE_URI"] = ""  # no downloads
    px4_variables = {"PX4_SIM_MODEL": "gazebo-classic_iris", "PX4_UXRCE_DDS_NS": DDS_NAMESPACE}
    world = _write_world(folder, world_sdf(scenario, "model://iris", classic=True, elevation_m=elevation_m))
    programs = [
        Program("gazebo", [gazebo.server, "--verbose", world], environment),
        px4_program(px4_dir, folder, px4_variables, parameters=failsafe_parameters(scenario.uav, scenario.px4)),
    ]
    if gui:
        client = installation.find_on_path("gzclient", "Install Gazebo Classic's client, or pass gui:=false.")
        programs.append(Program("gazebo_gui", [client], environment, essential=False))
    return programs


def _refuse_served_world(gz: str) -> None:
    """A second server would publish on the same topics, and the two worlds would mix.

    Gazebo Classic needs no such check: its second server cannot open the master's port, and ends.
    """
    try:
        listing = subprocess.run(
            [gz, "topic", "--list"], env=_environment(), capture_output=True, text=True, timeout=_DISCOVERY_TIMEOUT_S
        )
    except (OSError, subprocess.TimeoutExpired):
        return  # a broken gz explains itself better when it is started
    if any(topic.startswith(f"/world/{WORLD_NAME}/") for topic in listing.stdout.split()):
        raise InputError(
            f"A Gazebo server already runs the world {WORLD_NAME}. End the launch that started it. "
            "If that is gone, pgrep -af 'gz sim' shows the server's process id."
        )


def _write_world(folder: Path, text: str) -> str:
    path = folder / f"{WORLD_NAME}.sdf"
    path.write_text(text, encoding="utf-8")
    return str(path)


def _environment(**search_paths: Path) -> dict[str, str]:
    """This process's environment, with each search path extended, and without what would mislead the child."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PX4_HOME_")}
    if environment.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None):
        _hide_ros_wheels(environment)
    for name, path in search_paths.items():
        environment[name] = os.pathsep.join(filter(None, (str(path), environment.get(name))))
    return environment | _LOOPBACK_ONLY


def _hide_ros_wheels(environment: dict[str, str]) -> None:
    """The rclpy wheels put their own libraries first, and their start-up hook aborts the Python that Gazebo embeds."""
    environment.pop("LD_LIBRARY_PATH", None)
    in_virtual_environment = sys.prefix != sys.base_prefix
    if in_virtual_environment:  # Gazebo embeds the first Python on PATH
        folders = environment.get("PATH", "").split(os.pathsep)
        environment["PATH"] = os.pathsep.join(each for each in folders if Path(each) != Path(sys.prefix, "bin"))
