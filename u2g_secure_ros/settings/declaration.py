"""How a setting is declared: once, for scenario files, ROS parameters and the reference page."""

import math
import re
from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from u2g_secure_ros.settings.errors import InputError, suggest

MAX_COORDINATE_M = 1e7
MAX_WAYPOINTS = 1000
Point = tuple[float, float, float]

# ROS has no nested lists, so the entries of these kinds may also follow each other in one list of numbers.
_NUMBERS_PER_ENTRY = {"points": 3, "plane points": 2, "pairs": 2}
_KINDS = {bool: "bool", int: "int", float: "float", str: "str"}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LEFT_OUT = ("none", "nan", ".nan")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Spec:
    """Type, unit, default, range and description of one setting.

    ``kind`` is bool, int, float, str, ``optional float``, ``optional int``, ``point`` ([x, y, z]), ``points``,
    ``ground point`` ([x, y] too), ``ground points``, ``plane point`` ([x, y], with a z of 0), ``plane points``,
    ``pairs`` (of any two numbers) or ``sections``.
    """

    kind: str
    default: Any
    unit: str
    description: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()  # of a text; of an optional number, further words for leaving it out
    fixed: bool = False  # cannot change while a node runs
    hint: str = ""  # follows any error, for a setting that is often typed in the wrong unit

    def parse(self, name: str, value: Any) -> Any:
        """The typed value of what a file or a parameter holds. Raises InputError."""
        try:
            return self._typed(name, _without_numpy(value))
        except InputError as error:
            raise InputError(f"{error} {self.hint}".rstrip()) from None

    def as_parameter(self, value: Any) -> Any:
        """The value as a ROS parameter can hold it."""
        if self.kind in _NUMBERS_PER_ENTRY:
            return [number for entry in value for number in entry[: _NUMBERS_PER_ENTRY[self.kind]]]
        if isinstance(value, tuple):
            return list(value)
        return math.nan if value is None else value

    def _typed(self, name: str, value: Any) -> Any:
        if self.kind.startswith("optional") and str(value).lower() in _LEFT_OUT + self.choices:
            return None
        if value is None:
            raise InputError(f"{name} has no value.")
        if self.kind == "bool":
            if str(value).lower() not in _TRUTH:
                raise InputError(f"{name} is {_quoted(value)}, but must be true or false.")
            return _TRUTH[str(value).lower()]
        if self.kind == "str":
            return self._text(name, value)
        if self.kind == "ground points":
            if not isinstance(value, list | tuple) or len(value) > MAX_WAYPOINTS:
                raise InputError(f"{name} must be a list of at most {MAX_WAYPOINTS} points.")
            return tuple(_point(f"{name}.{index}", item, on_ground=True) for index, item in enumerate(value))
        if self.kind in _NUMBERS_PER_ENTRY:
            return self._entries(name, value)
        if self.kind == "sections":
            return self._sections(name, value)
        if self.kind == "plane point":
            return _plane_point(name, value)
        if self.kind.endswith("point"):
            return _point(name, value, on_ground=self.kind == "ground point")
        return self._bounded(name, value)

    def limits(self) -> str:
        """The allowed values, in words."""
        if self.kind in (*_NUMBERS_PER_ENTRY, "sections"):
            return f"at most {self.maximum:g}"
        ends = (("from", self.minimum), ("to", self.maximum))
        span = " ".join(f"{word} {end:.10g}" for word, end in ends if end is not None)
        return ", ".join(filter(None, (span, *self.choices)))

    def _entries(self, name: str, value: Any) -> tuple[tuple[float, ...], ...]:
        shape, read = _ENTRY_READERS[self.kind]
        if not isinstance(value, list | tuple):
            raise InputError(f"{name} is {_quoted(value)}, but must be a list of {shape}.")
        if not any(isinstance(item, list | tuple) for item in value):
            size = _NUMBERS_PER_ENTRY[self.kind]
            value = [value[start : start + size] for start in range(0, len(value), size)]
        self._count(name, value)
        return tuple(read(f"{name}.{index}", item) for index, item in enumerate(value))

    def _sections(self, name: str, value: Any) -> list[dict[str, Any]]:
        if not isinstance(value, list | tuple) or not all(isinstance(item, dict) for item in value):
            raise InputError(f"{name} must be a list of sections. Write [] if there are none.")
        self._count(name, value)
        return list(value)

    def _count(self, name: str, items: Sized) -> None:
        if self.maximum is not None and len(items) > self.maximum:
            raise InputError(f"{name} has {len(items)} entries, but the limit is {self.maximum:g}.")

    def _text(self, name: str, value: Any) -> str:
        if not isinstance(value, str) or not value.isprintable():
            raise InputError(f"{name} is {_quoted(value)}, but must be one line of text.")
        if "\ufffd" in value:
            raise InputError(f"{name} holds characters of an unknown code page. Save the file as UTF-8.")
        if self.choices and value not in self.choices:
            raise InputError(f"{name} is {_quoted(value)}, which is no choice. {suggest(value, self.choices)}")
        return value

    def _bounded(self, name: str, value: Any) -> float:
        number = _number(name, value)
        if self.minimum is not None and number < self.minimum:
            raise InputError(f"{name} is {number:g}, but must be at least {self.minimum:g}.")
        if self.maximum is not None and number > self.maximum:
            raise InputError(f"{name} is {number:g}, but must be at most {self.maximum:g}.")
        if not self.kind.endswith("int"):
            return number
        if not number.is_integer():
            raise InputError(f"{name} is {number:g}, but must be a whole number.")
        return int(number)


