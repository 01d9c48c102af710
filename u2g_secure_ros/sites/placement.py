"""Moving a scenario's equipment to the marks on a map. The charger becomes the origin of the world frame."""

import math
from dataclasses import replace

import shapely

from u2g_secure_ros.model.geography import WorldOrigin
from u2g_secure_ros.settings.declaration import Point
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import GroundNode, HiddenEavesdropper, Scenario
from u2g_secure_ros.sites import heights
from u2g_secure_ros.sites.geojson import Feature
from u2g_secure_ros.sites.marks import Marks

_FARTHEST_MARK_M = 10_000.0
_DECIMALS = 2  # centimetres
ORDER_HINT = "GeoJSON has the longitude first, and --charger and --ground-station have the latitude first."


def origin_of(marks: Marks) -> WorldOrigin:
    ((longitude_deg, latitude_deg),) = shapely.get_coordinates(marks.charger.geometry).tolist()
    return WorldOrigin(latitude_deg, longitude_deg)


def placed(equipment: Scenario, marks: Marks) -> Scenario:
    """Return the scenario ``equipment``, moved to the marks. Raises InputError.

    Its radio, arrays and limits are kept. Its positions are replaced, and its walls are removed.
    """
    origin = origin_of(marks)
    eavesdropper = _strongest(equipment.eavesdroppers or (equipment.unlisted_eavesdropper,))
    eavesdropper_model = replace(eavesdropper, yaw_deg=None, yaw_sigma_deg=0.0, waypoints_m=())
    return replace(
        equipment,
        site=replace(equipment.site, walls=(), given=True),
        uav=replace(equipment.uav, start_m=(0.0, 0.0, equipment.uav.start_m[2])),
        destination=_ground_station(equipment.destination, marks.ground_station, origin),
        eavesdroppers=tuple(_moved(eavesdropper_model, mark, origin) for mark in marks.eavesdroppers),
        unlisted_eavesdropper=eavesdropper_model,
        threat=replace(
            equipment.threat, hidden=_hidden(equipment.threat.hidden, eavesdropper_model, marks.watched_area, origin)
        ),
        px4=replace(
            equipment.px4,
            origin_latitude_deg=origin.latitude_deg,
            origin_longitude_deg=origin.longitude_deg,
            origin_altitude_m=None,
        ),
    )


def _strongest(eavesdroppers: tuple[GroundNode, ...]) -> GroundNode:
    """A mark does not say which equipment stands there, so it gets the largest array and the best gain of any."""
    most_antennas = max(eavesdroppers, key=lambda node: node.array.elements)
    most_gain = max(eavesdroppers, key=lambda node: node.net_gain_db)
    return replace(most_antennas, gain_db=most_gain.gain_db, noise_figure_db=most_gain.noise_figure_db)


def _ground_station(node: GroundNode, mark: Feature, origin: WorldOrigin) -> GroundNode:
    """If its heading is known, its line of antennas is set across the direction to the charger."""
    node = _moved(node, mark, origin)
    if node.yaw_deg is None:
        return node
    return replace(node, yaw_deg=float(round(math.degrees(math.atan2(node.position_m[1], node.position_m[0])) + 90)))


def _moved(node: GroundNode, mark: Feature, origin: WorldOrigin) -> GroundNode:
    ((x_m, y_m, _),) = _points_m(mark, origin)
    height_m = heights.height_m(mark.tags)
    if height_m is None and (unread := [mark.tags[key] for key in heights.HEIGHT_TAGS if key in mark.tags]):
        if heights.length_m(unread[0]) != 0:
            raise InputError(f"The height of {mark.label}, {unread[0][:40]!r}, cannot be read. Write it like 2.5.")
        height_m = 0.0
    return replace(node, position_m=(x_m, y_m, node.position_m[2] if height_m is None else height_m), waypoints_m=())


def _hidden(
    hidden: HiddenEavesdropper, sensed: GroundNode, area: Feature | None, origin: WorldOrigin
) -> HiddenEavesdropper:
    """Where the equipment's scenario describes no hidden eavesdropper, it is taken to be like a sensed one."""
    if not hidden.is_declared:
        hidden = replace(
            hidden,
            rician_k=sensed.rician_k,
            gain_db=sensed.gain_db,
            noise_figure_db=sensed.noise_figure_db,
            array=sensed.array,
        )
    outline_m = _points_m(area, origin)[:-1] if area else ()  # a ring ends with its first corner
    return replace(hidden, watched_centre_m=(0.0, 0.0, 0.0), watched_radius_m=None, watched_outline_m=outline_m)


def _points_m(mark: Feature, origin: WorldOrigin) -> tuple[Point, ...]:
    coordinates_deg = shapely.get_coordinates(mark.geometry)
    points_m = origin.east_north_m(coordinates_deg).round(_DECIMALS) + 0.0  # adding zero clears the sign of -0.0
    if (away_m := origin.distances_m(coordinates_deg).max()) > _FARTHEST_MARK_M:
        raise InputError(f"{mark.label} is {away_m / 1000:.0f} km from the charger. {ORDER_HINT}")
    return tuple((x_m, y_m, 0.0) for x_m, y_m in points_m.tolist())
