"""The one place that decides which value is in force, for the nodes, the launch files and the commands.

From the weakest to the strongest: the declared default, a real vehicle's safe defaults, the scenario, the parameter
files in their order, and the command line in its order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from u2g_secure_ros.settings.addressing import check_addresses, layers_for
from u2g_secure_ros.settings.consistency import finished, remarks
from u2g_secure_ros.settings.draft import Draft, value_of
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.layer import CHOOSERS, REAL_VEHICLE, SCENARIO, Layer, parsed
from u2g_secure_ros.settings.names import is_within
from u2g_secure_ros.settings.nodes import ORIGIN, PLANNER, PX4_BRIDGE, SIMULATOR, Address, reads
from u2g_secure_ros.settings.parameter_file import ParameterFile
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.scenario_file import DEFAULT_SCENARIO, ScenarioFile, read_scenario
from u2g_secure_ros.settings.vehicles import REAL_SCENARIO, SAFE_DEFAULTS

DEFAULT, SAFE_DEFAULT = "the default", "a real vehicle's safe default"
_HEIGHTS = ("uav.min_altitude_m", "uav.max_altitude_m")
# If the user sets one of these keys, the default scenario's values for the listed settings are dropped.
_FREEDOMS = {"uav.start_m": _HEIGHTS, "uav.yaw_deg": ("uav.yaw_range_deg",)}
_FENCE = ("uav.start_m", "uav.d_max_m", *_HEIGHTS, "site.walls", "site.wall_clearance_m", "flight.tether_margin_m")
# The planner and a bridge that reads one of these must agree on it.
_SHARED = ("frame_id", "uav.array", "uav.yaw_deg", "uav.yaw_range_deg", *_FENCE)


@dataclass(frozen=True)
class Sources:
    """All that the user gave."""

    files: tuple[ParameterFile, ...] = ()
    command_line: tuple[Layer, ...] = ()

    def then(self, *layers: Layer) -> "Sources":
        return replace(self, command_line=(*self.command_line, *layers))

    def layers(self, node: Address) -> list[Layer]:
        return [*(layer for file in self.files for layer in layers_for(file, node)), *self.command_line]

    def strongest(self, name: str, node: Address) -> Layer | None:
        return next((layer for layer in reversed(self.layers(node)) if name in layer.values), None)


@dataclass(frozen=True)
class InForce:
    """One node's settings. ``warnings`` tell of what was accepted, but may not be what was meant."""

    scenario: Scenario
    warnings: tuple[str, ...]
    chosen: dict[str, tuple[Any, str]]  # the scenario, real_vehicle and any ROS switch, each with its place
    draft: Draft

    def value(self, name: str) -> Any:
        if name in CHOOSERS:
            return self.chosen[name][0] if name in self.chosen else CHOOSERS[name].default
        return value_of(self.scenario, name)

    def place(self, name: str) -> str:
        return self.chosen[name][1] if name in self.chosen else self.draft.place(name) or DEFAULT

    def is_written(self, name: str) -> bool:
        """By the user, or in the scenario."""
        return self.place(name) not in (DEFAULT, SAFE_DEFAULT)


def resolve(sources: Sources, node: Address, real_vehicle: bool | None = None) -> InForce:
    """``real_vehicle`` is what the caller knows of the vehicle. The parameter of that name wins. Raises InputError."""
    warnings = [warning for file in sources.files for warning in check_addresses(file, node)]
    layers = sources.layers(node)
    chosen = {
        name: (parsed(name, layer.values[name]), layer.place)
        for layer in layers
        for name in CHOOSERS
        if name in layer.values
    }
    # A node that is given no scenario flies the planner's, rather than a default.
    naming = sources.strongest(SCENARIO, node) or sources.strongest(SCENARIO, node.sibling(PLANNER))
    named = _named_scenario(naming) if naming else None
    if REAL_VEHICLE not in chosen:
        sign = _sign_of_px4(sources, node, named) if real_vehicle is None else ""
        chosen[REAL_VEHICLE] = bool(real_vehicle or sign), sign or DEFAULT
    real = chosen[REAL_VEHICLE][0]
    scenario_file = named or _default_scenario(real, layers)
    chosen[SCENARIO] = scenario_file.source, naming.place if naming else SAFE_DEFAULT if real else DEFAULT

    draft = Draft(scenario_file.base)
    draft.lay(SAFE_DEFAULTS if real else {}, SAFE_DEFAULT)
    draft.lay(scenario_file.values, scenario_file.place)
    for place, words in groupby(layers, lambda layer: layer.place):  # a command line's words are one layer
        draft.lay({name: raw for layer in words for name, raw in layer.settings().items()}, place)
    scenario = finished(draft)
    warnings += *scenario_file.warnings, *remarks(draft), *_loosened(draft, real), *_disagreements(sources, node)
    return InForce(scenario, tuple(warnings), chosen, draft)


