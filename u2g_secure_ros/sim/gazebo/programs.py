"""Finds Gazebo and the user's PX4 checkout, and says how to start them. A missing part raises InputError."""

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
from u2g_secure_ros.sim.gazebo import supervisor
from u2g_secure_ros.sim.gazebo.sdf import WORLD_NAME
from u2g_secure_ros.sim.gazebo.settings import DDS_NAMESPACE
from u2g_secure_ros.sim.gazebo.world import ELEVATION, world_sdf

SIMULATORS = ("auto", "classic", "modern")
_BUILD = Path("build/px4_sitl_default")
_CLASSIC_MODELS = Path("Tools/simulation/gazebo-classic/sitl_gazebo-classic/models")
_MODERN_MODELS = Path("Tools/simulation/gz/models")
_INSTALL_GAZEBO = "PX4's Tools/setup/ubuntu.sh installs the Gazebo that suits your system."
_DISCOVERY_S = 30.0  # gz answers in about 2 s on an idle computer


@dataclass(frozen=True)
class Program:
    """``essential`` is false for one that may end while the flight goes on."""

    name: str
    command: list[str]
    environment: dict[str, str]
    essential: bool = True


def choose_simulator(simulator: str, px4_dir: Path) -> str:
    """``modern`` or ``classic``. ``auto`` takes Classic only if the modern one, or PX4's side of it, is missing."""
    if simulator not in SIMULATORS:
        raise InputError(f"simulator is {simulator!r}, which is no choice. {suggest(simulator, SIMULATORS)}")
    if simulator != "auto":
        return simulator
    px4_dir = px4_dir.expanduser().resolve()
    _find_px4(px4_dir)
    if not shutil.which("gzserver"):
        if not shutil.which("gz"):
            raise InputError(f"Gazebo is not installed: neither gz nor gzserver is on PATH. {_INSTALL_GAZEBO}")
        return "modern"
    try:
        _modern_parts(px4_dir)
    except InputError:
        return "classic"
    return "modern"


def simulation_programs(
    scenario: Scenario, px4_dir: Path, simulator: str, gui: bool, folder: Path, elevation_m: float = ELEVATION.default
) -> list[Program]:
    """Gazebo, PX4 and, for the dds transport, the agent. The world and PX4's own files go into ``folder``."""
    px4_dir = px4_dir.expanduser().resolve()
    _find_px4(px4_dir)
    start = _classic if choose_simulator(simulator, px4_dir) == "classic" else _modern
    programs = start(scenario, px4_dir, gui, folder, elevation_m)
    if scenario.px4.transport == "dds":
        programs.append(agent_program())
    return [supervised(program) for program in programs]


def supervised(program: Program) -> Program:
    """The same program, made to end with whoever starts it."""
    isolated_python = [sys.executable, "-I", "-S"]
    return replace(program, command=[*isolated_python, supervisor.__file__, *program.command])


def pose_program(simulator: str) -> Program:
    """Prints the simulated time and the moving models' poses, one message a line, some tens of times a second."""
    if simulator == "modern":
        command = [_modern_tool(), "topic", "--json-output", "-e", "-t", f"/world/{WORLD_NAME}/dynamic_pose/info"]
    else:
        tool = shutil.which("gz11") or str(Path(_classic_server()).with_name("gz"))
        unbuffered = [_program("stdbuf", "Install GNU coreutils."), "-oL"]
        command = [*unbuffered, tool, "topic", "-u", "-e", f"/gazebo/{WORLD_NAME}/pose/info"]
    tied = [setpriv, "--pdeathsig", "KILL"] if (setpriv := shutil.which("setpriv")) else []  # it would wait for ever
    return Program("poses", [*tied, *command], _environment())


def _find_px4(px4_dir: Path) -> Path:
    if not (px4_dir / "ROMFS").is_dir():
        raise InputError(
            f"{px4_dir} is no PX4 checkout. Run git clone --recursive https://github.com/PX4/PX4-Autopilot, "
            "and name its folder in px4_dir:= or PX4_DIR."
        )
    return _require(px4_dir / _BUILD / "bin/px4", f"Build PX4: run make px4_sitl in {px4_dir}.")


def px4_program(
    px4_dir: Path,
    folder: Path,
    variables: Mapping[str, str],
    instance: int = 0,
    parameters: Mapping[str, float] | None = None,
) -> Program:
    """PX4 with its parameters and logs in ``folder``, so that the checkout stays as it is.

    ``parameters`` are set after its start-up script, since an airframe can undo a PX4_PARAM_ variable.
    """
    values = {"NAV_DLL_ACT": 0, **(parameters or {})}  # gz_x500 would not arm without a ground station
    lines = [". etc/init.d-posix/rcS"]
    for name, value in values.items():  # each release lacks some
        lines.append(f"if param show -q {name} >/dev/null; then param set {name} {value:g}; fi")
    (folder / "startup.sh").write_text("\n".join(lines) + "\n", encoding="utf-8")
    options = ["-d", "-i", str(instance), "-w", str(folder), "-s", "startup.sh"]
    command = [str(_find_px4(px4_dir)), *options, str(px4_dir / _BUILD / "etc")]
    unsynchronised = {"PX4_PARAM_UXRCE_DDS_SYNCT": "0"}  # a simulated clock cannot keep pace with the agent's
    return Program("px4", command, {**_environment(), **unsynchronised, **variables})


def agent_program(port: int = 8888) -> Program:
    agent = _program("MicroXRCEAgent", "Build github.com/eProsima/Micro-XRCE-DDS-Agent, or use vehicle:=px4_mavlink.")
    return Program("agent", [agent, "udp4", "-p", str(port)], _environment())


