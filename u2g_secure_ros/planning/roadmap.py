"""Ways round and over walls, found by a breadth-first search of a visibility graph.

Points on the ground plane are complex numbers here, x + iy, so that a turn is a multiplication.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.walls import distance_m
from u2g_secure_ros.settings.scenario import Wall

Way = tuple[np.ndarray, ...]  # the corners of straight legs, both ends included

_SLACK_M = 0.15  # corners keep this much more than the clearance, so that a setpoint need not hit them exactly
_ROUNDING_M = 1e-6
_FEW = 16  # so many legs are tested sooner one by one than with NumPy
_SIDES = 8
_OCTAGON = np.exp(1j * math.tau * (np.arange(_SIDES) + 0.5) / _SIDES)
_CROSSING_RADIUS_SHARE = 0.8  # of the tether: where the corners under the ceiling lie


class Roadmap:
    """The ways from one origin. The search goes only as far as the questions so far have needed.

    The origin may be too near a wall. The first leg then comes no nearer to that wall.
    """

    def __init__(self, fence: Fence, origin_m: np.ndarray) -> None:
        anchor_m, reach_m = (*fence.tether.anchor_m[:2], fence.floor_m), fence.tether.radius_m + fence.clearance_m
        self.fence = replace(fence, walls=tuple(wall for wall in fence.walls if distance_m([wall], anchor_m) < reach_m))
        self._ways: list[Way] = [(origin_m,)]  # one to each corner reached so far, in the order of their discovery
        self._extended_count = 0  # from the ends of this many of them, all further corners have been tried
        corners = map(self.fence.clamp, _corners(self.fence, origin_m))
        self._unreached = [corner for corner in corners if self.fence.contains(corner)]

    def way_to(self, point_m: np.ndarray) -> Way:
        """The way with the fewest legs. It is empty if there is none."""
        if not self.fence.contains(point_m):
            return ()
        if len(self._ways) == self._extended_count > _FEW:  # the search is over, so all ways can be sifted at once
            blocked = [False, *_surely_blocked(self.fence, point_m, [way[-1] for way in self._ways[1:]])]
            ways = (way for way, is_blocked in zip(self._ways, blocked, strict=True) if not is_blocked)
            return next(((*way, point_m) for way in ways if self._can_go_on(way, point_m)), ())
        for index, way in enumerate(self._ways):  # the list grows as the loop runs
            if self._can_go_on(way, point_m):
                return *way, point_m
            if index == self._extended_count:
                self._extend(way)
        return ()

    def _can_go_on(self, way: Way, point_m: np.ndarray) -> bool:
        leg_is_allowed = self.fence.may_move if len(way) == 1 else self.fence.way_is_clear
        return leg_is_allowed(way[-1], point_m)

    def _extend(self, way: Way) -> None:
        """Add a way to each unreached corner that one more leg reaches, the nearest first."""
        reached, unreached = list[np.ndarray](), list[np.ndarray]()
        blocked = np.zeros(len(self._unreached), dtype=bool)
        if len(way) > 1 and self._unreached:
            blocked = _surely_blocked(self.fence, way[-1], self._unreached)
        for corner, is_blocked in zip(self._unreached, blocked, strict=True):
            (reached if not is_blocked and self._can_go_on(way, corner) else unreached).append(corner)
        self._ways += [(*way, corner) for corner in sorted(reached, key=lambda corner: math.dist(corner, way[-1]))]
        self._unreached = unreached
        self._extended_count += 1


def _surely_blocked(fence: Fence, from_m: np.ndarray, ends_m: list[np.ndarray]) -> np.ndarray:
    """(N,): which legs from one point cross a wall or pass too near its end, below its top. Others may be blocked too.

    Among many walls most legs are, and this sifts them out far faster than the exact test could.
    """
    ends = np.array(ends_m)
    origin = complex(*from_m[:2])
    legs = (ends[:, 0] + 1j * ends[:, 1] - origin)[:, None]  # (N, 1)
    lengths_m = np.maximum(np.abs(legs), _ROUNDING_M)
    wall_ends = np.array([[complex(*wall.from_m[:2]), complex(*wall.to_m[:2])] for wall in fence.walls]) - origin
    # Each wall's ends (N, W), turned so that the leg runs along the real axis from 0 to its length.
    first, second = (end * (legs.conj() / lengths_m) for end in wall_ends.T)
    gaps_m = np.minimum(*(np.abs(end - end.real.clip(0, lengths_m)) for end in (first, second)))
    straddles = first.imag * second.imag < 0
    crossing_m = (first.conj() * second).imag / np.where(straddles, second.imag - first.imag, 1)
    crosses = straddles & (crossing_m > 0) & (crossing_m < lengths_m)
    too_high = np.maximum(ends[:, 2:], from_m[2]) < [wall.height_m + fence.clearance_m for wall in fence.walls]
    too_near = (gaps_m < fence.clearance_m - _ROUNDING_M) & (lengths_m > _ROUNDING_M)
    return (too_high & (crosses | too_near)).any(axis=1)


def _corners(fence: Fence, origin_m: np.ndarray) -> Iterator[tuple[float, float, float]]:
    """Where a way may turn. Some of these points lie outside the fence."""
    origin, height_m, berth_m = complex(*origin_m[:2]), origin_m[2], fence.clearance_m + _SLACK_M
    for wall in fence.walls:
        points = _round_the_ends(wall, berth_m)
        if distance_m([wall], origin_m) < fence.clearance_m:
            points += _away_from(wall, origin, berth_m)
        yield from ((point.real, point.imag, height_m) for point in points)
    if any(wall.height_m + fence.clearance_m <= fence.ceiling_m for wall in fence.walls):  # one can be flown over
        ring = complex(*fence.tether.anchor_m[:2]) + _CROSSING_RADIUS_SHARE * fence.tether.radius_m * _OCTAGON
        yield from ((point.real, point.imag, fence.ceiling_m) for point in (origin, *ring))


def _round_the_ends(wall: Wall, berth_m: float) -> list[complex]:
    """An octagon about each end of the wall, whose sides stay ``berth_m`` from it."""
    start, end = complex(*wall.from_m[:2]), complex(*wall.to_m[:2])
    octagon = berth_m / math.cos(math.pi / _SIDES) * (end - start) / abs(end - start) * _OCTAGON
    return [*(start + octagon), *(end + octagon)]


def _away_from(wall: Wall, origin: complex, berth_m: float) -> list[complex]:
    """Ways out for an origin that is too near the wall: a step in any direction, or along the wall past its ends."""
    start, end = complex(*wall.from_m[:2]), complex(*wall.to_m[:2])
    along = (end - start) / abs(end - start)
    directions = along * np.exp(1j * math.pi * np.arange(2 * _SIDES) / _SIDES)
    steps = [origin + share * berth_m * direction for share in (0.5, 1, 2) for direction in directions]
    to_start_m, to_end_m = ((start - origin) / along).real, ((end - origin) / along).real
    return [*steps, origin + (to_start_m - berth_m) * along, origin + (to_end_m + berth_m) * along]
