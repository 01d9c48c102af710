"""Finds Gazebo and the user's PX4 checkout, and says how to start them. A missing part raises InputError."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.gazebo_settings import DDS_NAMESPACE
from u2g_secure_ros.sim.gazebo_world import WORLD_NAME, spawn_pose, world_sdf

SIMULATORS = ("auto", "classic", "modern")
_BUILD = Path("build/px4_sitl_default")
_CLASSIC_MODELS = Path("Tools/simulation/gazebo-classic/sitl_gazebo-classic/models")
_MODERN_MODELS = Path("Tools/simulation/gz/models")
# There is no ground station, which gz_x500 wants before it arms. The airframe would undo a PX4_PARAM_ variable.
_STARTUP = ". etc/init.d-posix/rcS\nparam set NAV_DLL_ACT 0\n"
_INSTALL_GAZEBO = "PX4's Tools/setup/ubuntu.sh installs the Gazebo that suits your system."


@dataclass(frozen=True)
class Program:
    """``essential`` is false for one that may end while the flight goes on."""

    name: str
    command: list[str]
    environment: dict[str, str]
    essential: bool = True


def simulation_programs(scenario: Scenario, px4_dir: Path, simulator: str, gui: bool, folder: Path) -> list[Program]:
    """Gazebo, PX4 and, for the dds transport, the agent. The world and PX4's own files go into ``folder``."""
    if simulator not in SIMULATORS:
        raise InputError(f"simulator is {simulator!r}, which is no choice. {suggest(simulator, SIMULATORS)}")
    px4_dir = px4_dir.expanduser().resolve()
    _find_px4(px4_dir)
    if simulator == "auto":
        if not (shutil.which("gzserver") or shutil.which("gz")):
            raise InputError(f"Gazebo is not installed: neither gzserver nor gz is on PATH. {_INSTALL_GAZEBO}")
        simulator = "classic" if shutil.which("gzserver") else "modern"
    programs = (_classic if simulator == "classic" else _modern)(scenario, px4_dir, gui, folder)
    return [*programs, agent_program()] if scenario.px4.transport == "dds" else programs


def _find_px4(px4_dir: Path) -> Path:
    if not (px4_dir / "ROMFS").is_dir():
        raise InputError(
            f"{px4_dir} is no PX4 checkout. Run git clone --recursive https://github.com/PX4/PX4-Autopilot, "
            "and name its folder in px4_dir:= or PX4_DIR."
        )
    return _require(px4_dir / _BUILD / "bin/px4", f"Build PX4: run make px4_sitl in {px4_dir}.")


def px4_program(px4_dir: Path, folder: Path, variables: Mapping[str, str], instance: int = 0) -> Program:
    """PX4 with its parameters and logs in ``folder``, so that the checkout stays as it is."""
    (folder / "startup.sh").write_text(_STARTUP, encoding="utf-8")
    options = ["-d", "-i", str(instance), "-w", str(folder), "-s", "startup.sh"]
    command = [str(_find_px4(px4_dir)), *options, str(px4_dir / _BUILD / "etc")]
    unsynchronised = {"PX4_PARAM_UXRCE_DDS_SYNCT": "0"}  # a simulated clock cannot keep pace with the agent's
    return Program("px4", command, {**_environment(), **unsynchronised, **variables})


def agent_program(port: int = 8888) -> Program:
    agent = _program("MicroXRCEAgent", "Build github.com/eProsima/Micro-XRCE-DDS-Agent, or use vehicle:=px4_mavlink.")
    return Program("agent", [agent, "udp4", "-p", str(port)], _environment())


