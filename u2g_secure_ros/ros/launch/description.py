"""What the launch files share: their arguments, the settings that follow from them, and the nodes."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import Parameter

from u2g_secure_ros.model.validation import check_site
from u2g_secure_ros.ros.launch.arguments import further_arguments
from u2g_secure_ros.settings.ensemble import Ensemble
from u2g_secure_ros.settings.layer import SCENARIO, Layer
from u2g_secure_ros.settings.names import is_within
from u2g_secure_ros.settings.nodes import PLANNER, PX4_BRIDGE, READS, SIMULATOR, full_namespace, reader_of
from u2g_secure_ros.settings.parameter_file import ParameterFile
from u2g_secure_ros.settings.precedence import Sources
from u2g_secure_ros.settings.vehicles import SIMULATED, VEHICLES

PACKAGE = "u2g_secure_ros"
SWITCH = ("true", "false")
Argument = tuple[str, str, str, Sequence[str] | None]  # name, default, description, choices
# One that stands for a setting is empty by default, so that it cannot overrule a file.
ARGUMENTS: list[Argument] = [
    ("vehicle", SIMULATED, "What flies. A real one brings its safe defaults.", VEHICLES),
    ("sensing", "auto", "Who publishes the ground poses. auto is sim for vehicle:=sim.", ("auto", "sim", "external")),
    ("scenario", "", "A scenario file, or a shipped scenario's name.", None),
    ("params_file", "", "Parameters laid over the scenario. Any setting can also be given as NAME:=VALUE.", None),
    ("namespace", "", "Namespace of all nodes and topics.", None),
    ("auto_arm", "", "true arms PX4 and enters Offboard without the pilot. It sets px4.auto_arm.", None),
    ("radio", "false", "Start the radio bridge.", SWITCH),
    ("view", "false", "Serve the live view to a browser.", SWITCH),
    ("rviz", "false", "Open RViz.", SWITCH),
    ("bag", "", "Record inputs and outputs into this new folder.", None),
]


def declarations(*own: Argument) -> list[DeclareLaunchArgument]:
    """Of ARGUMENTS and a file's ``own``, which replace those of the same name."""
    return [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices and list(choices))
        for name, default, text, choices in {each[0]: each for each in (*ARGUMENTS, *own)}.values()
    ]


class Launch(Ensemble):
    """The launch of ``launch_file``, which also declares the arguments ``own``. Raises InputError."""

    def __init__(self, context: Any, launch_file: str, own: Collection[str] = ()) -> None:
        self._given = given = dict(context.launch_configurations)
        self._config = Path(launch_file).parent.parent / "config"
        further, self._warnings = further_arguments(context, launch_file, {*own, *(each[0] for each in ARGUMENTS)})
        # launch_ros itself hands a node what SetParameter and SetParametersFromFile have set.
        inherited = given.get("global_params", [])
        layers = [Layer.typed(each[0], str(each[1]), "SetParameter") for each in inherited if isinstance(each, tuple)]
        self._inherited = len(layers)
        self._own_files = [ParameterFile.read(given["params_file"])] if given["params_file"] else []
        files = *(ParameterFile.read(each) for each in inherited if not isinstance(each, tuple)), *self._own_files
        super().__init__(Sources(files, (*layers, *further)), _namespace(given), given["vehicle"])
        for argument, name in (("scenario", SCENARIO), ("auto_arm", "px4.auto_arm")):
            if given[argument]:
                self.force({name: given[argument]}, f"{argument}:={given[argument]}", quietly=True)
        simulated = self.vehicle == SIMULATED
        self.force({"use_sim_time": True} if simulated else {}, f"the vehicle {self.vehicle}")
        self.force({"sim.vehicle": simulated}, f"the vehicle {self.vehicle}")
        if given["sensing"] != "auto":
            self.force({"sim.sensing": given["sensing"] == "sim"}, f"sensing:={given['sensing']}", quietly=True)

    def executables(self) -> list[str]:
        simulated = self.vehicle == SIMULATED
        wanted = {
            PLANNER: True,
            SIMULATOR: simulated or self._given["sensing"] == "sim",
            PX4_BRIDGE: not simulated,
            "radio_bridge": self._given["radio"] == "true",
            "hover_view": self._given["view"] == "true",
        }
        return [executable for executable, starts in wanted.items() if starts]

    def actions(self, own_clock: bool = False) -> list[Any]:
        """Every node's settings are checked before one starts. With ``own_clock`` the UAV's nodes make /clock."""
        executables, given, namespace = self.executables(), self._given, self.planner.namespace
        for executable in executables:
            check_site(self.settings(executable).scenario)
        warnings = [*self._warnings, *self._unread(executables), *self.overruled]
        actions = [LogInfo(msg=f"Warning: {warning}") for warning in dict.fromkeys(warnings)]
        # Each simulator has its own time, so two UAVs must not share /clock.
        simulated = self.vehicle == SIMULATED
        remappings = [("/clock", f"{namespace}/clock")] if namespace and (simulated or own_clock) else []
        placing: dict[str, Any] = {"namespace": namespace or "/", "remappings": remappings, "output": "screen"}
        parameters: list[Any] = [str(file.path) for file in self._own_files]
        for name, text in self.command_line(self._inherited):
            parameters.append(Parameter(name, text, value_type=str))
        for executable in executables:
            # With a real vehicle the bridges outlive the planner: they hold position and mute.
            ending = _end_launch if simulated and executable == PLANNER else None
            named = {"executable": executable, "name": executable, **placing}
            actions.append(Node(package=PACKAGE, parameters=parameters, on_exit=ending, **named))
        placing["parameters"] = [{"use_sim_time": self.settings().value("use_sim_time")}]
        if given["bag"]:
            folder = str(Path(given["bag"]).expanduser().absolute())
            actions.append(Node(package=PACKAGE, executable="bag_recorder", arguments=[folder], **placing))
        if given["rviz"] == "true":
            view = ["-d", str(self._config / "secure_hover.rviz")]
            actions.append(Node(package="rviz2", executable="rviz2", arguments=view, **placing))
        return actions

    def _unread(self, executables: Sequence[str]) -> list[str]:
        read = [section for executable in executables for section in READS[executable]]
        typed = [name for name in self._given if "." in name] + ["px4.auto_arm"] * (self._given["auto_arm"] == "true")
        names = [name for layer in self.sources.command_line for name in layer.settings() if name in typed]
        return [
            f"{name} has no effect: {reader_of(name)} is not started." for name in names if not is_within(name, read)
        ]


def _namespace(given: dict[str, Any]) -> str:
    """Inside a pushed one. A file above may push its own ``namespace`` argument, which this file then sees too."""
    pushed, own = full_namespace(given.get("ros_namespace") or ""), full_namespace(given["namespace"])
    if pushed.endswith(own):
        return pushed
    return own if given["namespace"].startswith("/") else pushed + own


def _end_launch(_event: Any, context: Any) -> Shutdown | None:
    return None if context.is_shutdown else Shutdown(reason=f"{PLANNER} ended")
