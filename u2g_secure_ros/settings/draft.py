"""A scenario under construction, which remembers the layer that wrote each value."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.names import EAVESDROPPERS, WALLS, flatten, spec_of, without_index
from u2g_secure_ros.settings.scenario import MAX_WALLS, Scenario, Wall


class Draft:
    """Applies layers to a scenario. A later layer replaces the values of an earlier one.

    The scenario may be inconsistent between layers. ``consistency.finished`` checks the final result.
    """

    def __init__(self, base: Scenario) -> None:
        self.scenario = base
        self.kept_walls = len(base.site.walls)  # walls from this index on are new, and need all their keys
        self._places: list[str] = []
        self._beneath: list[Scenario] = []  # the scenario as it was before each layer
        self._layers: dict[str, int] = {}  # for each name, the last layer that wrote it, counted from 1
        self._for_all_walls: dict[str, Any] = {}  # of this layer, for the walls that it adds

    def lay(self, values: Mapping[str, Any], place: str = "") -> None:
        """Apply one more layer. ``place`` names its source in messages. Raises InputError.

        Within a layer, an indexed name such as ``eavesdroppers.0.gain_db`` wins over ``eavesdroppers.gain_db``.
        """
        self._places.append(place)
        self._beneath.append(self.scenario)
        self._for_all_walls = {}
        try:
            for name, raw in sorted(values.items(), key=lambda item: _order(item[0])):
                self._write(name, spec_of(name).parse(name, raw))
        except InputError as error:
            raise InputError(f"{place}: {error}" if place else str(error)) from None

    def layer(self, name: str) -> int:
        """The strongest layer that wrote this setting, counted from 1. It is 0 if none did."""
        return max(self._layers.get(name, 0), self._layers.get(without_index(name)[0], 0))

    def place(self, name: str) -> str:
        return self._places[layer - 1] if (layer := self.layer(name)) else ""

    def changed(self, name: str) -> bool:
        """Return whether the layer that wrote this setting gave it a new value.

        Being written is not enough to show intent, because the output of ``ros2 param dump`` repeats every value.
        """
        layer = self.layer(name)
        return bool(layer) and value_of(self._beneath[layer - 1], name) != value_of(self.scenario, name)

    def refusal(self, text: str, *names: str) -> InputError:
        """An error that also says where these settings were written."""
        places = {name: place for name in names if (place := self.place(name))}
        if len(set(places.values())) > 1:
            return InputError(f"{text} ({'; '.join(f'{name}: {place}' for name, place in places.items())})")
        return InputError(": ".join([*set(places.values()), text]))

    def written(self) -> list[str]:
        return list(self._layers)

    def put(self, name: str, value: Any) -> None:
        """Set a value that no layer wrote."""
        self.scenario = _with(self.scenario, _path(name), value)

    def _write(self, name: str, value: Any) -> None:
        general, index = without_index(name)
        if name == WALLS:
            self._write_walls(value)
        elif general.startswith(f"{WALLS}."):
            self._write_wall(name, index, general.removeprefix(f"{WALLS}."), value)
        elif general.startswith(f"{EAVESDROPPERS}."):
            self._write_eavesdropper(name, index, general.removeprefix(f"{EAVESDROPPERS}."), value)
        else:
            self.put(name, value)
            self._layers[name] = len(self._places)

    def _write_walls(self, sections: list[dict[str, Any]]) -> None:
        self.put(WALLS, (Wall(),) * len(sections))
        self.kept_walls = 0
        self._layers = {name: layer for name, layer in self._layers.items() if not name.startswith(WALLS)}
        self._layers[WALLS] = len(self._places)
        for index, section in enumerate(sections):
            for name, raw in flatten(section, f"{WALLS}.{index}.").items():
                self._write(name, spec_of(name).parse(name, raw))

    def _write_wall(self, name: str, index: int | None, key: str, value: Any) -> None:
        """The index after the last adds a wall, since ROS has no lists of sections."""
        walls = self.scenario.site.walls
        if index == len(walls) < MAX_WALLS:
            self.put(WALLS, (*walls, Wall()))
            for common in self._for_all_walls.items():
                self._write_wall(name, index, *common)
        elif (index or 0) >= len(walls):
            raise InputError(f"{name}: the site has {len(walls)} walls, counted from 0, of at most {MAX_WALLS}.")
        if index is None:
            self._for_all_walls[key] = value
        for each in range(len(walls)) if index is None else [index]:
            self.put(f"{WALLS}.{each}.{key}", value)
            self._layers[f"{WALLS}.{each}.{key}"] = len(self._places)

    def _write_eavesdropper(self, name: str, index: int | None, key: str, value: Any) -> None:
        count = len(self.scenario.eavesdroppers)
        if index is None:
            self.put(name, value)
        elif index >= count:
            raise InputError(f"{name}: the scenario has {count} eavesdroppers, counted from 0.")
        for each in range(count) if index is None else [index]:
            self.put(f"{EAVESDROPPERS}.{each}.{key}", value)
        self._layers[name if index is None else f"{EAVESDROPPERS}.{index}.{key}"] = len(self._places)


def value_of(scenario: Scenario, name: str) -> Any:
    return reduce(_part, _path(name), scenario)


def _path(name: str) -> list[str]:
    """Split a dotted name into its path in a ``Scenario``.

    ``eavesdroppers.X`` without an index leads to ``unlisted_eavesdropper``, the model that is used if none is listed.
    """
    head, *rest = name.split(".")
    return ["unlisted_eavesdropper" if head == EAVESDROPPERS and not rest[0].isdecimal() else head, *rest]


def _order(name: str) -> tuple[bool, int]:
    """The list of walls first, then each by its index, so that they can be added."""
    index = without_index(name)[1]
    return name != WALLS, -1 if index is None else index


def _part(section: Any, key: str) -> Any:
    return section[int(key)] if key.isdecimal() else getattr(section, key)


def _with(section: Any, path: list[str], value: Any) -> Any:
    """Return a copy of the nested dataclasses and tuples, with the value at that path replaced."""
    head, *rest = path
    part = _with(_part(section, head), rest, value) if rest else value
    if head.isdecimal():
        return (*section[: int(head)], part, *section[int(head) + 1 :])
    return replace(section, **{head: part})