def _named_scenario(layer: Layer) -> ScenarioFile:
    try:
        return read_scenario(layer.values[SCENARIO], layer.folder)
    except InputError as error:
        raise InputError(f"{layer.place}: {SCENARIO}: {error}") if layer.folder else error from None


def _default_scenario(real: bool, layers: Sequence[Layer]) -> ScenarioFile:
    """Return the shipped scenario that is used if none is named.

    If the user has set a start position or a heading, its range of heights or of headings is left out. Otherwise a
    scenario that the user never chose would let the UAV leave that height or heading.
    """
    file = ScenarioFile.shipped(REAL_SCENARIO if real else DEFAULT_SCENARIO)
    lapsed = {freedom for layer in layers for name in layer.values for freedom in _FREEDOMS.get(name, ())}
    return replace(file, values={name: raw for name, raw in file.values.items() if name not in lapsed})


def _sign_of_px4(sources: Sources, node: Address, scenario_file: ScenarioFile | None) -> str:
    """Return the evidence that the vehicle is real, as a text for messages, or "" if there is none.

    A node that is started without a launch file is not told. Any ``px4`` setting is then taken as evidence.
    """
    if node.executable == PX4_BRIDGE:
        return f"running {PX4_BRIDGE}"
    written = [(layer.place, layer.values) for layer in sources.layers(node.sibling(PX4_BRIDGE))]
    written += [(scenario_file.place, scenario_file.values)] if scenario_file else []
    return next((f"{name} in {place}" for place, values in written for name in values if is_within(name, ["px4"])), "")


def _loosened(draft: Draft, real: bool) -> Iterator[str]:
    """Yield a warning for each margin or error floor of a real vehicle that is set below its safe default."""
    for name, safe in SAFE_DEFAULTS.items() if real else ():
        if name != "flight.max_lead_m" and (value := value_of(draft.scenario, name)) < safe:
            yield f"{draft.place(name)}: {name} is {value:g}, below {SAFE_DEFAULT} of {safe:g}."


def _disagreements(sources: Sources, node: Address) -> Iterator[str]:
    """Yield a warning where another node gets a shared setting that this one does not get alike.

    The simulator is exempt, because its world may differ from the planner's on purpose.
    """
    own = {name: raw for layer in sources.layers(node) for name, raw in layer.values.items()}
    for other in (node.sibling(each) for each in (PLANNER, PX4_BRIDGE) if node.executable not in (each, SIMULATOR)):
        theirs = {name: (raw, layer.place) for layer in sources.layers(other) for name, raw in layer.values.items()}
        missed: dict[str, list[str]] = {}
        for name, (raw, place) in theirs.items():
            shared = is_within(name, _SHARED) and reads(node.executable, name)
            shared |= name in ORIGIN and node.executable == PX4_BRIDGE
            chosen_apart = name == SCENARIO and (name in own or node.executable == PLANNER)
            if (shared or chosen_apart) and (name not in own or parsed(name, own[name]) != parsed(name, raw)):
                missed.setdefault(place, []).append(name)
        for place, names in missed.items():
            yield f"{place}: {node} does not get {', '.join(names)}, so the nodes may disagree. Use /**."
