"""A scenario from GeoJSON files: read the marks, place the equipment, and choose the walls."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import shapely

from u2g_secure_ros.model.geography import WorldOrigin
from u2g_secure_ros.model.validation import check_site
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import MAX_WALLS, Scenario
from u2g_secure_ros.sites.buildings import Building, building_features, buildings_of
from u2g_secure_ros.sites.faces import MAP_DETAIL_M, Face
from u2g_secure_ros.sites.geojson import Feature
from u2g_secure_ros.sites.marks import Marks, role_of
from u2g_secure_ros.sites.placement import ORDER_HINT, origin_of, placed
from u2g_secure_ros.sites.selection import Selection, select_faces

_MAP_RADIUS_M = 20_000.0  # buildings further from the charger are not even projected
_MOST_NAMED = 5


@dataclass(frozen=True)
class MappedSite:
    scenario: Scenario
    notes: list[str]  # what was kept, left out and assumed


def site_from_map(
    files: Sequence[Sequence[Feature]],
    equipment: Scenario,
    settings: Mapping[str, Any],
    default_height_m: float | None = None,
) -> MappedSite:
    """``files`` holds each file's features, and ``settings`` win over the equipment and the marks. Raises InputError.

    A building of unknown height is by default as high as the UAV's ceiling, so that the UAV neither flies nor looks
    over it.
    """
    marks = Marks.among([feature for features in files for feature in features])
    scenario = override(placed(equipment, marks), settings)
    assumed_height_m = default_height_m or scenario.uav.ceiling_m
    mapped = [feature for features in files for feature in building_features(features)]
    buildings = _buildings_near(origin_of(marks), mapped, assumed_height_m)
    _check_marks_are_outdoors(scenario, buildings)
    selection = select_faces(buildings, scenario)
    if len(walls := (*scenario.site.walls, *(face.wall for face in selection.kept))) > MAX_WALLS:
        raise InputError(f"With those of --set there are {len(walls)} walls, but the limit is {MAX_WALLS}.")
    scenario = replace(scenario, site=replace(scenario.site, walls=walls))
    try:
        check_site(scenario)
    except InputError as error:
        raise InputError(f"The marks leave no way to fly or to send. {error}") from None
    ignored = sum(not role_of(feature) for features in files for feature in features) - len(mapped)
    return MappedSite(scenario, [*_wall_notes(selection, buildings, ignored), *_threat_notes(scenario)])


def _buildings_near(origin: WorldOrigin, features: list[Feature], assumed_height_m: float) -> list[Building]:
    distances_m = [origin.distances_m(shapely.get_coordinates(each.geometry)).min() for each in features]
    if features and min(distances_m) > _MAP_RADIUS_M:
        raise InputError(f"The nearest building is {min(distances_m) / 1000:.0f} km from the charger. {ORDER_HINT}")
    near = (each for each, distance_m in zip(features, distances_m, strict=True) if distance_m <= _MAP_RADIUS_M)
    return [building for feature in near for building in buildings_of(feature, origin, assumed_height_m)]


def _check_marks_are_outdoors(scenario: Scenario, buildings: list[Building]) -> None:
    """The ground station may stand on a roof. The UAV takes off from the ground."""
    charger_m, station_m = (*scenario.uav.start_m[:2], 0.0), scenario.destination.position_m
    for name, (x_m, y_m, z_m) in (("charger", charger_m), ("ground station", station_m)):
        for building in buildings:
            if z_m < building.height_m and shapely.contains_xy(building.footprint_m, x_m, y_m):
                raise InputError(
                    f"The {name} is inside the building {building.label}, which is {building.height_m:g} m high."
                )


def _wall_notes(selection: Selection, buildings: list[Building], ignored_features: int) -> Iterator[str]:
    kept, dropped = _buildings_of(selection.kept), _buildings_of(selection.dropped_reflectors)
    yield (
        f"Kept {len(selection.kept)} walls, from {len(kept)} of {len(buildings)} buildings. Of those walls, "
        f"{len(selection.obstacles)} are within the UAV's reach or between it and the ground station, and "
        f"{len(selection.reflectors)} only reflect."
    )
    if unseen := len(buildings) - len(_buildings_of(selection.kept + selection.dropped_reflectors)):
        yield f"Left out {unseen} buildings that are hidden from the UAV or look too small from there to matter."
    if dropped:
        yield (
            f"Left out {len(selection.dropped_reflectors)} smaller faces that the UAV can see, as a scenario holds "
            f"only {MAX_WALLS} walls. The rates do not allow for their reflections. They belong to {_named(dropped)}."
        )
    if selection.tolerance_m > MAP_DETAIL_M:
        yield f"To fit that limit, the nearest buildings were simplified and widened by {selection.tolerance_m:g} m."
    if assumed := [building for building in kept if building.height_is_assumed]:
        yield (
            f"Assumed a height of {assumed[0].height_m:g} m for {len(assumed)} of the kept buildings, as the map gives "
            f"none that can be read: {_named(assumed)}. Add a height to the map, or give --default-height."
        )
    if ignored_features:
        yield f"Ignored {ignored_features} features that are neither buildings nor marks."


def _threat_notes(scenario: Scenario) -> Iterator[str]:
    if scenario.threat.hidden.is_declared:
        return
    consequence = "anybody who is not sensed may hear everything"
    if not scenario.eavesdroppers:
        consequence = "with no eavesdropper marked either, a plan counts the whole link as secret"
    yield f'No watched area is marked, so {consequence}. Draw a polygon with the property "role": "watched_area".'


def _buildings_of(faces: list[Face]) -> list[Building]:
    return list({id(face.building): face.building for face in faces}.values())


def _named(buildings: list[Building]) -> str:
    labels = list(dict.fromkeys(building.label for building in buildings))
    more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(labels[:_MOST_NAMED]) + more
