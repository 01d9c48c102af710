"""Which features of a map are buildings, and their footprints in the world frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from u2g_secure_ros.model.geography import WorldOrigin
from u2g_secure_ros.sites import heights
from u2g_secure_ros.sites.geojson import Feature
from u2g_secure_ros.sites.marks import role_of

_BUILDING_TAGS = ("building", "building:part")
_OPEN_GROUND_TAGS = ("landuse", "natural", "leisure", "highway", "amenity", "boundary", "place", "water", "waterway")
_SOLID_BARRIERS = ("wall", "city_wall", "retaining_wall")


@dataclass(frozen=True)
class Building:
    footprint_m: BaseGeometry  # one polygon, or one line for a free-standing wall
    height_m: float
    height_is_assumed: bool
    label: str


def building_features(features: Sequence[Feature]) -> list[Feature]:
    """Return the features of one file that are buildings.

    If no feature of the file has a building tag, it is taken to be a file of footprints, and untagged polygons count.
    """
    is_tagged = any(key in feature.tags for feature in features for key in _BUILDING_TAGS)
    return [feature for feature in features if not role_of(feature) and _is_building(feature, is_tagged)]


def buildings_of(feature: Feature, origin: WorldOrigin, default_height_m: float) -> Iterator[Building]:
    """One for each part of a multipolygon. Outlines that cross themselves are repaired."""
    height_m = heights.height_m(feature.tags)
    for part in _parts(shapely.transform(feature.geometry, origin.east_north_m)):
        is_outline = part.geom_type == "LineString" and part.is_ring and feature.tags.get("barrier") is None
        for footprint_m in _parts(shapely.make_valid(shapely.Polygon(part) if is_outline else part)):
            if footprint_m.length > 0:
                yield Building(footprint_m, height_m or default_height_m, height_m is None, feature.label)


def _is_building(feature: Feature, file_is_tagged: bool) -> bool:
    """Decide by the tags, and by the shape: a dimension of 0 is a point, 1 is a line, and 2 is a polygon."""
    tags, dimensions = feature.tags, shapely.get_dimensions(feature.geometry)
    if dimensions == 0 or tags.get("location") == "underground":
        return False
    if tags.get("barrier") in _SOLID_BARRIERS or any(tags.get(key, "no") != "no" for key in _BUILDING_TAGS):
        return True
    if dimensions == 1 or "building" in tags:
        return False
    has_height = any(key in tags for key in (*heights.HEIGHT_TAGS, *heights.LEVEL_TAGS))
    return has_height or not (file_is_tagged or any(key in tags for key in _OPEN_GROUND_TAGS))


def _parts(geometry: BaseGeometry) -> list[BaseGeometry]:
    if not hasattr(geometry, "geoms"):
        return [geometry]
    return [part for member in geometry.geoms for part in _parts(member)]