def _classic(scenario: Scenario, px4_dir: Path, gui: bool, folder: Path, elevation_m: float) -> list[Program]:
    server = _classic_server()
    plugins, models = px4_dir / _BUILD / "build_gazebo-classic", px4_dir / _CLASSIC_MODELS
    build = f"Build PX4's plugins for Gazebo Classic: run make px4_sitl sitl_gazebo-classic in {px4_dir}."
    _require(plugins / "libgazebo_mavlink_interface.so", build)
    _require(models / "iris/iris.sdf", build)
    environment = _environment(GAZEBO_PLUGIN_PATH=plugins, GAZEBO_MODEL_PATH=models, LD_LIBRARY_PATH=plugins)
    environment["GAZEBO_MODEL_DATABASE_URI"] = ""  # no downloads
    world = _write_world(folder, world_sdf(scenario, "model://iris", classic=True, elevation_m=elevation_m))
    variables = {"PX4_SIM_MODEL": "gazebo-classic_iris", "PX4_UXRCE_DDS_NS": DDS_NAMESPACE}
    programs = [
        Program("gazebo", [server, "--verbose", world], environment),
        px4_program(px4_dir, folder, variables, parameters=failsafe_parameters(scenario.uav, scenario.px4)),
    ]
    if gui:
        client = _program("gzclient", "Install Gazebo Classic's client, or pass gui:=false.")
        programs.append(Program("gazebo_gui", [client], environment, essential=False))
    return programs


def _classic_server() -> str:
    return _program("gzserver", f"Install Gazebo Classic 11 (gazebo and libgazebo-dev). {_INSTALL_GAZEBO}")


def _modern(scenario: Scenario, px4_dir: Path, gui: bool, folder: Path, elevation_m: float) -> list[Program]:
    gz, config = _modern_parts(px4_dir)
    _refuse_served_world(gz)
    models, plugins = px4_dir / _MODERN_MODELS, px4_dir / _BUILD / "src/modules/simulation/gz_plugins"
    environment = _environment(GZ_SIM_RESOURCE_PATH=models, GZ_SIM_SYSTEM_PLUGIN_PATH=plugins)
    environment["GZ_SIM_SERVER_CONFIG_PATH"] = str(config)
    variables = {
        "PX4_SIM_MODEL": "gz_x500",
        "PX4_UXRCE_DDS_NS": DDS_NAMESPACE,
        "PX4_GZ_STANDALONE": "1",
        "PX4_GZ_WORLD": WORLD_NAME,
        "PX4_GZ_MODEL_NAME": "x500",  # in the world already: PX4's own request to spawn it can time out unnoticed
    }
    world = _write_world(folder, world_sdf(scenario, "model://x500", elevation_m=elevation_m))
    programs = [
        Program("gazebo", [gz, "sim", "-r", "-s", world], environment),
        px4_program(px4_dir, folder, variables, parameters=failsafe_parameters(scenario.uav, scenario.px4)),
    ]
    return [*programs, Program("gazebo_gui", [gz, "sim", "-g"], environment, essential=False)] if gui else programs


def _refuse_served_world(gz: str) -> None:
    """A second server would publish on the same topics, and the two worlds would mix. Classic refuses by itself."""
    try:
        listing = subprocess.run(
            [gz, "topic", "--list"], env=_environment(), capture_output=True, text=True, timeout=_DISCOVERY_S
        )
    except (OSError, subprocess.TimeoutExpired):
        return  # a broken gz explains itself better when it is started
    if any(topic.startswith(f"/world/{WORLD_NAME}/") for topic in listing.stdout.split()):
        raise InputError(
            f"A Gazebo server already runs the world {WORLD_NAME}. End the launch that started it. "
            "If that is gone, pgrep -af 'gz sim' shows the server's process id."
        )


def _modern_parts(px4_dir: Path) -> tuple[str, Path]:
    """The gz tool, and PX4's list of the server's systems."""
    gz, model = _modern_tool(), px4_dir / _MODERN_MODELS / "x500/model.sdf"
    _require(model, f"Get PX4's models: run git submodule update --init --recursive in {px4_dir}.")
    _require(px4_dir / _BUILD / "bin/px4-gz_bridge", f"With Gazebo Harmonic installed, run make px4_sitl in {px4_dir}.")
    return gz, _require(px4_dir / "src/modules/simulation/gz_bridge/server.config", "Use PX4 1.16 or newer.")


def _modern_tool() -> str:
    """Gazebo Classic has a tool of the same name. That one is compiled, and the modern one is a script."""
    remedy = f"Install Gazebo Harmonic or newer (gz-harmonic). {_INSTALL_GAZEBO}"
    gz = Path(_program("gz", remedy))
    if gz.with_name("gzserver").exists() and gz.read_bytes().startswith(b"\x7fELF"):
        raise InputError(f"{gz} is Gazebo Classic's. {remedy}")
    return str(gz)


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
        if sys.prefix != sys.base_prefix:  # Gazebo embeds the first Python on PATH, and their start-up hook aborts it
            folders = environment.get("PATH", "").split(os.pathsep)
            environment["PATH"] = os.pathsep.join(each for each in folders if Path(each) != Path(sys.prefix, "bin"))
    for name, path in search_paths.items():
        environment[name] = os.pathsep.join(filter(None, (str(path), environment.get(name))))
    return environment | {"GZ_IP": "127.0.0.1", "GAZEBO_IP": "127.0.0.1", "IGN_IP": "127.0.0.1"}  # no traffic out
