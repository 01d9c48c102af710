"""A layer: the values that one place gives, such as a section of a parameter file or a word of the command line."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import flatten, spec_of, specs, without_index
from u2g_secure_ros.settings.yaml_text import parse_yaml

COMMAND_LINE = "the command line"
SCENARIO, REAL_VEHICLE = "scenario", "real_vehicle"
ROS_SWITCHES = ("use_sim_time", "start_type_description_service")
# ROS parameters that are not settings. The first two choose which defaults and which scenario the other layers are
# applied to. The rest belong to ROS.
CHOOSERS = {
    SCENARIO: Spec("str", "", "", "A scenario file, or a shipped scenario's name."),
    REAL_VEHICLE: Spec("bool", False, "", "Whether a real vehicle's safe defaults lie beneath the scenario."),
    **{name: Spec("bool", False, "", "") for name in ROS_SWITCHES},
}


@dataclass(frozen=True)
class Layer:
    """``values`` are as written, by their dotted names. A scenario that they name is looked for in ``folder``."""

    place: str
    values: dict[str, Any]
    folder: Path | None = None

    @classmethod
    def of(cls, tree: Mapping[str, Any], place: str, folder: Path | None = None) -> "Layer":
        """Every name and value is checked, also one that a stronger layer will replace. Raises InputError."""
        try:
            values = {name: tree[name] for name in CHOOSERS if name in tree} | flatten(_settings_in(tree))
            if values.get(SCENARIO) == "":
                del values[SCENARIO]
            for name, raw in values.items():
                parsed(name, raw)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        return cls(place, values, folder)

    @classmethod
    def typed(cls, name: str, text: str, place: str = COMMAND_LINE) -> "Layer":
        """One value of a command line. Text needs no quotes, and a list may have them."""
        spec = CHOOSERS.get(name) or specs().get(without_index(name)[0])
        is_text = spec is not None and spec.kind == "str"
        value: Any = text.strip()
        try:
            if not is_text or value.startswith(("'", '"')) or "\n" in text:
                value = parse_yaml(text)
            if not is_text and isinstance(value, str) and value.startswith("["):
                value = parse_yaml(value)
        except InputError as error:
            raise InputError(f"{place}: {name}: {error}") from None
        return cls.of({name: value}, place)

    def settings(self) -> dict[str, Any]:
        return {name: raw for name, raw in self.values.items() if name not in CHOOSERS}


def parsed(name: str, raw: Any) -> Any:
    return (CHOOSERS.get(name) or spec_of(name)).parse(name, raw)


def is_parameter(name: str) -> bool:
    return name in CHOOSERS or without_index(name)[0] in specs()


def _settings_in(tree: Mapping[str, Any]) -> dict[str, Any]:
    """Return the tree without the CHOOSERS and ``qos_overrides``. Raises InputError for a misspelt chooser.

    ``ros2 param dump`` writes ``qos_overrides``, but no topic of this package can be overridden, so they are ignored.
    """
    rest = {key: raw for key, raw in tree.items() if key not in CHOOSERS and key.partition(".")[0] != "qos_overrides"}
    for key in rest:
        if near := get_close_matches(key, CHOOSERS, n=1, cutoff=0.75):
            raise InputError(f"{key[:80]} is no setting. Did you mean {near[0]}?")
    return rest
