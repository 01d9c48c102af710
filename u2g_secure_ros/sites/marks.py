"""The features by which a user marks the charger, the ground station, eavesdroppers and the watched area."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import shapely
from shapely.geometry.base import BaseGeometry

from u2g_secure_ros.settings.errors import InputError, suggest
from u2g_secure_ros.sites.geojson import Feature


class Role(Enum):
    CHARGER = "charger"
    GROUND_STATION = "ground_station"
    EAVESDROPPER = "eavesdropper"
    WATCHED_AREA = "watched_area"


_ROLES = {role.value: role for role in Role} | {
    "anchor": Role.CHARGER,
    "destination": Role.GROUND_STATION,
    "watched": Role.WATCHED_AREA,
}


@dataclass(frozen=True)
class Marks:
    charger: Feature
    ground_station: Feature
    eavesdroppers: tuple[Feature, ...]
    watched_area: Feature | None

    @classmethod
    def among(cls, features: Sequence[Feature]) -> "Marks":
        """Raises InputError."""
        marked: dict[Role, list[Feature]] = {role: [] for role in Role}
        for feature in features:
            if role := role_of(feature):
                marked[role].append(Feature(_shape(feature, role), feature.tags, feature.label))
        for role in (Role.CHARGER, Role.GROUND_STATION, Role.WATCHED_AREA):
            if len(marked[role]) > 1:
                first, second, *_ = marked[role]
                raise InputError(f"Both {first.label} and {second.label} mark the {role.value}. Keep one.")
            if not marked[role] and role is not Role.WATCHED_AREA:
                raise InputError(
                    f'No {role.value} is marked. Add a point with the property "role": "{role.value}" to the map, '
                    f"or give --{role.value.replace('_', '-')} LATITUDE,LONGITUDE."
                )
        watched_area = next(iter(marked[Role.WATCHED_AREA]), None)
        return cls(marked[Role.CHARGER][0], marked[Role.GROUND_STATION][0], (*marked[Role.EAVESDROPPER],), watched_area)


def role_of(feature: Feature) -> Role | None:
    """By the property ``role``, or else by ``name``, as some drawing programs offer only that. Raises InputError."""
    role, name = (_word(feature.tags.get(key, "")) for key in ("role", "name"))
    # A misspelt eavesdropper must not vanish. OpenStreetMap's own roles, such as outer, are on other shapes.
    if role and role not in _ROLES and (feature.geometry.geom_type == "Point" or role.startswith("wat")):
        known = [each.value for each in Role]
        raise InputError(f"{feature.label} has the role {role[:40]!r}, which is not known. {suggest(role, known)}")
    return _ROLES.get(role) or (None if "building" in feature.tags else _ROLES.get(name))


def _word(text: str) -> str:
    """``Ground station`` is ``ground_station``, and ``eavesdropper 2`` is ``eavesdropper``."""
    return re.sub(r"[\s_-]+", "_", text.lower()).rstrip("_0123456789")


def _shape(feature: Feature, role: Role) -> BaseGeometry:
    """One point, or for the watched area one polygon."""
    shape, *others = shapely.get_parts(feature.geometry)
    if role is not Role.WATCHED_AREA:
        if others or shape.geom_type != "Point":
            raise InputError(f"{feature.label} marks the {role.value}, so it must be one point.")
        return shape
    if shape.geom_type == "LineString" and shape.is_closed:
        shape = shapely.Polygon(shape)
    # Filling a hole would count unwatched ground as watched.
    if others or shape.geom_type != "Polygon" or shape.interiors:
        raise InputError(f"{feature.label} marks the watched area, so it must be one polygon without holes.")
    return shape
