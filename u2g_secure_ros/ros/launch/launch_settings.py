"""The settings that follow from a launch's arguments, and the nodes that it starts."""

from collections.abc import Sequence

from u2g_secure_ros.model.validation import check_site
from u2g_secure_ros.ros.launch.arguments import further_arguments
from u2g_secure_ros.ros.launch.exchange import Answer, Request
from u2g_secure_ros.settings.ensemble import Ensemble
from u2g_secure_ros.settings.layer import SCENARIO, Layer
from u2g_secure_ros.settings.names import is_within
from u2g_secure_ros.settings.nodes import PLANNER, PX4_BRIDGE, READS, SIMULATOR, full_namespace, reader_of
from u2g_secure_ros.settings.parameter_file import ParameterFile
from u2g_secure_ros.settings.precedence import Sources
from u2g_secure_ros.settings.vehicles import SIMULATED


class LaunchSettings(Ensemble):
    """Any method may raise InputError."""

    def __init__(self, request: Request) -> None:
        self._request, given = request, request.given
        typed, self._warnings = further_arguments(request)
        inherited = [Layer.typed(name, text, "SetParameter") for name, text in request.inherited_parameters]
        self._own_files = [ParameterFile.read(given["params_file"])] if given["params_file"] else []
        files = *map(ParameterFile.read, request.inherited_files), *self._own_files
        super().__init__(Sources(files, (*inherited, *typed)), _namespace(given), given["vehicle"])
        self._apply_arguments(given)

    def answer(self) -> Answer:
        """Every node's settings are checked here, before one starts."""
        executables, namespace = self._executables(), self.planner.namespace
        for executable in executables:
            check_site(self.settings(executable).scenario)
        warnings = dict.fromkeys([*self._warnings, *self._without_effect(executables), *self.overruled])
        # Each simulator has its own time, so two UAVs must not share /clock.
        has_own_clock = self.vehicle == SIMULATED or self._request.gazebo
        return Answer(
            notes=[f"Warning: {warning}" for warning in warnings],
            executables=executables,
            namespace=namespace,
            remappings=[("/clock", f"{namespace}/clock")] if namespace and has_own_clock else [],
            # launch_ros itself hands the nodes what is inherited.
            parameter_files=[str(file.path) for file in self._own_files],
            parameters=self.command_line(skipped=len(self._request.inherited_parameters)),
            use_sim_time=self.settings().value("use_sim_time"),
        )

    def _apply_arguments(self, given: dict[str, str]) -> None:
        for argument, name in (("scenario", SCENARIO), ("auto_arm", "px4.auto_arm")):
            if given[argument]:
                self.force({name: given[argument]}, f"{argument}:={given[argument]}", quietly=True)
        if self.vehicle == SIMULATED:
            self.force({"use_sim_time": True}, f"the vehicle {self.vehicle}")
        self.force({"sim.vehicle": self.vehicle == SIMULATED}, f"the vehicle {self.vehicle}")
        if given.get("modem") == "true":
            self.force({"modem.enabled": True}, "modem:=true")
        if given.get("keys") == "true":
            self.force({"modem.enabled": True, "keys.enabled": True}, "keys:=true")
        if given["sensing"] != "auto":
            self.force({"sim.sensing": given["sensing"] == "sim"}, f"sensing:={given['sensing']}", quietly=True)

    def _executables(self) -> list[str]:
        given, simulated = self._request.given, self.vehicle == SIMULATED
        modem = "true" in (given.get("modem"), given.get("keys"))
        simulated_air = modem and (simulated or self._request.gazebo)
        wanted = {
            PLANNER: True,
            # With Gazebo it relays the clock and audits the flight, whoever senses the ground.
            SIMULATOR: simulated or given["sensing"] == "sim" or self._request.gazebo,
            PX4_BRIDGE: not simulated,
            "radio_bridge": given["radio"] == "true",
            "modem_transmitter": modem,
            "modem_air": simulated_air,
            "modem_receiver": simulated_air,
            "hover_view": given["view"] == "true",
        }
        return [executable for executable, starts in wanted.items() if starts]

    def _without_effect(self, executables: Sequence[str]) -> list[str]:
        """A warning for each setting that the user typed, but that none of these nodes reads."""
        given = self._request.given
        typed = [name for name in given if "." in name] + (["px4.auto_arm"] if given["auto_arm"] == "true" else [])
        names = [name for layer in self.sources.command_line for name in layer.settings() if name in typed]
        read = [section for executable in executables for section in READS[executable]]
        return [
            f"{name} has no effect: {reader_of(name)} is not started." for name in names if not is_within(name, read)
        ]


def _namespace(given: dict[str, str]) -> str:
    """Inside a pushed one. A file above may push its own ``namespace`` argument, which this file then sees too."""
    pushed, own = full_namespace(given.get("ros_namespace", "")), full_namespace(given["namespace"])
    if pushed.endswith(own):
        return pushed
    return own if given["namespace"].startswith("/") else pushed + own
