"""Where the UAV may be: inside the tether, between floor and ceiling, and clear of the walls."""

import math
from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.model import walls as obstacles
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.model.walls import Place
from u2g_secure_ros.settings.scenario import Scenario, Wall


@dataclass(frozen=True)
class Fence:
    """The cylinder is convex. The walls' surroundings are cut out of it, so a way needs a check of its own."""

    tether: Tether
    floor_m: float
    ceiling_m: float
    walls: tuple[Wall, ...] = ()
    clearance_m: float = 0.0

    @classmethod
    def full(cls, scenario: Scenario) -> "Fence":
        uav, site = scenario.uav, scenario.site
        return cls(Tether.full(scenario), uav.floor_m, uav.ceiling_m, site.walls, site.wall_clearance_m)

    @classmethod
    def for_setpoints(cls, scenario: Scenario) -> "Fence":
        """Less the margin, on every side of the cylinder. The start's height always stays inside."""
        uav, site, margin_m = scenario.uav, scenario.site, scenario.flight.tether_margin_m
        start_m = min(max(uav.start_m[2], uav.floor_m), uav.ceiling_m)
        heights_m = min(uav.floor_m + margin_m, start_m), max(uav.ceiling_m - margin_m, start_m)
        return cls(Tether.for_setpoints(scenario), *heights_m, site.walls, site.wall_clearance_m)

    def contains(self, point_m: Place) -> bool:
        """False for a point with any coordinate that is not finite."""
        inside = self.tether.contains(point_m) and self.floor_m <= point_m[2] <= self.ceiling_m
        return inside and self.wall_distance_m(point_m) >= self.clearance_m

    def clamp(self, point_m: Place) -> np.ndarray:
        """The nearest point of the cylinder, which may lie near a wall. ``point_m`` must be finite."""
        point = self.tether.clamp(point_m)
        point[2] = min(max(point[2], self.floor_m), self.ceiling_m)
        return point

    def wall_distance_m(self, point_m: Place) -> float:
        return obstacles.distance_m(self.walls, point_m)

    def way_is_clear(self, from_m: Place, to_m: Place) -> bool:
        """Of walls, on the straight line."""
        return obstacles.way_is_clear(self.walls, from_m, to_m, self.clearance_m)

    def reaching(self, point_m: Place) -> "Fence":
        """For a vehicle that starts below the floor or near a wall: it may go no lower, and no nearer."""
        distance_m = self.wall_distance_m(point_m)
        clearance_m = self.clearance_m if distance_m >= self.clearance_m else math.nextafter(distance_m - 1e-12, 0)
        return replace(self, floor_m=min(self.floor_m, float(point_m[2])), clearance_m=clearance_m)
