"""A node whose ROS parameters are the declared settings."""

import math
from array import array
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import named_settings, override, spec_of
from u2g_secure_ros.settings.parameter_file import ROS_SWITCHES
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.scenario_file import DEFAULT_SCENARIO, load_scenario


class SettingsNode(Node):
    """``settings`` is the scenario that the ``scenario`` parameter names, with the other parameters laid over it.

    Every given parameter is checked, so one file can serve all the nodes. Only those that start with one of
    ``prefixes`` are declared on this node. Callbacks on ``closing`` run at shutdown, while the node can still publish.
    """

    def __init__(self, name: str, prefixes: Sequence[str], **options: Any) -> None:
        self.closing = ExitStack()  # first, since rclpy also destroys a node whose constructor raised
        super().__init__(name, **options)
        given = _values(list(self._parameter_overrides.values()))
        source = str(given.pop("scenario", "") or DEFAULT_SCENARIO)
        about = ParameterDescriptor(description="A scenario file, or a shipped scenario's name.", read_only=True)
        self.declare_parameter("scenario", source, about, ignore_override=True)
        self.settings = override(load_scenario(source), given)
        for key, spec, value in named_settings(self.settings):
            if key.startswith(tuple(prefixes)) and spec.kind not in ("ground points", "sections") and value != ():
                value = [x for point in value for x in point] if spec.kind == "points" else value  # no nested lists
                value = math.nan if value is None else list(value) if isinstance(value, tuple) else value
                self.declare_parameter(key, value, _descriptor(spec), ignore_override=True)
        self.add_on_set_parameters_callback(self._on_parameters)

    def on_settings(self, settings: Scenario) -> None:
        """Called before a valid change takes effect. Raise InputError to refuse it."""

    def destroy_node(self) -> None:
        self.closing.close()
        super().destroy_node()

    def now_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        before = {name: value for name, _, value in named_settings(self.settings)}
        try:
            given = _values(parameters)
            settings = override(self.settings, given)
            for name, spec, value in named_settings(settings):
                if spec.fixed and value != before[name]:
                    raise InputError(f"{name} cannot change from {before[name]} to {value} while the node runs.")
            self.on_settings(settings)
        except InputError as error:
            self.get_logger().warning(f"Refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        return SetParametersResult(successful=True)


def _values(parameters: list[Parameter]) -> dict[str, Any]:
    values = {item.name: item.value for item in parameters if item.name not in ROS_SWITCHES}
    for name in values.keys() - {"scenario"}:
        spec_of(name)
    return {name: list(value) if isinstance(value, array) else value for name, value in values.items()}


def _descriptor(spec: Spec) -> ParameterDescriptor:
    """Dynamic typing lets an integer, or the text that ``ros2 param load`` makes of 1e-05, reach our own check."""
    description = f"{spec.description} [{spec.unit}]" if spec.unit else spec.description
    return ParameterDescriptor(description=description, additional_constraints=spec.limits(), dynamic_typing=True)
