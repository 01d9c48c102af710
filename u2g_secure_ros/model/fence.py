"""Where the UAV may be: inside the tether, between floor and ceiling, and clear of the walls."""

import math
from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.model import walls as obstacles
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.model.walls import Place
from u2g_secure_ros.settings.scenario import Scenario, Wall

_ROUNDING_M = 1e-9


@dataclass(frozen=True)
class Fence:
    """An upright cylinder with the walls' surroundings cut out of it.

    The cylinder is convex, so a straight way between two of its points only needs a check against the walls.
    """

    tether: Tether
    floor_m: float
    ceiling_m: float
    walls: tuple[Wall, ...] = ()
    clearance_m: float = 0.0

    @classmethod
    def full(cls, scenario: Scenario) -> "Fence":
        """The limits as the user gave them."""
        uav, site = scenario.uav, scenario.site
        return cls(Tether.full(scenario), uav.floor_m, uav.ceiling_m, site.walls, site.wall_clearance_m)

    @classmethod
    def for_setpoints(cls, scenario: Scenario) -> "Fence":
        """The full fence less the margin, on every side of the cylinder. The start's height always stays inside."""
        uav, site, margin_m = scenario.uav, scenario.site, scenario.flight.tether_margin_m
        start_m = min(max(uav.start_m[2], uav.floor_m), uav.ceiling_m)
        floor_m, ceiling_m = min(uav.floor_m + margin_m, start_m), max(uav.ceiling_m - margin_m, start_m)
        return cls(Tether.for_setpoints(scenario), floor_m, ceiling_m, site.walls, site.wall_clearance_m)

    def contains(self, point_m: Place) -> bool:
        """False for a point with any coordinate that is not finite."""
        return self.cylinder_contains(point_m) and self.wall_distance_m(point_m) >= self.clearance_m

    def cylinder_contains(self, point_m: Place) -> bool:
        return self.tether.contains(point_m) and self.floor_m <= point_m[2] <= self.ceiling_m

    def clamp(self, point_m: Place) -> np.ndarray:
        """The nearest point of the cylinder, which may lie near a wall. ``point_m`` must be finite."""
        point = self.tether.clamp(point_m)
        point[2] = min(max(point[2], self.floor_m), self.ceiling_m)
        return point

    def wall_distance_m(self, point_m: Place) -> float:
        return obstacles.distance_m(self.walls, point_m)

    def way_is_clear(self, from_m: Place, to_m: Place) -> bool:
        """Whether the whole straight way keeps the clearance from every wall."""
        return obstacles.way_is_clear(self.walls, from_m, to_m, self.clearance_m)

    def may_move(self, from_m: Place, to_m: Place) -> bool:
        """Like ``way_is_clear``, but a wall that is too near at the start only must not come any nearer."""
        if self.way_is_clear(from_m, to_m):
            return True
        for wall in self.walls:
            distance_m = obstacles.distance_m([wall], from_m)
            least_m = self.clearance_m if distance_m >= self.clearance_m else distance_m - _ROUNDING_M
            if not obstacles.way_is_clear([wall], from_m, to_m, least_m):
                return False
        return True

    def down_to(self, z_m: float) -> "Fence":
        """With the floor lowered to that height, if it is above. A vehicle below the floor may go no lower."""
        return self if self.floor_m <= z_m else replace(self, floor_m=float(z_m))

    def reaching(self, point_m: Place) -> "Fence":
        """With the floor and the clearance reduced as far as a vehicle at that point needs."""
        distance_m = self.wall_distance_m(point_m)
        clearance_m = self.clearance_m if distance_m >= self.clearance_m else math.nextafter(distance_m - 1e-12, 0)
        return replace(self.down_to(point_m[2]), clearance_m=clearance_m)