def setting(
    default: Any,
    unit: str,
    description: str,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] = (),
    kind: str = "",
    fixed: bool = False,
    hint: str = "",
) -> Any:
    """Declare a dataclass field as a setting. Its kind follows from the default unless given."""
    spec = Spec(kind or _KINDS[type(default)], default, unit, description, minimum, maximum, choices, fixed, hint)
    return field(default=default, metadata={"spec": spec})


def declared(section: Any, prefix: str = "") -> Iterator[tuple[str, Spec, Any]]:
    """Dotted name, declaration and value of every setting in a section and its subsections."""
    for item in fields(section):
        value = getattr(section, item.name)
        if "spec" in item.metadata:
            yield prefix + item.name, item.metadata["spec"], value
        elif is_dataclass(value) and not item.metadata.get("hidden"):
            for name, spec, inner in declared(value):
                fixed = spec.fixed or name == item.metadata.get("fixed")  # a shared section, fixed in this use alone
                yield f"{prefix}{item.name}.{name}", replace(spec, fixed=fixed), inner


def shown(value: Any) -> str:
    """As a scenario file would have it."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else str(value).lower()


def _without_numpy(value: Any) -> Any:
    """NumPy's arrays and numbers as Python's own, also inside a list."""
    if isinstance(value, list | tuple):
        return [item.tolist() if hasattr(item, "tolist") else item for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _quoted(value: Any) -> str:
    if isinstance(value, dict | list | tuple):
        return "a section" if isinstance(value, dict) else f"a list of {len(value)}"
    return repr(value)[:60]


def _number(name: str, value: Any) -> float:
    """Decimal notation only: YAML 1.1 would read 010 as 8, 1:30 as 90 and 6e-2 as text."""
    text = "" if isinstance(value, dict | list | tuple) else str(value).strip().replace("\u2212", "-")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(f"{name} is {_quoted(value)}, but must be a finite number, written like 0.5 or 6e-2.")
    return float(text)


def _point(name: str, value: Any, on_ground: bool = False) -> Point:
    if not isinstance(value, list | tuple) or len(value) not in ((2, 3) if on_ground else (3,)):
        raise InputError(f"{name} is {_quoted(value)}, but must be {'[x, y] or ' if on_ground else ''}[x, y, z].")
    x, y, z = [*(_number(name, item) for item in value), 0.0][:3]
    if max(abs(x), abs(y), abs(z)) > MAX_COORDINATE_M:
        raise InputError(f"{name} is {[x, y, z]}, but each coordinate must be within {MAX_COORDINATE_M:g} m.")
    return x, y, z


def _plane_point(name: str, value: Any) -> Point:
    point = _point(name, value, on_ground=True)
    if point[2]:
        raise InputError(f"{name} has a z of {point[2]:g}, but must be [x, y]. Its height is height_m.")
    return point


def _pair(name: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{name} is {_quoted(value)}, but must be a pair of numbers.")
    return _number(name, value[0]), _number(name, value[1])


_ENTRY_READERS: dict[str, tuple[str, Callable[[str, Any], tuple[float, ...]]]] = {
    "points": ("points, each [x, y, z]", _point),
    "plane points": ("points, each [x, y]", _plane_point),
    "pairs": ("pairs of numbers", _pair),
}
