"""Judges a stream of setpoints against a fence that may change. It shares no geometry with the controller."""

import math

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.scenario import Scenario, Wall

_ROUNDING_M = 1e-4
_SAMPLE_SPACING_M = 0.02


def wall_distances_m(walls: tuple[Wall, ...], points_m: np.ndarray) -> np.ndarray:
    """(W, N): from each wall to each of the points (N, 3), sideways or above its top, whichever is more."""
    distances_m = np.empty((len(walls), len(points_m)))
    for row, wall in zip(distances_m, walls, strict=True):
        offsets_m, along_m = points_m[:, :2] - wall.from_m[:2], np.subtract(wall.to_m, wall.from_m)[:2]
        shares = (offsets_m @ along_m / (along_m @ along_m)).clip(0, 1)
        row[:] = np.maximum(np.hypot(*(offsets_m - np.outer(shares, along_m)).T), points_m[:, 2] - wall.height_m)
    return distances_m


class FenceAudit:
    """Raises AssertionError at the first setpoint that breaks one of these rules.

    - The first setpoint is the vehicle's position, unless that is outside the tether or above the ceiling.
    - No line, from the vehicle to the first setpoint or from one to the next, comes nearer to a wall than the
      clearance, or than where it began.
    - Every setpoint is inside the tether and under the ceiling. If a limit has moved past it, the one before holds.
    - None goes below the floor, or lower than where it could stop when the floor rose above it.
    - Once at rest inside the margin, the setpoint stays there until the fence changes.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.last_m: np.ndarray | None = None
        self._radius_m, self._floor_m, self._ceiling_m = math.inf, math.inf, math.inf
        self._keeps_margin = False

    def configure(self, scenario: Scenario) -> None:
        self._keeps_margin &= Fence.for_setpoints(scenario) == Fence.for_setpoints(self.scenario)
        self.scenario = scenario

    def first(self, vehicle_m: np.ndarray, setpoint_m: np.ndarray) -> None:
        uav = self.scenario.uav
        if self._reach_m(vehicle_m) <= uav.d_max_m and vehicle_m[2] <= uav.ceiling_m:
            assert np.array_equal(vehicle_m, setpoint_m), "it did not start at the vehicle"
        self._radius_m, self._floor_m, self._ceiling_m = uav.d_max_m, vehicle_m[2], uav.ceiling_m
        self.last_m, self._keeps_margin = vehicle_m, False
        self.next(setpoint_m, at_rest=False)

    def next(self, setpoint_m: np.ndarray, at_rest: bool) -> None:
        assert self.last_m is not None
        uav, last_m, fence = self.scenario.uav, self.last_m, Fence.for_setpoints(self.scenario)
        if self._reach_m(last_m) <= uav.d_max_m:
            self._radius_m = uav.d_max_m
        if last_m[2] <= uav.ceiling_m:
            self._ceiling_m = uav.ceiling_m
        self._radius_m, self._ceiling_m = max(self._radius_m, uav.d_max_m), max(self._ceiling_m, uav.ceiling_m)
        self._floor_m = min(self._floor_m, fence.floor_m)
        assert self._reach_m(setpoint_m) <= self._radius_m + _ROUNDING_M, "outside the tether"
        assert self._floor_m - _ROUNDING_M <= setpoint_m[2] <= self._ceiling_m + _ROUNDING_M, "too low or too high"
        self._check_walls(last_m, setpoint_m)
        assert fence.contains(setpoint_m) or not self._keeps_margin, "back in the margin"
        if at_rest:
            self._floor_m, self._keeps_margin = min(setpoint_m[2], fence.floor_m), fence.contains(setpoint_m)
        self.last_m = setpoint_m

    def _reach_m(self, point_m: np.ndarray) -> float:
        return math.dist(point_m[:2], self.scenario.uav.start_m[:2])

    def _check_walls(self, from_m: np.ndarray, to_m: np.ndarray) -> None:
        site = self.scenario.site
        if site.walls and not np.array_equal(from_m, to_m):
            count = 2 + int(math.dist(from_m, to_m) / _SAMPLE_SPACING_M)
            distances_m = wall_distances_m(site.walls, np.linspace(from_m, to_m, count))
            least_m = np.minimum(distances_m[:, :1], site.wall_clearance_m)
            assert (distances_m >= least_m - _ROUNDING_M).all(), "too near a wall"
