"""Checks of a scenario that need its geometry. Those across plain values are in settings/consistency.py."""

import cmath
import math
from collections.abc import Iterator

from u2g_secure_ros.model import walls as obstacles
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.precision import require_precision
from u2g_secure_ros.settings.declaration import Point, shown
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_RINGS, _SPOKES = 8, 72
_GRAZE = 1e-4  # rad past a wall's end


def check_site(scenario: Scenario) -> None:
    """Before a plan or a flight. Raises InputError."""
    check_start(scenario)
    require_precision(LinkGeometry.of(scenario))
    fence, destination = Fence.full(scenario), scenario.destination
    for place_m in (destination.position_m, *destination.waypoints_m):
        points_m = filter(fence.contains, _viewpoints(fence, place_m))
        if not fence.walls or any(obstacles.way_is_clear(fence.walls, each, place_m, 0.0) for each in points_m):
            return
    top_m = (*scenario.uav.start_m[:2], fence.ceiling_m)
    hiding = [not obstacles.way_is_clear([wall], top_m, destination.position_m, 0.0) for wall in fence.walls]
    raise InputError(
        f"destination.position_m {shown(destination.position_m)} is behind a wall, such as site.walls."
        f"{hiding.index(True)}, from every allowed point. Change uav.start_m, uav.d_max_m or uav.max_altitude_m."
    )


def check_start(scenario: Scenario) -> None:
    """All that a change in flight must pass: there the destination is sensed. Raises InputError."""
    start_m, clearance_m = scenario.uav.start_m, scenario.site.wall_clearance_m
    for index, wall in enumerate(scenario.site.walls):
        if (distance_m := obstacles.distance_m([wall], start_m)) < clearance_m:
            raise InputError(
                f"uav.start_m {shown(start_m)} is {distance_m:.3g} m from site.walls.{index}, "
                f"within site.wall_clearance_m of {clearance_m:g}."
            )


def _viewpoints(fence: Fence, target_m: Point) -> Iterator[Point]:
    """At the ceiling, which sees the most: a grid, and then the lines past each wall's end, which find any slit."""
    centre, radius_m = complex(*fence.tether.anchor_m[:2]), fence.tether.radius_m * (1 - 1e-9)
    spots = [centre]
    for ring in range(_RINGS, 0, -1):
        spots += [centre + cmath.rect(radius_m * ring / _RINGS, math.tau * i / _SPOKES) for i in range(_SPOKES)]
    target = complex(*target_m[:2])
    for end in (complex(*end_m[:2]) for wall in fence.walls for end_m in (wall.from_m, wall.to_m)):
        for side in (-_GRAZE, _GRAZE):
            along = cmath.rect(1, cmath.phase(end - target) + side)
            nearest = (centre - target) / along
            if abs(nearest.imag) <= radius_m:
                half_m = math.sqrt(radius_m**2 - nearest.imag**2)
                spots += [target + along * (nearest.real + half_m * i / _RINGS) for i in range(-_RINGS, _RINGS + 1)]
    return ((spot.real, spot.imag, fence.ceiling_m) for spot in spots)
