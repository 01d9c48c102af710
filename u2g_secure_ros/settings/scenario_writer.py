"""Writing a scenario as a file that loads as the same scenario."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import yaml

from u2g_secure_ros.settings.declaration import Spec, declared
from u2g_secure_ros.settings.names import EAVESDROPPERS, HIDDEN, WALLS, is_within, named_settings
from u2g_secure_ros.settings.scenario import GroundNode, Scenario, Wall

# Keys that are required, or that a reader looks for even where they have their default.
_ALWAYS_WRITTEN = ("position_m", "from_m", "to_m", "height_m", "start_m", "d_max_m", "kind", "elements")
_LINE_LENGTH = 120


class _Dumper(yaml.SafeDumper):
    """Writes a tuple on one line, as a point or a table reads best, and everything else with one key to a line."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_tuple(self, items: tuple) -> yaml.Node:
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=True)


_Dumper.add_representer(tuple, _Dumper.represent_tuple)


def scenario_text(scenario: Scenario, comments: Sequence[str] = ()) -> str:
    """YAML with every setting that differs from its default, under one comment paragraph for each of ``comments``."""
    skipped = [EAVESDROPPERS, WALLS, *([] if scenario.threat.hidden.is_declared else [HIDDEN])]
    tree = _section((entry for entry in named_settings(scenario) if not is_within(entry[0], skipped)), Scenario())
    if scenario.site.described:
        tree.setdefault("site", {})["walls"] = [_section(declared(wall), Wall()) for wall in scenario.site.walls]
    tree[EAVESDROPPERS] = [_section(declared(node), GroundNode()) for node in scenario.eavesdroppers]
    if not scenario.eavesdroppers:  # what one that is sensed in flight is taken to be
        equipment = _section(declared(scenario.unlisted_eavesdropper), Scenario().unlisted_eavesdropper)
        tree |= {f"{EAVESDROPPERS}.{key}": value for key, value in equipment.items() if key != "position_m"}
    body = yaml.dump(tree, Dumper=_Dumper, sort_keys=False, width=_LINE_LENGTH, allow_unicode=True)
    return "".join(map(_comment, comments)) + body


def _section(entries: Iterable[tuple[str, Spec, Any]], blank: Any) -> dict[str, Any]:
    """The entries as nested dicts, without those that are as in ``blank``."""
    defaults = {name: value for name, _, value in declared(blank)}
    tree: dict[str, Any] = {}
    for name, spec, value in entries:
        *parents, key = name.split(".")
        if value != defaults[name] or key in _ALWAYS_WRITTEN:
            section = tree
            for parent in parents:
                section = section.setdefault(parent, {})
            section[key] = _as_typed(value, spec)
    return tree


def _as_typed(value: Any, spec: Spec) -> Any:
    """A point of the plane loses its z, and a whole number its decimal point."""
    if spec.kind == "plane point":
        return value[:2]
    if spec.kind == "plane points":
        return tuple(point[:2] for point in value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _comment(text: str) -> str:
    """The text may quote a user's file, so nothing in it may end the comment."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, _LINE_LENGTH, initial_indent="# ", subsequent_indent="# ") + "\n"
