"""The disc that the UAV must stay in."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.settings.declaration import Point
from u2g_secure_ros.settings.scenario import Scenario


@dataclass(frozen=True)
class Tether:
    """A horizontal disc about the anchor. Altitude is free."""

    anchor_m: Point
    radius_m: float

    @classmethod
    def full(cls, scenario: Scenario) -> "Tether":
        return cls(scenario.uav.start_m, scenario.uav.d_max_m)

    @classmethod
    def for_setpoints(cls, scenario: Scenario) -> "Tether":
        """The tether less the margin."""
        return cls(scenario.uav.start_m, max(0.0, scenario.uav.d_max_m - scenario.flight.tether_margin_m))

    def distance_m(self, point_m: np.ndarray | Point) -> float:
        return math.hypot(point_m[0] - self.anchor_m[0], point_m[1] - self.anchor_m[1])

    def contains(self, point_m: np.ndarray | Point) -> bool:
        """False for a point with any coordinate that is not finite."""
        return math.isfinite(point_m[2]) and self.distance_m(point_m) <= self.radius_m

    def clamp(self, point_m: np.ndarray | Point) -> np.ndarray:
        """The nearest point inside, at the same altitude. ``point_m`` must be finite."""
        point = np.array(point_m, dtype=float)
        anchor = np.array(self.anchor_m[:2])
        inset = 1e-12  # a share of the radius
        while self.distance_m(point) > self.radius_m:  # rounding can leave one pass just outside
            point[:2] = anchor + (point[:2] - anchor) * (self.radius_m / self.distance_m(point) * max(0.0, 1 - inset))
            inset *= 100
        return point
