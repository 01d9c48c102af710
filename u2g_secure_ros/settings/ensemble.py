"""The settings of one UAV's nodes, when they are started together or shown before a flight."""

import json
from collections.abc import Mapping
from typing import Any

from u2g_secure_ros.settings.declaration import shown
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.layer import COMMAND_LINE, REAL_VEHICLE, SCENARIO, Layer, parsed
from u2g_secure_ros.settings.nodes import PLANNER, Address
from u2g_secure_ros.settings.precedence import InForce, Sources, resolve
from u2g_secure_ros.settings.vehicles import SIMULATED, TRANSPORTS


class Ensemble:
    """All nodes get the same sources, and each resolves them again for itself. Any method may raise InputError."""

    def __init__(self, sources: Sources, namespace: str, vehicle: str) -> None:
        self.sources, self.vehicle = sources, vehicle
        self.planner = Address(PLANNER, namespace)
        self.overruled: list[str] = []
        if vehicle != SIMULATED:
            self.force({REAL_VEHICLE: True, "px4.transport": TRANSPORTS[vehicle]}, f"the vehicle {vehicle}")
        elif not self._writers(REAL_VEHICLE):
            self.sources = sources.then(Layer.of({REAL_VEHICLE: False}, f"the vehicle {vehicle}"))

    def settings(self, executable: str = PLANNER) -> InForce:
        return resolve(self.sources, self.planner.sibling(executable))

    def default(self, values: Mapping[str, Any]) -> None:
        """Add these values, but only for the names that neither the user nor the scenario has set."""
        for name, value in sorted(values.items(), key=lambda item: item[0] != SCENARIO):
            if not self._writers(name) and (name == SCENARIO or not self.settings().is_written(name)):
                self.sources = self.sources.then(Layer.of({name: value}, COMMAND_LINE))

    def force(self, values: Mapping[str, Any], cause: str, quietly: bool = False) -> None:
        """Add the values that a choice on the command line implies. ``cause`` names that choice in messages.

        Raises InputError if the command line itself gives another value. A value from a file is overruled, and a note
        is added to ``overruled``. Pass ``quietly`` to leave the note out, where the cause already states the value.
        """
        forced = Layer.of(values, cause)
        for name, raw in forced.values.items():
            for layer in self._writers(name):
                if (other := parsed(name, layer.values[name])) != parsed(name, raw):
                    text = f"{layer.place}: {name} is {shown(other)}, but {cause} makes it {shown(raw)}."
                    if layer.place in (COMMAND_LINE, "--set"):
                        raise InputError(text)
                    self.overruled += [] if quietly else [text]
        self.sources = self.sources.then(forced)

    def command_line(self, skipped: int = 0) -> list[tuple[str, str]]:
        """Names and texts that ``Layer.typed`` reads back, the weakest first, without the first ``skipped`` layers."""
        entries = (entry for layer in self.sources.command_line[skipped:] for entry in layer.values.items())
        return [
            (name, "none" if raw is None else raw if isinstance(raw, str) else json.dumps(raw)) for name, raw in entries
        ]

    def _writers(self, name: str) -> list[Layer]:
        return [layer for node in self.planner.family() if (layer := self.sources.strongest(name, node))]
