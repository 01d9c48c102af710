"""Checks of a scenario that need its geometry. Those across plain values are in settings/consistency.py."""

import cmath
import math
from collections.abc import Iterator
from itertools import chain

from u2g_secure_ros.model import walls as obstacles
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.precision import require_precision
from u2g_secure_ros.settings.declaration import Point, shown
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_RINGS, _SPOKES = 8, 72  # of the grid of points from which the destination is looked for
_GRAZE_RAD = 1e-4  # how narrowly a line of sight passes a wall's end
_JUST_INSIDE = 1 - 1e-9  # of the tether's radius, so that rounding puts no point outside


def check_site(scenario: Scenario) -> None:
    """All that a scenario must pass before a plan or a flight. Raises InputError."""
    check_start(scenario)
    require_precision(LinkGeometry.of(scenario))
    _check_destination_in_sight(scenario)


def check_start(scenario: Scenario) -> None:
    """The part that a change of settings in flight must pass too, where the others are sensed. Raises InputError."""
    start_m, clearance_m = scenario.uav.start_m, scenario.site.wall_clearance_m
    for index, wall in enumerate(scenario.site.walls):
        if (distance_m := obstacles.distance_m([wall], start_m)) < clearance_m:
            raise InputError(
                f"uav.start_m {shown(start_m)} is {distance_m:.3g} m from site.walls.{index}, "
                f"within site.wall_clearance_m of {clearance_m:g}."
            )


def _check_destination_in_sight(scenario: Scenario) -> None:
    """Some allowed point must have a line of sight to the destination, or to one of its waypoints."""
    fence, destination = Fence.full(scenario), scenario.destination
    if not fence.walls:
        return
    for place_m in (destination.position_m, *destination.waypoints_m):
        allowed_m = filter(fence.contains, _viewpoints(fence, place_m))
        if any(obstacles.way_is_clear(fence.walls, point_m, place_m, 0.0) for point_m in allowed_m):
            return
    top_m = (*scenario.uav.start_m[:2], fence.ceiling_m)
    in_the_way = [not obstacles.way_is_clear([wall], top_m, destination.position_m, 0.0) for wall in fence.walls]
    raise InputError(
        f"destination.position_m {shown(destination.position_m)} is behind a wall, such as site.walls."
        f"{in_the_way.index(True)}, from every allowed point. Change uav.start_m, uav.d_max_m or uav.max_altitude_m."
    )


def _viewpoints(fence: Fence, target_m: Point) -> Iterator[Point]:
    """Points from which to look for the target. All are at the ceiling, which sees the most."""
    centre, radius_m = complex(*fence.tether.anchor_m[:2]), fence.tether.radius_m * _JUST_INSIDE
    spots = chain(_polar_grid(centre, radius_m), _past_wall_ends(fence, complex(*target_m[:2]), centre, radius_m))
    return ((spot.real, spot.imag, fence.ceiling_m) for spot in spots)


def _polar_grid(centre: complex, radius_m: float) -> Iterator[complex]:
    yield centre
    for ring in range(_RINGS, 0, -1):
        for spoke in range(_SPOKES):
            yield centre + cmath.rect(radius_m * ring / _RINGS, math.tau * spoke / _SPOKES)


def _past_wall_ends(fence: Fence, target: complex, centre: complex, radius_m: float) -> Iterator[complex]:
    """Points in the circle, on the lines from the target that graze a wall's end. They find a slit of any width."""
    for end in (complex(*end_m[:2]) for wall in fence.walls for end_m in (wall.from_m, wall.to_m)):
        for side_rad in (-_GRAZE_RAD, _GRAZE_RAD):
            direction = cmath.rect(1, cmath.phase(end - target) + side_rad)
            to_centre = (centre - target) / direction  # the real part lies along the line, the imaginary across it
            if abs(to_centre.imag) <= radius_m:
                half_chord_m = math.sqrt(radius_m**2 - to_centre.imag**2)
                for step in range(-_RINGS, _RINGS + 1):
                    yield target + direction * (to_centre.real + half_chord_m * step / _RINGS)
