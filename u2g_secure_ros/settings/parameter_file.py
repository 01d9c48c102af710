"""ROS parameter files, read with the same tolerance and the same checks as scenarios."""

import re
from pathlib import Path
from typing import Any

from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.overrides import flatten, spec_of
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.settings.yaml_text import read_yaml

NODES = ("secure_hover", "hover_sim", "px4_bridge", "radio_bridge")
ROS_SWITCHES = ("use_sim_time", "start_type_description_service")
_SHARED = ("scenario", "frame_id", "uav.start_m", "uav.d_max_m", "uav.array.")
_KEY = "ros__parameters"


def read_parameter_file(path: Path, node_name: str) -> dict[str, dict[str, Any]]:
    """Checked parameters by node pattern, for the patterns that can mean one of this package's nodes.

    Sections for other packages' nodes are left out. Raises InputError.
    """
    try:
        sections = _sections(read_yaml(path), "")
        names = (node_name, *NODES)
        ours = {pattern: tree for pattern, tree in sections.items() if any(_means(pattern, name) for name in names)}
        if not ours:
            first = next(iter(sections)).rpartition("/")[2]
            raise InputError(f"has no section for /** or a node of this package. {suggest(first, names)}")
        return {pattern: _checked(tree) for pattern, tree in ours.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _sections(tree: Any, pattern: str) -> dict[str, dict[str, Any]]:
    if not isinstance(tree, dict) or not tree or pattern.count("/") > 8:
        raise InputError(f"expected a node name or /**, and below it {_KEY} (two underscores).")
    found: dict[str, dict[str, Any]] = {}
    for key, value in tree.items():
        if key == _KEY and pattern and isinstance(value or {}, dict):
            found[pattern] = value or {}
        else:
            found.update(_sections(value, f"{pattern}/{key.strip('/')}"))
        if len(found) > 1000:
            raise InputError("has more than 1000 node sections.")
    return found


def _means(pattern: str, node_name: str) -> bool:
    last = pattern.rpartition("/")[2]
    return last == node_name or re.fullmatch(r"\*\*?", last) is not None


def _checked(tree: dict[str, Any]) -> dict[str, Any]:
    rest = dict(tree)
    rest.pop("qos_overrides", None)  # dumps of other nodes hold it; no topic here can be overridden
    switch, text = spec_of("radio.artificial_noise"), spec_of("frame_id")
    values = {name: switch.parse(name, rest.pop(name)) for name in ROS_SWITCHES if name in rest}
    if "scenario" in rest:
        values["scenario"] = text.parse("scenario", rest.pop("scenario"))
    for name, raw in flatten(rest).items():
        spec_of(name).parse(name, raw)
        values[name] = "nan" if raw is None else raw
    return values


def check_for_launch(path: Path, scenario: str) -> list[str]:
    """Refuse bad files before any node starts, and warn of settings that only one of the nodes would get."""
    sections = read_parameter_file(path, NODES[0])
    named = [values["scenario"] for values in sections.values() if values.get("scenario")]
    for source in [scenario] if scenario else named:
        load_scenario(source)
    return [
        f"{path}: {name} is set for {pattern} alone, so the nodes may disagree. Put it under /**."
        for pattern, values in sections.items()
        for name in values
        if not pattern.endswith("*") and name.startswith(_SHARED)
    ]
