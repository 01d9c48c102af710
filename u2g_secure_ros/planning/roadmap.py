"""Ways round and over walls: straight legs between points that are known to be reachable."""

import math
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.walls import Place, distance_m

_SLACK_M = 0.15  # corners keep this much more than the clearance, so that a setpoint need not hit them exactly
_SIDES = 8


class Roadmap:
    def __init__(self, fence: Fence, origin_m: np.ndarray) -> None:
        anchor_m, reach_m = (*fence.tether.anchor_m[:2], fence.floor_m), fence.tether.radius_m + fence.clearance_m
        near = tuple(wall for wall in fence.walls if distance_m([wall], anchor_m) < reach_m)
        self.fence = replace(fence, walls=near)
        self._leaving = self.fence.reaching(origin_m)  # the origin itself may lie near a wall
        self._ways: list[tuple[np.ndarray, ...]] = [(origin_m,)]
        self._unreached = [corner for corner in self._corners(origin_m) if self.fence.contains(corner)]
        self._explored = 0

    def way_to(self, point_m: np.ndarray) -> tuple[np.ndarray, ...]:
        """Its corners, both ends included, with the fewest legs. Empty if there is none."""
        if not self.fence.contains(point_m):
            return ()
        for index, way in enumerate(self._ways):  # a breadth-first search, which goes on only as far as it must
            if self._is_clear(index, point_m):
                return *way, point_m
            if index == self._explored:
                self._explored += 1
                seen = [self._is_clear(index, corner) for corner in self._unreached]
                found = [corner for corner, clear in zip(self._unreached, seen, strict=True) if clear]
                self._ways += [(*way, corner) for corner in sorted(found, key=lambda c: math.dist(c, way[-1]))]
                self._unreached = [corner for corner, clear in zip(self._unreached, seen, strict=True) if not clear]
        return ()

    def _is_clear(self, index: int, point_m: Place) -> bool:
        return (self.fence if index else self._leaving).way_is_clear(self._ways[index][-1], point_m)

    def _corners(self, origin_m: np.ndarray) -> list[np.ndarray]:
        """An octagon round each end of a wall, and points under the ceiling, from where to cross the low ones."""
        fence, anchor = self.fence, complex(*self.fence.tether.anchor_m[:2])
        ring, corners = np.exp(1j * math.tau * (np.arange(_SIDES) + 0.5) / _SIDES), []
        for wall in fence.walls:
            start, end = complex(*wall.from_m[:2]), complex(*wall.to_m[:2])
            round_m = (fence.clearance_m + _SLACK_M) / math.cos(math.pi / _SIDES) * (end - start) / abs(end - start)
            corners += [(point, origin_m[2]) for point in (*(start + round_m * ring), *(end + round_m * ring))]
        if any(wall.height_m + fence.clearance_m <= fence.ceiling_m for wall in fence.walls):
            high = (complex(*origin_m[:2]), *(anchor + 0.8 * fence.tether.radius_m * ring))
            corners += [(point, fence.ceiling_m) for point in high]
        return [fence.clamp((point.real, point.imag, z)) for point, z in corners]
