"""Places on Earth. PX4 projects them from a sphere about its origin, and the world frame is WGS84 east-north-up.

The two differ by up to 0.6% of the distance. In both, z is the altitude above the origin's, so level ground stays
level. Every altitude here is above mean sea level. pymap3d takes it as above the ellipsoid, which changes only the
horizontal scale, by less than 2 parts in 100,000.
"""

import math

import numpy as np
import pymap3d

from u2g_secure_ros.bridges.px4.link import Origin

_EARTH_RADIUS_M = 6371000.0  # PX4's sphere


def project_enu_m(place: Origin, origin: Origin) -> np.ndarray:
    """A place in PX4's local frame about ``origin``, shape (3,), by the azimuthal equidistant projection.

    With (e, n, u) the place's unit vector in the origin's east-north-up axes and c its angle from the origin,
    (x, y) = R (c / sin c) (e, n).
    """
    latitude, centre = math.radians(place.latitude_deg), math.radians(origin.latitude_deg)
    longitude = math.radians(place.longitude_deg - origin.longitude_deg)
    east = math.cos(latitude) * math.sin(longitude)
    north = math.cos(centre) * math.sin(latitude) - math.sin(centre) * math.cos(latitude) * math.cos(longitude)
    up = math.sin(centre) * math.sin(latitude) + math.cos(centre) * math.cos(latitude) * math.cos(longitude)
    angle = math.atan2(math.hypot(east, north), up)
    scale_m = _EARTH_RADIUS_M / _sinc(angle)
    return np.array([east * scale_m, north * scale_m, place.altitude_m - origin.altitude_m])


def place_of(local_enu_m: np.ndarray, origin: Origin) -> Origin:
    """The inverse of ``project_enu_m``: c = |(x, y)| / R, and (e, n) = (sin c / c) (x, y) / R."""
    angle, centre = math.hypot(*local_enu_m[:2]) / _EARTH_RADIUS_M, math.radians(origin.latitude_deg)
    east, north = np.multiply(local_enu_m[:2], _sinc(angle) / _EARTH_RADIUS_M)
    towards_pole = math.sin(centre) * math.cos(angle) + math.cos(centre) * north
    towards_meridian = math.cos(centre) * math.cos(angle) - math.sin(centre) * north  # in the equator's plane
    latitude_deg = math.degrees(math.atan2(towards_pole, math.hypot(east, towards_meridian)))
    longitude_deg = origin.longitude_deg + math.degrees(math.atan2(east, towards_meridian))
    return Origin(latitude_deg, longitude_deg, origin.altitude_m + float(local_enu_m[2]))


def local_to_world_m(local_enu_m: np.ndarray, px4_origin: Origin, world_origin: Origin) -> np.ndarray:
    place = place_of(local_enu_m, px4_origin)
    east_m, north_m, _ = pymap3d.geodetic2enu(*_coordinates(place), *_coordinates(world_origin))
    return np.array([east_m, north_m, place.altitude_m - world_origin.altitude_m])


def world_to_local_m(world_m: np.ndarray, px4_origin: Origin, world_origin: Origin) -> np.ndarray:
    latitude_deg, longitude_deg, _ = pymap3d.enu2geodetic(*world_m, *_coordinates(world_origin))
    return project_enu_m(Origin(latitude_deg, longitude_deg, world_origin.altitude_m + world_m[2]), px4_origin)


def local_to_world_jacobian(local_enu_m: np.ndarray, px4_origin: Origin, world_origin: Origin) -> np.ndarray:
    """d(world) / d(local) at a point, shape (3, 3), from steps of one metre east and north. Up stays up."""
    centre_m = local_to_world_m(local_enu_m, px4_origin, world_origin)
    jacobian = np.eye(3)
    for axis, step_m in enumerate(np.eye(3)[:2]):
        jacobian[:, axis] = local_to_world_m(local_enu_m + step_m, px4_origin, world_origin) - centre_m
    return jacobian


def _sinc(angle: float) -> float:
    """sin(angle) / angle, which is 1 at zero."""
    return float(np.sinc(angle / math.pi))


def _coordinates(place: Origin) -> tuple[float, float, float]:
    return place.latitude_deg, place.longitude_deg, place.altitude_m
