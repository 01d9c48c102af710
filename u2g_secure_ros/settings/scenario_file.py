"""Scenario files, and the ones that ship with the package."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from u2g_secure_ros.settings.consistency import finished
from u2g_secure_ros.settings.draft import Draft
from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.names import (
    HIDDEN,
    WATCHED_OUTLINE,
    WATCHED_RADIUS,
    flatten,
    is_within,
    listed_eavesdroppers,
    spec_of,
)
from u2g_secure_ros.settings.scenario import GroundNode, Scenario, Site
from u2g_secure_ros.settings.yaml_text import read_yaml

DEFAULT_SCENARIO = "eve4_k4_sensed"
_SHIPPED = Path(__file__).parent.parent / "scenarios"


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


@dataclass(frozen=True)
class ScenarioFile:
    """A scenario file that has been read.

    ``values`` holds its settings by their dotted names, to be applied to ``base``. ``source`` is the path or shipped
    name by which it can be read again, and ``place`` names it in messages.
    """

    source: str
    place: str
    base: Scenario
    values: dict[str, Any]
    warnings: tuple[str, ...] = ()

    @classmethod
    def shipped(cls, name: str) -> "ScenarioFile":
        return replace(cls.at(_SHIPPED / f"{name}.yaml"), source=name, place=f"the shipped scenario {name}")

    @classmethod
    def at(cls, path: Path) -> "ScenarioFile":
        try:
            return cls(str(path.absolute()), str(path), *_contents(read_yaml(path)))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def load_scenario(source: str | Path | Mapping[str, Any] = DEFAULT_SCENARIO) -> Scenario:
    """Read a scenario from a file, by the name of a shipped one, or from a dict like a file's. Raises InputError."""
    file = ScenarioFile("", "", *_contents(dict(source))) if isinstance(source, Mapping) else read_scenario(source)
    for warning in file.warnings:
        warnings.warn(warning, stacklevel=2)
    draft = Draft(file.base)
    draft.lay(file.values, file.place)
    return finished(draft)


def read_scenario(source: str | Path, folder: Path | None = None) -> ScenarioFile:
    """Find and read a scenario. Raises InputError.

    The search tries ``folder``, which is that of the parameter file that names the scenario, then the working folder,
    and then the shipped scenarios. If several different files match, the result carries a warning.
    """
    path = Path(os.path.expanduser(source))
    spellings = [path] if path.suffix else [path, Path(f"{path}.yaml"), Path(f"{path}.yml")]
    shipped = [_SHIPPED / f"{source}.yaml"] if str(source) in shipped_scenarios() else []
    beside = [folder / each for each in spellings] if folder else []
    found = [each for each in (*beside, path, *shipped, *spellings[1:]) if _is_readable(each)]
    if not found:
        if not path.suffix and not os.path.exists(path):
            raise InputError(f"{source}: no such file or shipped scenario. {suggest(path.name, shipped_scenarios())}")
        found = [*beside, path][:1]  # reading it gives the reason
    file = ScenarioFile.shipped(str(source)) if found[:1] == shipped else ScenarioFile.at(found[0])
    rivals = [each for each in found[1:] if not os.path.samefile(each, found[0]) and _differs(each, file)]
    if not rivals:
        return file
    rival = "the shipped one" if rivals[:1] == shipped else rivals[0].absolute()
    warning = f"The scenario {source} is ambiguous: {file.place} is in force, and not {rival}. Give its full path."
    return replace(file, warnings=(warning,))


def _is_readable(path: Path) -> bool:
    """A pipe counts, as in ``plan <(...)``."""
    return os.path.exists(path) and not os.path.isdir(path)


def _differs(path: Path, file: ScenarioFile) -> bool:
    try:
        return ScenarioFile.at(path).values != file.values
    except InputError:
        return True


def _contents(tree: Any) -> tuple[Scenario, dict[str, Any]]:
    if not isinstance(tree, dict):
        raise InputError("holds no scenario. Expected the sections radio, uav, destination and eavesdroppers.")
    sections: dict[str, Any] = {key: {} if key == "site" and value is None else value for key, value in tree.items()}
    values = flatten({key: value for key, value in sections.items() if key != "eavesdroppers"})
    nodes: Any = tree.get("eavesdroppers")
    values |= listed_eavesdroppers(nodes)
    if "destination.position_m" not in values:
        raise InputError("destination.position_m is missing.")
    _require_watched_area(tree, values)
    site = Site(given=any(key.partition(".")[0] == "site" for key in tree))
    return Scenario(site=site, eavesdroppers=(GroundNode(),) * len(nodes)), values


def _require_watched_area(tree: dict[str, Any], values: dict[str, Any]) -> None:
    """A file that speaks of a hidden eavesdropper must say where it cannot be."""
    described = any(is_within(name, [HIDDEN]) and name not in (WATCHED_RADIUS, WATCHED_OUTLINE) for name in values)
    has_section = isinstance(threat := tree.get("threat"), dict) and isinstance(threat.get("hidden"), dict)
    outline = values.get(WATCHED_OUTLINE)
    has_outline = outline is not None and bool(spec_of(WATCHED_OUTLINE).parse(WATCHED_OUTLINE, outline))
    if (described or has_section) and values.get(WATCHED_RADIUS) is None and not has_outline:
        raise InputError(f"{WATCHED_RADIUS} is missing. Give it, or {WATCHED_OUTLINE}.")
