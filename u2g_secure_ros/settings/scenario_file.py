"""Scenario files, and the ones that ship with the package."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from u2g_secure_ros.settings.consistency import finished
from u2g_secure_ros.settings.draft import Draft
from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.names import flatten
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, GroundNode, Scenario, Site
from u2g_secure_ros.settings.yaml_text import read_yaml

DEFAULT_SCENARIO = "eve4_k4_sensed"
_SHIPPED = Path(__file__).parent.parent / "scenarios"


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


@dataclass(frozen=True)
class ScenarioFile:
    """What a file says: ``values`` by their dotted names, to be laid over ``base``."""

    path: Path
    base: Scenario
    values: dict[str, Any]


def load_scenario(source: str | Path = DEFAULT_SCENARIO) -> Scenario:
    """Read a scenario from a file, or by the name of a shipped one. Raises InputError."""
    file = read_scenario(source)
    draft = Draft(file.base)
    draft.lay(file.values, str(file.path))
    return finished(draft)


def read_scenario(source: str | Path) -> ScenarioFile:
    path = Path(source).expanduser()
    if str(source) in shipped_scenarios() and not path.is_file():
        path = _SHIPPED / f"{source}.yaml"
    elif path.name == str(source) and not path.suffix and not path.exists():
        raise InputError(f"{source}: no such file or shipped scenario. {suggest(path.name, shipped_scenarios())}")
    try:
        return ScenarioFile(path, *_contents(read_yaml(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _contents(tree: Any) -> tuple[Scenario, dict[str, Any]]:
    if not isinstance(tree, dict):
        raise InputError("holds no scenario. Expected the sections radio, uav, destination and eavesdroppers.")
    sections: dict[str, Any] = {key: {} if key == "site" and value is None else value for key, value in tree.items()}
    values = flatten({key: value for key, value in sections.items() if key != "eavesdroppers"})
    nodes = tree.get("eavesdroppers")
    # A forgotten list must not read as "nobody is listening".
    if not isinstance(nodes, list):
        raise InputError("eavesdroppers must be a list. Write eavesdroppers: [] if there are none.")
    if len(nodes) > MAX_EAVESDROPPERS:
        raise InputError(f"eavesdroppers has {len(nodes)} entries, but the limit is {MAX_EAVESDROPPERS}.")
    for index, node in enumerate(nodes):
        if not isinstance(node, dict):
            raise InputError(f"eavesdroppers.{index} must be a section, with keys such as position_m.")
        values.update(flatten(node, f"eavesdroppers.{index}."))
    for owner in ("destination", *(f"eavesdroppers.{index}" for index in range(len(nodes)))):
        if f"{owner}.position_m" not in values:
            raise InputError(f"{owner}.position_m is missing.")
    hidden = [name for name in values if name.startswith("threat.hidden.")]
    if (hidden or tree.get("threat") == {"hidden": {}}) and "threat.hidden.watched_radius_m" not in values:
        raise InputError("threat.hidden.watched_radius_m is missing.")
    site = Site(given=any(key.partition(".")[0] == "site" for key in tree))
    return Scenario(site=site, eavesdroppers=(GroundNode(),) * len(nodes)), values
