"""How to get into the fence from a place outside it, without coming near a wall."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.roadmap import Roadmap, Way

_DEPTH_M = 0.05  # a way ends this far past a limit, because a setpoint only ever approaches its target
_RINGS, _SPOKES = 3, 24  # of the points that are tried where the nearest one will not do
_SAMPLES_PER_LEG = 50


def first_setpoint(vehicle_m: np.ndarray, fence: Fence, full: Fence) -> np.ndarray | None:
    """The vehicle's own position, if that is inside the full tether and under the full ceiling.

    Otherwise a point that is, and that the vehicle reaches in a straight line without coming near a wall. The
    nearest point of ``fence`` is preferred, because its margin leaves room for overshoot. None if there is no such
    point. The floor plays no part: a take-off starts below it.
    """
    preferred_m = np.array(vehicle_m, dtype=float)
    if not full.tether.contains(vehicle_m):
        preferred_m = fence.tether.clamp(vehicle_m)
    if vehicle_m[2] > full.ceiling_m:
        preferred_m[2] = fence.ceiling_m
    if full.may_move(vehicle_m, preferred_m):
        return preferred_m
    under_ceiling_m = np.array([*vehicle_m[:2], min(vehicle_m[2], full.ceiling_m)])
    others_m = _points_of(_inset(full.tether), under_ceiling_m)
    return next((point_m for point_m in others_m if full.may_move(vehicle_m, point_m)), None)


def way_into(fence: Fence, outer: Fence, start_m: np.ndarray) -> Way:
    """A way from the start to a point of ``fence`` that stays within ``outer``. It is empty if none is found.

    Each leg is level or vertical, which a setpoint follows exactly. Walls stand on the ground, so a higher level is
    never more obstructed than a lower one: the way stays low if it can, and otherwise climbs as far as it may.
    A start below the floor counts as inside once it is below a point of the fence.
    """
    x, y, z = start_m
    fence = fence.down_to(z)
    if fence.contains(start_m):
        return (start_m,)
    goal_area = replace(fence, tether=_inset(fence.tether))
    under_ceiling_m = max(fence.floor_m, fence.ceiling_m - _DEPTH_M)
    levels_m = {z if z <= fence.ceiling_m else under_ceiling_m, max(z, fence.ceiling_m), outer.ceiling_m}
    for level_m in sorted(level_m for level_m in levels_m if level_m <= outer.ceiling_m):
        turn_m = np.array([x, y, level_m])
        if not outer.may_move(start_m, turn_m):
            continue
        level = replace(outer, tether=_corner_limit(outer, fence), floor_m=level_m, ceiling_m=level_m)
        roadmap = Roadmap(level, turn_m)
        goal_z_m = level_m if level_m <= fence.ceiling_m else under_ceiling_m
        for goal_m in filter(goal_area.contains, _points_of(goal_area.tether, np.array([x, y, goal_z_m]))):
            if level_way := roadmap.way_to(np.array([*goal_m[:2], level_m])):
                return _until_inside((start_m, *level_way, goal_m), goal_area)
    return ()


def before_leaving_again(way: Way, tether: Tether) -> Way:
    """If the way enters the tether and then leaves it, its part up to the entry. Otherwise nothing."""
    if not way:
        return ()
    lead_in = _until_inside(way, Fence(tether, -math.inf, math.inf))
    return () if all(map(tether.contains, way[len(lead_in) - 1 :])) else lead_in


def _inset(tether: Tether) -> Tether:
    return Tether(tether.anchor_m, max(0.0, tether.radius_m - _DEPTH_M))


def _corner_limit(outer: Fence, fence: Fence) -> Tether:
    """Corners keep off the outer rim, unless the fence itself reaches it."""
    return max(_inset(outer.tether), fence.tether, key=lambda tether: tether.radius_m)


def _points_of(tether: Tether, near_m: np.ndarray) -> Iterator[np.ndarray]:
    """Points of the disc at the height of ``near_m``: the very nearest to it, and then a grid, nearest first."""
    yield tether.clamp(near_m)
    radii_m = tether.radius_m * np.arange(1, _RINGS + 1) / _RINGS
    offsets = [0, *np.outer(radii_m, np.exp(1j * math.tau * np.arange(_SPOKES) / _SPOKES)).ravel()]
    x, y, _ = tether.anchor_m
    grid_m = [tether.clamp((x + offset.real, y + offset.imag, near_m[2])) for offset in offsets]
    yield from sorted(grid_m, key=lambda point_m: math.dist(point_m, near_m))


def _until_inside(way: Way, fence: Fence) -> Way:
    """The way up to where it first enters the fence, so that it never leaves it again."""
    corners = [way[0]]
    for from_m, to_m in pairwise(way):
        for point_m in np.linspace(from_m, to_m, _SAMPLES_PER_LEG + 1)[1:]:
            if fence.contains(point_m):
                return *corners, point_m
        corners.append(to_m)
    return tuple(corners)
