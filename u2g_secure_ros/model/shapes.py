"""Discs and polygons on the ground. Points are complex numbers x + iy in metres, in arrays of shape (n,)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_EDGE_TABLE = np.linspace(0, 1, 129)


@dataclass(frozen=True)
class Disc:
    centre: complex
    radius_m: float

    @property
    def corners(self) -> np.ndarray:
        return np.zeros(0, complex)

    @property
    def corner_shares(self) -> np.ndarray:
        return np.zeros(0)

    def contains(self, points: np.ndarray) -> np.ndarray:
        return abs(points - self.centre) < self.radius_m

    def edge(self, shares: np.ndarray) -> np.ndarray:
        """The points at these shares (0 to 1) of the way round."""
        return self.centre + self.radius_m * np.exp(1j * math.tau * shares)

    def nearest_on_edge(self, points: np.ndarray) -> np.ndarray:
        return self.centre + self.radius_m * np.exp(1j * np.angle(points - self.centre))

    def farthest_m(self, point: complex) -> float:
        return abs(point - self.centre) + self.radius_m


@dataclass(frozen=True, eq=False)
class Polygon:
    """It need not be convex, but its sides must not cross, and each must have a length."""

    corners: np.ndarray

    @property
    def centre(self) -> complex:
        """The mean of the corners, which may lie outside."""
        return complex(self.corners.mean())

    @cached_property
    def corner_shares(self) -> np.ndarray:
        """How far round each corner lies, from 0 at the first to 1 at the first again."""
        lengths_m = np.append(0, np.cumsum(abs(self._sides)))
        return lengths_m / lengths_m[-1]

    def contains(self, points: np.ndarray) -> np.ndarray:
        """A point is inside if a ray from it towards +x crosses an odd number of sides.

        The points are sorted by y, so that each side is tested only against those level with it.
        """
        order = np.argsort(points.imag)
        corner_ranks = np.searchsorted(points.imag[order], self._ring.imag)
        first, counts = np.minimum(corner_ranks[:-1], corner_ranks[1:]), np.abs(np.diff(corner_ranks))
        side = np.repeat(np.arange(len(self.corners)), counts)
        point = order[np.arange(len(side)) + (first + counts - np.cumsum(counts))[side]]
        offset, along = points[point] - self.corners[side], self._sides[side]
        crosses = offset.real < offset.imag * along.real / along.imag
        return np.bincount(point[crosses], minlength=len(points)) % 2 == 1

    def edge(self, shares: np.ndarray) -> np.ndarray:
        """The points at these shares (0 to 1) of the way round."""
        return np.interp(shares, self.corner_shares, self._ring)

    def nearest_on_edge(self, points: np.ndarray) -> np.ndarray:
        along = np.clip(((points[:, None] - self.corners) / self._sides).real, 0, 1)
        on_each_side = self.corners + along * self._sides
        return on_each_side[np.arange(len(points)), abs(on_each_side - points[:, None]).argmin(axis=1)]

    def farthest_m(self, point: complex) -> float:
        return float(abs(self.corners - point).max())

    @cached_property
    def _ring(self) -> np.ndarray:
        return np.append(self.corners, self.corners[0])

    @cached_property
    def _sides(self) -> np.ndarray:
        return np.diff(self._ring)


Shape = Disc | Polygon


def along_edge(shape: Shape, steps_between: Callable[[np.ndarray], np.ndarray], count: int | None = None) -> np.ndarray:
    """Points round the edge, equally far apart by some measure: ``count`` of them, or else one for each step.

    ``steps_between`` gives that measure (n - 1,) between each of a line of points (n,) and the next.
    """
    shares = np.union1d(_EDGE_TABLE, shape.corner_shares)
    for is_last in (False, True):  # the first pass refines the table where the steps are short
        steps = np.append(0, np.cumsum(steps_between(shape.edge(shares))))
        size = (count or math.ceil(steps[-1])) if is_last else len(_EDGE_TABLE)
        even = np.interp(np.arange(size) * steps[-1] / size, steps, shares)
        shares = even if is_last else np.union1d(even, shares)
    return shape.edge(shares)