def _classic(scenario: Scenario, px4_dir: Path, gui: bool, folder: Path) -> list[Program]:
    server = _program("gzserver", f"Install Gazebo Classic 11 (gazebo and libgazebo-dev). {_INSTALL_GAZEBO}")
    plugins, models = px4_dir / _BUILD / "build_gazebo-classic", px4_dir / _CLASSIC_MODELS
    build = f"Build PX4's plugins for Gazebo Classic: run make px4_sitl sitl_gazebo-classic in {px4_dir}."
    _require(plugins / "libgazebo_mavlink_interface.so", build)
    _require(models / "iris/iris.sdf", build)
    environment = _environment(GAZEBO_PLUGIN_PATH=plugins, GAZEBO_MODEL_PATH=models, LD_LIBRARY_PATH=plugins)
    environment.update(GAZEBO_MODEL_DATABASE_URI="", GAZEBO_IP="127.0.0.1")  # no downloads, and no traffic out
    programs = [
        Program(
            "gazebo", [server, "--verbose", _write_world(folder, world_sdf(scenario, "model://iris"))], environment
        ),
        px4_program(px4_dir, folder, {"PX4_SIM_MODEL": "gazebo-classic_iris", "PX4_UXRCE_DDS_NS": DDS_NAMESPACE}),
    ]
    if gui:
        client = _program("gzclient", "Install Gazebo Classic's client, or pass gui:=false.")
        programs.append(Program("gazebo_gui", [client], environment, essential=False))
    return programs


def _modern(scenario: Scenario, px4_dir: Path, gui: bool, folder: Path) -> list[Program]:
    gz = _program("gz", f"Install Gazebo Harmonic or newer (gz-harmonic). {_INSTALL_GAZEBO}")
    models, plugins = px4_dir / _MODERN_MODELS, px4_dir / _BUILD / "src/modules/simulation/gz_plugins"
    _require(models / "x500/model.sdf", f"Get PX4's models: run git submodule update --init --recursive in {px4_dir}.")
    _require(px4_dir / _BUILD / "bin/px4-gz_bridge", f"With Gazebo Harmonic installed, run make px4_sitl in {px4_dir}.")
    config = _require(px4_dir / "src/modules/simulation/gz_bridge/server.config", "Use PX4 1.16 or newer.")
    environment = _environment(GZ_SIM_RESOURCE_PATH=models, GZ_SIM_SYSTEM_PLUGIN_PATH=plugins)
    environment.update(GZ_SIM_SERVER_CONFIG_PATH=str(config), GZ_IP="127.0.0.1")
    variables = {
        "PX4_SIM_MODEL": "gz_x500",
        "PX4_UXRCE_DDS_NS": DDS_NAMESPACE,
        "PX4_GZ_STANDALONE": "1",
        "PX4_GZ_WORLD": WORLD_NAME,
        "PX4_GZ_MODELS": str(models),
        "PX4_GZ_MODEL_POSE": ",".join(map(str, spawn_pose(scenario))),
        "GZ_IP": "127.0.0.1",
    }
    programs = [
        Program("gazebo", [gz, "sim", "-r", "-s", _write_world(folder, world_sdf(scenario))], environment),
        px4_program(px4_dir, folder, variables),
    ]
    return [*programs, Program("gazebo_gui", [gz, "sim", "-g"], environment, essential=False)] if gui else programs


def _write_world(folder: Path, text: str) -> str:
    path = folder / f"{WORLD_NAME}.sdf"
    path.write_text(text, encoding="utf-8")
    return str(path)


def _program(name: str, remedy: str) -> str:
    if path := shutil.which(name):
        return path
    raise InputError(f"{name} is not on PATH. {remedy}")


def _require(path: Path, remedy: str) -> Path:
    if not path.exists():
        raise InputError(f"{path} is missing. {remedy}")
    return path


def _environment(**search_paths: Path) -> dict[str, str]:
    """This process's environment, with each search path extended, and without what would mislead the child."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PX4_HOME_")}
    if environment.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None):  # the rclpy wheels put their own libraries first
        environment.pop("LD_LIBRARY_PATH", None)
    for name, path in search_paths.items():
        environment[name] = os.pathsep.join(filter(None, (str(path), environment.get(name))))
    return environment
