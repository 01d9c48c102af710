"""Walls as obstacles. A wall is an upright rectangle that stands on z = 0."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.settings.declaration import Point
from u2g_secure_ros.settings.scenario import Wall

Place = np.ndarray | Point


def distance_m(walls: Sequence[Wall], point_m: Place) -> float:
    """To the nearest wall: sideways, or above its top if that is more. It never exceeds the straight distance."""
    point = _flat(point_m)
    return min((max(_to_segment(point, *_ends(wall)), point_m[2] - wall.height_m) for wall in walls), default=math.inf)


def way_is_clear(walls: Sequence[Wall], from_m: Place, to_m: Place, clearance_m: float) -> bool:
    """Whether ``distance_m`` is at least ``clearance_m`` all along the straight way. With 0, it is a line of sight."""
    if not walls:
        return True
    low, high = (from_m, to_m) if from_m[2] <= to_m[2] else (to_m, from_m)
    start, end = _flat(low), _flat(high)
    for wall in walls:
        top_m = wall.height_m + clearance_m
        if low[2] >= top_m:
            continue
        stop = end if high[2] <= top_m else start + (end - start) * float((top_m - low[2]) / (high[2] - low[2]))
        a, b = _ends(wall)
        if _side(a, b, start) * _side(a, b, stop) < 0 and _side(start, stop, a) * _side(start, stop, b) <= 0:
            return False
        gaps = _to_segment(start, a, b), _to_segment(stop, a, b), *(_to_segment(p, start, stop) for p in (a, b))
        if min(gaps) < clearance_m:
            return False
    return True


def _flat(point_m: Place) -> complex:
    return complex(point_m[0], point_m[1])


def _ends(wall: Wall) -> tuple[complex, complex]:
    return _flat(wall.from_m), _flat(wall.to_m)


def _side(a: complex, b: complex, point: complex) -> float:
    return ((b - a).conjugate() * (point - a)).imag


def _to_segment(point: complex, a: complex, b: complex) -> float:
    share = ((point - a) / (b - a)).real if abs(b - a) > 1e-12 else 0.0
    return abs(point - a - min(max(share, 0.0), 1.0) * (b - a))
