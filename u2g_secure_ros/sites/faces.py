"""The flat faces of buildings, as a scenario's walls."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from u2g_secure_ros.settings.scenario import Wall
from u2g_secure_ros.sites.buildings import Building

MAP_DETAIL_M = 0.25  # a bend smaller than this is far below any map's accuracy, and is straightened
_SHORTEST_FACE_M = 0.05
_DECIMALS = 2  # centimetres
_ROOF_WALL_SPACING = 1.9  # in clearances. Just under 2, so that the walls' clearances overlap.


@dataclass(frozen=True)
class Face:
    """Going from the wall's first end to its second, the open air is on the right."""

    wall: Wall
    building: Building

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString([self.wall.from_m[:2], self.wall.to_m[:2]])


def faces_of(building: Building, tolerance_m: float = MAP_DETAIL_M) -> Iterator[Face]:
    """Yield a face for each edge of the building's simplified outline, including those of its courtyards.

    A coarser tolerance gives fewer faces. The outline is then first widened by it, so that it still encloses the
    building.
    """
    outline = building.footprint_m
    if tolerance_m > MAP_DETAIL_M:
        outline = outline.buffer(tolerance_m, join_style="mitre", cap_style="square")
    for part in shapely.get_parts(outline.simplify(tolerance_m)):
        lines = shapely.get_rings(orient(part)) if part.geom_type == "Polygon" else [part]
        for line in lines:
            yield from _along(line, building, Wall.reflection)


def roof_faces(building: Building, reach: BaseGeometry, clearance_m: float) -> Iterator[Face]:
    """Walls inside a building, which stand in for its roof where the tether reaches over it.

    A scenario has no roofs, so without these the UAV could cross a wall and then descend into the building. They run
    from south to north, so close together that no point between them is clear of both, and they reflect nothing.
    """
    unguarded = building.footprint_m.buffer(-clearance_m).intersection(reach)
    if unguarded.is_empty:
        return
    west_m, south_m, east_m, north_m = unguarded.bounds
    spacing_m = _ROOF_WALL_SPACING * clearance_m
    for x_m in np.arange(west_m + spacing_m / 2, east_m + spacing_m / 2, spacing_m):
        line = shapely.LineString([(x_m, south_m - _SHORTEST_FACE_M), (x_m, north_m + _SHORTEST_FACE_M)])
        for piece in shapely.get_parts(line.intersection(building.footprint_m)):
            yield from _along(piece, building, reflection=0.0)


def _along(line: BaseGeometry, building: Building, reflection: float) -> Iterator[Face]:
    corners_m = shapely.get_coordinates(line).round(_DECIMALS) + 0.0  # adding zero clears the sign of -0.0
    height_m = max(round(building.height_m, _DECIMALS), _SHORTEST_FACE_M)
    for (from_x, from_y), (to_x, to_y) in pairwise(corners_m.tolist()):
        if np.hypot(to_x - from_x, to_y - from_y) >= _SHORTEST_FACE_M:
            yield Face(Wall((from_x, from_y, 0.0), (to_x, to_y, 0.0), height_m, reflection), building)
