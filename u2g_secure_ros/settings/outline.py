"""The geometry that checking a polygon takes. It is plain Python, because launch files import the settings."""

from collections.abc import Sequence
from itertools import combinations

from u2g_secure_ros.settings.declaration import Point


def edges(corners: Sequence[Point]) -> list[tuple[Point, Point]]:
    return list(zip(corners, [*corners[1:], corners[0]], strict=True))


def area_m2(corners: Sequence[Point]) -> float:
    """The shoelace formula."""
    return abs(sum(_turn(corners[0], start, end) for start, end in edges(corners))) / 2


def first_crossing(corners: Sequence[Point]) -> tuple[int, int] | None:
    """The indices of two edges that cross each other, if any do."""
    for (first, (a, b)), (second, (c, d)) in combinations(enumerate(edges(corners)), 2):
        if _turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0:
            return first, second
    return None


def contains(corners: Sequence[Point], point: Point) -> bool:
    """A point is inside if a ray from it towards +x crosses an odd number of edges."""
    crossings = sum(
        (start[1] > point[1]) != (end[1] > point[1]) and (_turn(start, end, point) > 0) == (end[1] > start[1])
        for start, end in edges(corners)
    )
    return crossings % 2 == 1


def _turn(start: Point, end: Point, point: Point) -> float:
    """Twice the signed area of the triangle. It is positive if the point lies to the left of the line."""
    return (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0])
