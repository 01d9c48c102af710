"""Walls as obstacles. A wall is an upright rectangle that stands on z = 0."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.settings.declaration import Point
from u2g_secure_ros.settings.scenario import Wall

Place = np.ndarray | Point
_Segment = tuple[complex, complex]  # its two ends as seen from above, each x + iy
_NO_LENGTH_M = 1e-12  # a shorter segment is a point


def distance_m(walls: Sequence[Wall], point_m: Place) -> float:
    """To the nearest wall: sideways, or above its top if that is more. It never exceeds the straight distance."""
    point = _from_above(point_m)
    distances_m = (max(_distance_to_segment(point, _footprint(wall)), point_m[2] - wall.height_m) for wall in walls)
    return min(distances_m, default=math.inf)


def way_is_clear(walls: Sequence[Wall], from_m: Place, to_m: Place, clearance_m: float) -> bool:
    """Whether ``distance_m`` is at least ``clearance_m`` all along the straight way. With 0, it is a line of sight."""
    if not walls:
        return True
    low_m, high_m = (from_m, to_m) if from_m[2] <= to_m[2] else (to_m, from_m)
    start, end = _from_above(low_m), _from_above(high_m)
    for wall in walls:
        safe_height_m = wall.height_m + clearance_m
        if low_m[2] >= safe_height_m:
            continue
        # Only the part of the way below the safe height can come too near.
        low_part, footprint = (start, end), _footprint(wall)
        if high_m[2] > safe_height_m:
            low_part = start, start + (end - start) * float((safe_height_m - low_m[2]) / (high_m[2] - low_m[2]))
        if _crosses(low_part, footprint) or _gap(low_part, footprint) < clearance_m:
            return False
    return True


def _from_above(point_m: Place) -> complex:
    return complex(point_m[0], point_m[1])


def _footprint(wall: Wall) -> _Segment:
    return _from_above(wall.from_m), _from_above(wall.to_m)


def _crosses(way: _Segment, wall: _Segment) -> bool:
    """Whether the way passes from one side of the wall to the other. Touching the wall's end counts."""
    return _side(wall, way[0]) * _side(wall, way[1]) < 0 and _side(way, wall[0]) * _side(way, wall[1]) <= 0


def _gap(one: _Segment, other: _Segment) -> float:
    """The distance between two segments that do not cross. It is found at an end of one of them."""
    return min(*(_distance_to_segment(end, other) for end in one), *(_distance_to_segment(end, one) for end in other))


def _side(segment: _Segment, point: complex) -> float:
    """Positive to the left of the segment, and negative to its right."""
    start, end = segment
    return ((end - start).conjugate() * (point - start)).imag


def _distance_to_segment(point: complex, segment: _Segment) -> float:
    start, end = segment
    share_along = ((point - start) / (end - start)).real if abs(end - start) > _NO_LENGTH_M else 0.0
    return abs(point - start - min(max(share_along, 0.0), 1.0) * (end - start))


def distance_to_plane_m(wall: Wall, point_m: np.ndarray) -> float:
    """To the endless plane in which the wall stands."""
    start, end, point = (complex(*each[:2]) for each in (wall.from_m, wall.to_m, point_m))
    return abs(((point - start) / (end - start)).imag) * abs(end - start)
