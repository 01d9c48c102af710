"""A node whose ROS parameters are the declared settings."""

from array import array
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from u2g_secure_ros.model.validation import check_site, check_start
from u2g_secure_ros.ros.process import memory
from u2g_secure_ros.ros.process.runtime import GIVEN
from u2g_secure_ros.settings.declaration import Spec, shown
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.layer import CHOOSERS, COMMAND_LINE, REAL_VEHICLE, ROS_SWITCHES, SCENARIO, Layer
from u2g_secure_ros.settings.names import is_within, named_settings
from u2g_secure_ros.settings.nodes import READS, Address, full_namespace
from u2g_secure_ros.settings.overrides import changed
from u2g_secure_ros.settings.precedence import InForce, Sources, resolve
from u2g_secure_ros.settings.safety import described
from u2g_secure_ros.settings.scenario import Scenario

_FROM_VEHICLE = ("sim.vehicle", "px4.transport")  # every launch hands these to all nodes


class SettingsNode(Node):
    """The base class of the nodes. It resolves the settings, declares them as parameters, and checks changes.

    ``settings`` is the scenario in force, and ``real_vehicle`` says whether a real vehicle's safe defaults apply.
    ``settings/precedence.py`` decides both.

    Every given parameter is checked, so one file can serve all the nodes. Only those that lie within one of
    ``sections`` are declared on this node. Callbacks on ``closing`` run at shutdown, while the node can still publish.
    """

    def __init__(self, name: str, sections: Sequence[str] = (), **options: Any) -> None:
        self.closing = ExitStack()  # first, since rclpy also destroys a node whose constructor raised
        super().__init__(name, **options)
        sections = tuple(sections or READS[name])
        alias = "" if self.get_name() == name else self.get_name()
        # rclpy has parameters only where a program made the node itself, without run_node.
        sources = GIVEN.get(Sources()).then(Layer.of(_values(self._parameter_overrides.values()), COMMAND_LINE))
        in_force = resolve(sources, Address(name, full_namespace(self.get_namespace()), alias))
        check_site(in_force.scenario)
        self.settings: Scenario = self.recall("settings", in_force.scenario)
        self.real_vehicle: bool = in_force.value(REAL_VEHICLE)
        self._declare(in_force, sections)
        self.add_on_set_parameters_callback(self._on_parameters)
        self.get_logger().info("\n  ".join(["Safety settings in force:", *described(in_force)]))
        if self.settings != in_force.scenario:
            self.get_logger().warning("The parameters that were set before the restart stay in force, over these.")
        for warning in in_force.warnings:
            self.get_logger().warning(warning)
        given = dict.fromkeys(key for layer in sources.command_line for key in layer.settings())
        if unread := [key for key in given if not is_within(key, sections + READS[name] + _FROM_VEHICLE)]:
            self.get_logger().info(f"Of the command line, only other nodes read {', '.join(unread)}.")

    def on_settings(self, settings: Scenario) -> None:
        """Called before a valid change takes effect. Raise InputError to refuse it."""

    def destroy_node(self) -> None:
        self.closing.close()
        super().destroy_node()

    def remember(self, name: str, value: Any) -> None:
        """Keep the value for ``recall``, in case the launch restarts this node."""
        try:
            memory.remember(name, value)
        except OSError as error:
            self.get_logger().warning(f"A restart of this node would undo this change, which cannot be saved: {error}")

    def recall(self, name: str, default: Any) -> Any:
        return memory.recall(name, default)

    def now_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def _declare(self, in_force: InForce, sections: tuple[str, ...]) -> None:
        for name in (SCENARIO, REAL_VEHICLE):
            about = ParameterDescriptor(description=CHOOSERS[name].description, read_only=True)
            self.declare_parameter(name, in_force.value(name), about, ignore_override=True)
        for name, spec, value in named_settings(self.settings):
            if is_within(name, sections) and spec.kind != "ground points" and value != ():
                self.declare_parameter(name, spec.as_parameter(value), _descriptor(spec), ignore_override=True)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        given = _values(parameters)
        try:
            settings, warnings = changed(self.settings, given)
            check_start(settings)
            self.on_settings(settings)
        except InputError as error:
            self.get_logger().warning(f"Refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        if settings != self.settings:
            self.get_logger().info(", ".join(f"{name} = {shown(value)}" for name, value in given.items()))
        for warning in warnings:
            self.get_logger().warning(warning)
        self.settings = settings
        self.remember("settings", settings)
        return SetParametersResult(successful=True)


def _values(parameters: Iterable[Parameter]) -> dict[str, Any]:
    values = {item.name: item.value for item in parameters if item.name not in ROS_SWITCHES}
    return {name: list(value) if isinstance(value, array) else value for name, value in values.items()}


def _descriptor(spec: Spec) -> ParameterDescriptor:
    """Dynamic typing lets an integer, or the text that ``ros2 param load`` makes of 1e-05, reach our own check."""
    description = f"{spec.description} [{spec.unit}]" if spec.unit else spec.description
    return ParameterDescriptor(description=description, additional_constraints=spec.limits(), dynamic_typing=True)
