"""Which faces of a map's buildings become the scenario's walls, of which there can be only MAX_WALLS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from u2g_secure_ros.model.walls import way_is_clear
from u2g_secure_ros.settings.declaration import Point
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import MAX_WALLS, Scenario
from u2g_secure_ros.sites.buildings import Building
from u2g_secure_ros.sites.faces import MAP_DETAIL_M, Face, faces_of, roof_faces

_TOLERANCES_M = (MAP_DETAIL_M, 0.5, 1.0, 2.0)  # tried in turn, until the obstacles fit
_POLYGON_SLACK = 1.01  # shapely draws a circle as a polygon that lies a little inside it
# The larger a face looks from the UAV, the more ground its reflection reaches. This least solid angle is 0.1% of the
# half sphere below the UAV, or a wall of 8 by 8 m at 100 m.
_LEAST_SOLID_ANGLE_SR = 0.006
_FARTHEST_REFLECTOR_M = 500.0  # beyond the link's own surroundings. A face must be 40 by 40 m to count from there.
_SIGHT_SHARES = (0.1, 0.5, 0.9)  # how far along a face it is tested for being hidden
_SIGHT_HEIGHT_SHARE = 0.9  # and how far up. A face of which only the top edge shows reflects little.
_OFF_THE_FACE_M = 0.5  # the test points stand this far in front, so that the face does not hide them itself


@dataclass(frozen=True)
class Selection:
    obstacles: list[Face]  # within the UAV's reach, or between it and the ground station
    reflectors: list[Face]
    dropped_reflectors: list[Face]  # visible and large enough, but beyond the limit
    tolerance_m: float  # by which the obstacles' outlines were simplified

    @property
    def kept(self) -> list[Face]:
        return self.obstacles + self.reflectors


def select_faces(buildings: Sequence[Building], scenario: Scenario) -> Selection:
    """Choose the faces that become walls. Raises InputError if the obstacles alone are too many.

    An obstacle is a face within the UAV's reach, or between that and the ground station. All obstacles are kept. The
    other faces only reflect. If they do not all fit, those that look largest from the UAV are kept.
    """
    anchor, station = shapely.Point(scenario.uav.start_m[:2]), shapely.Point(scenario.destination.position_m[:2])
    clearance_m = scenario.site.wall_clearance_m
    reach = anchor.buffer(_POLYGON_SLACK * (scenario.uav.d_max_m + clearance_m))
    corridor = shapely.union(reach, station).convex_hull
    nearby = [each for each in buildings if each.footprint_m.distance(corridor) < _FARTHEST_REFLECTOR_M]
    in_the_way = [each for each in nearby if each.footprint_m.intersects(corridor)]
    roofs = [face for each in in_the_way for face in roof_faces(each, reach, clearance_m)]
    for tolerance_m in _TOLERANCES_M:
        faces = [face for each in in_the_way for face in faces_of(each, tolerance_m)]
        obstacles = _without_repeats([*(face for face in faces if face.line.intersects(corridor)), *roofs])
        if len(obstacles) <= MAX_WALLS:
            break
    else:
        raise InputError(
            f"{len(obstacles)} walls stand within the tether or between it and the ground station, but a scenario "
            f"holds at most {MAX_WALLS}. Shorten uav.d_max_m, or choose a more open place."
        )
    others = [face for each in nearby for face in faces_of(each) if not face.line.intersects(corridor)]
    reflectors, room = _without_repeats(others), MAX_WALLS - len(obstacles)
    if len(reflectors) > room:
        reflectors = _largest_visible(reflectors, obstacles, _viewpoints_m(scenario))
    return Selection(obstacles, reflectors[:room], reflectors[room:], tolerance_m)


def _without_repeats(faces: list[Face]) -> list[Face]:
    """Adjoining buildings share a wall, and some exports hold a building twice. The taller face stays."""
    by_ends: dict[frozenset[Point], Face] = {}
    for face in sorted(faces, key=lambda each: -each.wall.height_m):
        by_ends.setdefault(frozenset((face.wall.from_m, face.wall.to_m)), face)
    return list(by_ends.values())


def _viewpoints_m(scenario: Scenario) -> np.ndarray:
    """The middle and four points on the rim of the tether, at the floor and at the ceiling, (10, 3)."""
    uav = scenario.uav
    (x_m, y_m, _), directions = uav.start_m, ((0, 0), (1, 0), (0, 1), (-1, 0), (0, -1))
    spots_m = [(x_m + uav.d_max_m * east, y_m + uav.d_max_m * north) for east, north in directions]
    return np.array([(*spot_m, z_m) for z_m in (uav.ceiling_m, uav.floor_m) for spot_m in spots_m])


def _largest_visible(faces: list[Face], obstacles: list[Face], viewpoints_m: np.ndarray) -> list[Face]:
    """Those that are large enough and not hidden behind other buildings, the largest first."""
    blockers = faces + obstacles
    index = shapely.STRtree([face.line for face in blockers])

    def is_visible(face: Face) -> bool:
        for target_m in _sight_points_m(face):
            for eye_m in viewpoints_m[: len(viewpoints_m) // 2]:  # the ceiling sees the most
                crossed = index.query(shapely.LineString([eye_m[:2], target_m[:2]]), predicate="intersects")
                if way_is_clear([blockers[each].wall for each in crossed], eye_m, target_m, 0.0):
                    return True
        return False

    sizes_sr = [_solid_angle_sr(face, viewpoints_m) for face in faces]
    ranked = sorted(zip(sizes_sr, faces, strict=True), key=lambda pair: -pair[0])
    return [face for size_sr, face in ranked if size_sr >= _LEAST_SOLID_ANGLE_SR and is_visible(face)]


def _solid_angle_sr(face: Face, viewpoints_m: np.ndarray) -> float:
    """The greatest of  area · cos(incidence) / distance²  over the viewpoints. It is negative from behind."""
    wall = face.wall
    middle_m = np.add(wall.from_m, wall.to_m) / 2 + (0, 0, wall.height_m / 2)
    towards_m = viewpoints_m - middle_m
    in_front_m = towards_m @ _outward(face)
    if face.building.footprint_m.geom_type != "Polygon":  # a free-standing wall has two fronts
        in_front_m = abs(in_front_m)
    area_m2 = math.dist(wall.from_m, wall.to_m) * wall.height_m
    return float((area_m2 * in_front_m / np.linalg.norm(towards_m, axis=1) ** 3).max())


def _sight_points_m(face: Face) -> list[np.ndarray]:
    start_m, end_m = np.array(face.wall.from_m), np.array(face.wall.to_m)
    shift_m = _OFF_THE_FACE_M * _outward(face) + (0, 0, _SIGHT_HEIGHT_SHARE * face.wall.height_m)
    return [start_m + share * (end_m - start_m) + shift_m for share in _SIGHT_SHARES]


def _outward(face: Face) -> np.ndarray:
    east_m, north_m, _ = np.subtract(face.wall.to_m, face.wall.from_m)
    return np.array([north_m, -east_m, 0.0]) / math.hypot(east_m, north_m)
