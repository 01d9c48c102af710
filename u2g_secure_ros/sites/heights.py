"""A building's height, from OpenStreetMap's tags and their usual relatives."""

import re
from collections.abc import Callable, Mapping, Sequence

METRES_PER_LEVEL = 3.0  # what OpenStreetMap's renderers assume
_TALLEST_M = 1000.0
_METRES_PER_FOOT, _METRES_PER_INCH = 0.3048, 0.0254

HEIGHT_TAGS = ("height", "height_m", "building:height", "est_height", "render_height")
# Shapefiles cut names to ten letters, and some programs replace the colon. Overture Maps has num_floors.
LEVEL_TAGS = ("building:levels", "building_levels", "building_l", "levels", "num_floors")

_NUMBER = r"\+?((?:\d+[.]?\d*|[.]\d+)(?:e[+-]?\d+)?|\d+,\d{1,2})"  # 1,200 could be either of two numbers
_METRES = re.compile(rf"{_NUMBER}\s*(?:m|met(?:er|re)s?)?\.?")
_FEET = re.compile(rf"""{_NUMBER}\s*(?:ft|feet|foot|'|′)\.?\s*(?:{_NUMBER}\s*(?:in|"|″))?""")


def height_m(tags: Mapping[str, str]) -> float | None:
    """A height wins over levels. None where the tags give neither in a form that can be read."""
    stated_m = _first(tags, HEIGHT_TAGS, length_m)
    if stated_m is not None:
        return stated_m
    levels = _first(tags, LEVEL_TAGS, _count)
    if levels is None:
        return None
    roof_m = _first(tags, ["roof:height"], length_m) or METRES_PER_LEVEL * (_first(tags, ["roof:levels"], _count) or 0)
    return min(METRES_PER_LEVEL * levels + roof_m, _TALLEST_M)


def length_m(text: str) -> float | None:
    """Of text such as ``12``, ``12.5 m``, ``12,5``, ``40 ft`` or ``11'4"``."""
    text = text.strip().lower()
    if match := _METRES.fullmatch(text):
        return _number(match[1])
    if match := _FEET.fullmatch(text):
        return _number(match[1]) * _METRES_PER_FOOT + _number(match[2] or "0") * _METRES_PER_INCH
    return None


def _first(tags: Mapping[str, str], keys: Sequence[str], read: Callable[[str], float | None]) -> float | None:
    """From the first of these tags that makes sense. Of a list or a range, such as ``3;5`` or ``3-5``, the greatest."""
    for key in keys:
        values = [read(part) for part in re.split(r";|(?<=\d)\s*[-–]\s*(?=\d)", tags.get(key, ""))]
        if None not in values and 0 < (greatest := max(filter(None, values), default=0)) <= _TALLEST_M:
            return greatest
    return None


def _count(text: str) -> float | None:
    match = re.fullmatch(_NUMBER, text.strip())
    return _number(match[1]) if match else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))
