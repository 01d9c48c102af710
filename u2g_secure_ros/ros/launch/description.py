"""The launch files' arguments and actions. It may import only ROS and modules that need nothing else."""

import atexit
import json
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import Parameter
from launch_ros.substitutions import ExecutableInPackage

from u2g_secure_ros.ros.launch.exchange import Answer, Request
from u2g_secure_ros.ros.process.memory import FOLDER_VARIABLE
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.vehicles import SIMULATED, VEHICLES

PACKAGE = "u2g_secure_ros"
SWITCH = ("true", "false")
_RESTARTED = ("secure_hover", "modem_transmitter")
_RESTART_DELAY_S = 1.0


class Argument(NamedTuple):
    name: str
    default: str
    description: str
    choices: Sequence[str] | None = None


SENSING = ("auto", "sim", "external")
# One that stands for a setting is empty by default, so that it cannot overrule a file.
ARGUMENTS = [
    Argument("vehicle", SIMULATED, "What flies. A real one brings its safe defaults.", VEHICLES),
    Argument("sensing", "auto", "Who publishes the ground poses. auto is sim for vehicle:=sim.", SENSING),
    Argument("scenario", "", "A scenario file, or a shipped scenario's name."),
    Argument("params_file", "", "Parameters laid over the scenario. Any setting can also be given as NAME:=VALUE."),
    Argument("namespace", "", "Namespace of all nodes and topics."),
    Argument("auto_arm", "", "true arms PX4 and enters Offboard without the pilot. It sets px4.auto_arm."),
    Argument("radio", "false", "Start the radio bridge.", SWITCH),
    Argument("modem", "false", "Carry UDP data over the modem. It sets modem.enabled.", SWITCH),
    Argument("keys", "false", "Also agree on keys over the modem. It sets keys.enabled and modem:=true.", SWITCH),
    Argument("view", "false", "Serve the live view to a browser.", SWITCH),
    Argument("rviz", "false", "Open RViz.", SWITCH),
    Argument("bag", "", "Record inputs and outputs into this new folder."),
]


def describe(launch_file: str, own: Sequence[Argument] = (), gazebo: bool = False) -> LaunchDescription:
    """The whole of a launch file. Its ``own`` arguments are added to ARGUMENTS, and replace those of the same name."""
    declared = declarations(*own)

    def start(context: Any) -> list[Any]:
        request = _request(context, launch_file, [argument.name for argument in declared], gazebo)
        answer = _ask(context, request)  # everything is checked before anything starts
        notes = [LogInfo(msg=note) for note in answer.notes]
        programs = [_program(**fields) for fields in answer.programs]
        return [*notes, *programs, *_nodes(answer, request.given), *_tools(answer, request.given, launch_file)]

    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def declarations(*own: Argument) -> list[DeclareLaunchArgument]:
    by_name = {argument.name: argument for argument in (*ARGUMENTS, *own)}
    return [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=list(choices) if choices else None)
        for name, default, text, choices in by_name.values()
    ]


def _request(context: Any, launch_file: str, declared: list[str], gazebo: bool) -> Request:
    configurations = context.launch_configurations
    outermost = getattr(getattr(context.locals, "event", None), "launch_description", None)
    inherited = configurations.get("global_params", [])
    return Request(
        given={name: text for name, text in configurations.items() if isinstance(text, str)},
        declared=declared,
        gazebo=gazebo,
        included=outermost is None or not any(_is_file(entity, launch_file) for entity in outermost.entities),
        declared_anywhere=None if outermost is None else [each.name for each in outermost.get_launch_arguments()],
        inherited_parameters=[(each[0], str(each[1])) for each in inherited if isinstance(each, tuple)],
        inherited_files=[str(each) for each in inherited if not isinstance(each, tuple)],
    )


def _is_file(entity: Any, launch_file: str) -> bool:
    location = getattr(getattr(entity, "launch_description_source", None), "location", "")
    return bool(location) and Path(location).resolve() == Path(launch_file).resolve()


def _ask(context: Any, request: Request) -> Answer:
    """Raises InputError. The executable's first line names the Python that built the workspace."""
    executable = ExecutableInPackage("prepare_launch", PACKAGE).perform(context)
    done = subprocess.run([executable], input=json.dumps(asdict(request)), capture_output=True, text=True)
    if "ModuleNotFoundError" in done.stderr:
        raise InputError(
            f"{done.stderr.splitlines()[-1]}. The workspace was built with a Python that lacks this package's "
            "dependencies. Activate the virtual environment, and build again with: python3 -m colcon build"
        )
    if done.returncode:
        raise InputError(done.stderr.strip() or f"{executable} ended with status {done.returncode}.")
    return Answer(**json.loads(done.stdout))


def _nodes(answer: Answer, given: dict[str, str]) -> list[Node]:
    parameters = [*answer.parameter_files, *(Parameter(name, text, value_type=str) for name, text in answer.parameters)]
    nodes = []
    for executable in answer.executables:
        options = _placing(answer)
        if executable in _RESTARTED:
            options |= _restarting(executable, given["vehicle"] == SIMULATED)
        nodes.append(Node(package=PACKAGE, executable=executable, name=executable, parameters=parameters, **options))
    return nodes


def _restarting(executable: str, simulated: bool) -> dict[str, Any]:
    """The node starts again whenever it ends. Meanwhile the radio is silent, and PX4 holds the last setpoint.

    Only with the built-in simulator does an error end the launch instead, so that it is noticed.
    """
    memory = tempfile.mkdtemp(prefix="u2g_launch_")
    atexit.register(shutil.rmtree, memory, ignore_errors=True)

    def on_exit(event: Any, context: Any) -> Any:
        if context.is_shutdown:
            return None
        if simulated and event.returncode > 0:  # it is negative after a signal
            return Shutdown(reason=f"{executable} ended")
        return LogInfo(msg=f"Warning: {executable} ended, and starts again in {_RESTART_DELAY_S:g} s.")

    environment = {FOLDER_VARIABLE: memory}
    return {"respawn": True, "respawn_delay": _RESTART_DELAY_S, "on_exit": on_exit, "additional_env": environment}


def _tools(answer: Answer, given: dict[str, str], launch_file: str) -> list[Node]:
    """The recorder and RViz, which read no settings."""
    options = {**_placing(answer), "parameters": [{"use_sim_time": answer.use_sim_time}]}
    tools = []
    if given["bag"]:
        folder = str(Path(given["bag"]).expanduser().absolute())
        tools.append(Node(package=PACKAGE, executable="bag_recorder", arguments=[folder], **options))
    if given["rviz"] == "true":
        layout = Path(launch_file).parent.parent / "config/secure_hover.rviz"
        tools.append(Node(package="rviz2", executable="rviz2", arguments=["-d", str(layout)], **options))
    return tools


def _placing(answer: Answer) -> dict[str, Any]:
    remappings = [(old, new) for old, new in answer.remappings]
    return {"namespace": answer.namespace or "/", "remappings": remappings, "output": "screen"}


def _program(name: str, command: list[str], environment: dict[str, str], essential: bool) -> ExecuteProcess:
    def on_exit(_event: Any, context: Any) -> Shutdown | None:
        return Shutdown(reason=f"{name} ended") if essential and not context.is_shutdown else None

    return ExecuteProcess(cmd=command, name=name, env=environment, output="screen", on_exit=on_exit)
