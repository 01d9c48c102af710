"""ROS parameter files, read with the same tolerance and the same checks as scenarios."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.layer import Layer
from u2g_secure_ros.settings.nodes import Address
from u2g_secure_ros.settings.yaml_text import read_yaml

KEY = "ros__parameters"
_MAX_SECTIONS = 1000
_MAX_PARTS = 9
_WILDCARDS = {"*": r"/\w+", "**": r"(?:/\w+)*"}


@dataclass(frozen=True, eq=False)
class Section:
    """What a file gives to the nodes whose full names fit ``pattern``, which is kept as it was spelt."""

    path: Path
    pattern: str
    tree: dict[str, Any]

    @cached_property
    def parts(self) -> list[str]:
        return self.pattern.strip("/").split("/")

    @property
    def precision(self) -> tuple[int, int]:
        """Of two sections that fit a node, the more precise one wins."""
        return sum(part not in _WILDCARDS for part in self.parts), -self.parts.count("**")

    @cached_property
    def layer(self) -> Layer:
        """Raises InputError, so it is not for the sections of other packages."""
        made_by_launch = self.path.name.startswith("launch_params_")  # from a dictionary, in a temporary folder
        folder = None if made_by_launch else self.path.parent
        return Layer.of(self.tree, f"{self.path}, section {self.pattern}", folder)

    def fits(self, node: Address) -> bool:
        expression = "".join(_WILDCARDS.get(part, f"/{re.escape(part)}") for part in self.parts)
        return re.fullmatch(expression, str(node)) is not None


@dataclass(frozen=True)
class ParameterFile:
    path: Path
    sections: tuple[Section, ...]

    @classmethod
    def read(cls, source: str | Path) -> "ParameterFile":
        """Raises InputError."""
        path = Path(source).expanduser().absolute()
        try:
            sections = tuple(islice(_sections(path, read_yaml(path), ""), _MAX_SECTIONS + 1))
            if len(sections) > _MAX_SECTIONS:
                raise InputError(f"has more than {_MAX_SECTIONS} node sections.")
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return cls(path, sections)


def _sections(path: Path, tree: Any, pattern: str) -> Iterator[Section]:
    if not isinstance(tree, dict) or not tree or pattern.count("/") > _MAX_PARTS:
        where = f"at {pattern[:80]}, " if pattern else ""
        raise InputError(f"{where}expected a node name or /**, and below it {KEY} (two underscores).")
    for key, value in tree.items():
        if key == KEY and pattern and isinstance(value or {}, dict):
            yield Section(path, pattern, value or {})
        else:
            yield from _sections(path, value, f"{pattern.rstrip('/')}/{key.lstrip('/')}" if pattern else key)
