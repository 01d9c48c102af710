"""Reading and changing settings by their dotted names, as parameters, sweeps and files do."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from u2g_secure_ros.settings.declaration import Spec, declared
from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.settings.scenario import Scenario

_EAVESDROPPERS = "eavesdroppers."


def named_settings(scenario: Scenario) -> Iterator[tuple[str, Spec, Any]]:
    """Every setting with its value. Where eavesdroppers differ each has its own name, so a dump loses none."""
    yield from declared(scenario)
    nodes = scenario.eavesdroppers or (scenario.unlisted_eavesdropper,)
    for entries in zip(*map(declared, nodes), strict=True):
        name, spec, first = entries[0]
        if all(value == first for *_, value in entries):
            yield f"{_EAVESDROPPERS}{name}", spec, first
        else:
            yield from ((f"{_EAVESDROPPERS}{index}.{name}", spec, value) for index, (*_, value) in enumerate(entries))


@cache
def specs() -> dict[str, Spec]:
    return {name: spec for name, spec, _ in named_settings(Scenario())}


def spec_of(name: str) -> Spec:
    """The declaration behind a name, which may pick one eavesdropper: ``eavesdroppers.3.rician_k``."""
    general, _ = _without_index(name)
    if general in specs():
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


def override(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with these settings changed. ``eavesdroppers.X`` changes all, except where one is named too."""
    for name, raw in sorted(values.items(), key=lambda item: _without_index(item[0])[1] is not None):
        value = spec_of(name).parse(name, raw)
        general, index = _without_index(name)
        path = general.split(".")
        if not general.startswith(_EAVESDROPPERS):
            scenario = _with(scenario, path, value)
            continue
        if index is None:
            scenario = _with(scenario, ["unlisted_eavesdropper", *path[1:]], value)
        elif index >= len(scenario.eavesdroppers):
            raise InputError(f"{name}: the scenario has {len(scenario.eavesdroppers)} eavesdroppers, counted from 0.")
        nodes = enumerate(scenario.eavesdroppers)
        changed = tuple(_with(node, path[1:], value) if index in (None, i) else node for i, node in nodes)
        scenario = replace(scenario, eavesdroppers=changed)
    return scenario


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested sections as dotted names. Every name is checked on the way, so a wrong file fails at once."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        name = prefix + key
        general = _without_index(name)[0]
        if isinstance(value, dict) and any(known.startswith(f"{general}.") for known in specs()):
            inner = flatten(value, f"{name}.")
        else:
            if isinstance(value, dict) and general not in specs():
                sections = {known.rpartition(".")[0] for known in specs()} - {""}
                raise InputError(f"{name[:80]} is no section. {suggest(general, sections)}")
            spec_of(name)
            inner = {name: value}
        if twice := flat.keys() & inner.keys():
            raise InputError(f"{min(twice)} is given twice. Keep one.")
        flat.update(inner)
    return flat


def _without_index(name: str) -> tuple[str, int | None]:
    parts = name.split(".")
    if name.startswith(_EAVESDROPPERS) and parts[1].isdecimal() and len(parts[1]) < 9:
        return ".".join([parts[0], *parts[2:]]), int(parts[1])
    return name, None


def _with(section: Any, path: list[str], value: Any) -> Any:
    head, *rest = path
    return replace(section, **{head: _with(getattr(section, head), rest, value) if rest else value})
