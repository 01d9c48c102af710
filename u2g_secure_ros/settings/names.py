"""The dotted names of the settings, as parameters, sweeps and files spell them."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from u2g_secure_ros.settings.declaration import Spec, declared
from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Scenario, Wall

EAVESDROPPERS, WALLS = "eavesdroppers", "site.walls"
HIDDEN = "threat.hidden"
WATCHED_RADIUS, WATCHED_OUTLINE = f"{HIDDEN}.watched_radius_m", f"{HIDDEN}.watched_outline_m"
# A setting in a data sheet's units, and the setting of the model that is derived from it.
DATA_SHEET_FORMS = {"radio.frequency_hz": "radio.wavelength_m", "radio.power_dbm": "radio.reference_snr_db"}


def named_settings(scenario: Scenario) -> Iterator[tuple[str, Spec, Any]]:
    """Every setting with its value. Walls, and eavesdroppers where they differ, have a name each, so none is lost.

    A setting that was derived from a data sheet's is left out, so that the result can be loaded again.
    """
    entries_of_tree = list(declared(scenario))
    given = {name for name, _, value in entries_of_tree if value is not None}
    derived = [model_name for data_sheet_name, model_name in DATA_SHEET_FORMS.items() if data_sheet_name in given]
    for name, spec, value in entries_of_tree:
        if name not in (WALLS, *derived):
            yield name, spec, value
    for index, wall in enumerate(scenario.site.walls):
        yield from declared(wall, f"{WALLS}.{index}.")
    nodes = scenario.eavesdroppers or (scenario.unlisted_eavesdropper,)
    for entries in zip(*map(declared, nodes), strict=True):
        name, spec, first = entries[0]
        if all(value == first for *_, value in entries):
            yield f"{EAVESDROPPERS}.{name}", spec, first
        else:
            yield from ((f"{EAVESDROPPERS}.{index}.{name}", spec, value) for index, (*_, value) in enumerate(entries))


@cache
def specs() -> dict[str, Spec]:
    """Return the declaration of every setting, by its dotted name without any list index."""
    entries = *declared(Scenario()), *declared(Wall(), f"{WALLS}."), *named_settings(Scenario())
    return {name: spec for name, spec, _ in entries}


def spec_of(name: str) -> Spec:
    """The declaration behind a name, which may pick one of a list: ``eavesdroppers.3.rician_k``."""
    general, index = without_index(name)
    if general in specs() and (general != WALLS or index is None):
        return specs()[general]
    inside = [known.removeprefix(f"{general}.") for known in specs() if known.startswith(f"{general}.")]
    if inside:
        raise InputError(f"{name} must be a section, with keys such as {inside[0]}.")
    section, _, key = general.rpartition(".")
    moved = [known for known in specs() if known.rpartition(".")[2] == key]
    siblings = [known for known in specs() if known.startswith(f"{section}.")]
    outermost = {known.partition(".")[0] for known in specs()}
    nearby = siblings or (specs() if section else outermost)
    hint = f"Did you mean {moved[0]}?" if len(moved) == 1 else suggest(general, nearby)
    raise InputError(f"{name[:80]} is no setting. {hint}")


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested sections as dotted names. Every name is checked on the way, so a wrong file fails at once."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        name = f"{prefix}{key}"
        general = without_index(name)[0]
        if isinstance(value, dict) and general in _sections():
            inner = flatten(value, f"{name}.")
        elif name == HIDDEN and str(value).lower() == "none":
            inner = {WATCHED_RADIUS: None, WATCHED_OUTLINE: []}
        else:
            if isinstance(value, dict) and general not in specs():
                raise InputError(f"{name[:80]} is no section. {suggest(general, _sections())}")
            spec_of(name)
            inner = {name: value}
        if twice := flat.keys() & inner.keys():
            raise InputError(f"{min(twice)} is given twice. Keep one.")
        flat.update(inner)
    return flat


def listed_eavesdroppers(nodes: Any) -> dict[str, Any]:
    """A list of eavesdroppers' sections as dotted names, each with its index. Raises InputError."""
    # A forgotten list must not read as "nobody is listening".
    if not isinstance(nodes, list | tuple):
        raise InputError("eavesdroppers must be a list. Write eavesdroppers: [] if there are none.")
    if len(nodes) > MAX_EAVESDROPPERS:
        raise InputError(f"eavesdroppers has {len(nodes)} entries, but the limit is {MAX_EAVESDROPPERS}.")
    values: dict[str, Any] = {}
    for index, node in enumerate(nodes):
        name = f"{EAVESDROPPERS}.{index}"
        if not isinstance(node, dict):
            raise InputError(f"{name} must be a section, with keys such as position_m.")
        values |= flatten(node, f"{name}.")
        if f"{name}.position_m" not in values:
            raise InputError(f"{name}.position_m is missing.")
    return values


def is_within(name: str, sections: Iterable[str]) -> bool:
    """Whether the setting is one of these, or lies inside one. ``uav.array.kind`` is within ``uav``."""
    return any(name == section or name.startswith(f"{section}.") for section in sections)


def without_index(name: str) -> tuple[str, int | None]:
    """Split off a list index: ``eavesdroppers.3.gain_db`` gives ``("eavesdroppers.gain_db", 3)``."""
    for owner in (EAVESDROPPERS, WALLS):
        index, dot, rest = name.removeprefix(f"{owner}.").partition(".")
        if name.startswith(f"{owner}.") and index.isdecimal() and len(index) < 9:
            return f"{owner}{dot}{rest}", int(index)
    return name, None


@cache
def _sections() -> set[str]:
    return {name[:end] for name in specs() for end, letter in enumerate(name) if letter == "."}
