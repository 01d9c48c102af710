"""Places on Earth. PX4 projects them onto a sphere about its origin, and the world frame is WGS84 east-north-up.

The two differ by up to 0.6% of the distance. In both, z is the altitude above the origin's: level ground stays level.
"""

import math

import numpy as np
import pymap3d

from u2g_secure_ros.bridges.px4.link import Origin

_EARTH_RADIUS_M = 6371000.0  # PX4's sphere


def project_enu_m(place: Origin, origin: Origin) -> np.ndarray:
    """A place in the local frame about ``origin``, by PX4's azimuthal equidistant projection."""
    latitude, centre = math.radians(place.latitude_deg), math.radians(origin.latitude_deg)
    longitude = math.radians(place.longitude_deg - origin.longitude_deg)
    east = math.cos(latitude) * math.sin(longitude)
    north = math.cos(centre) * math.sin(latitude) - math.sin(centre) * math.cos(latitude) * math.cos(longitude)
    up = math.sin(centre) * math.sin(latitude) + math.cos(centre) * math.cos(latitude) * math.cos(longitude)
    scale_m = _EARTH_RADIUS_M / np.sinc(math.atan2(math.hypot(east, north), up) / math.pi)
    return np.array([east * scale_m, north * scale_m, place.altitude_m - origin.altitude_m])


def place_of(local_enu_m: np.ndarray, origin: Origin) -> Origin:
    """The inverse of ``project_enu_m``."""
    angle, centre = math.hypot(*local_enu_m[:2]) / _EARTH_RADIUS_M, math.radians(origin.latitude_deg)
    east, north = np.multiply(local_enu_m[:2], np.sinc(angle / math.pi) / _EARTH_RADIUS_M)
    polar = math.sin(centre) * math.cos(angle) + math.cos(centre) * north
    outward = math.cos(centre) * math.cos(angle) - math.sin(centre) * north
    latitude_deg = math.degrees(math.atan2(polar, math.hypot(east, outward)))
    longitude_deg = origin.longitude_deg + math.degrees(math.atan2(east, outward))
    return Origin(latitude_deg, longitude_deg, origin.altitude_m + float(local_enu_m[2]))


def local_to_world_m(local_enu_m: np.ndarray, px4_origin: Origin, world_origin: Origin) -> np.ndarray:
    place = place_of(local_enu_m, px4_origin)
    east_m, north_m, _ = pymap3d.geodetic2enu(*_numbers(place), *_numbers(world_origin))
    return np.array([east_m, north_m, place.altitude_m - world_origin.altitude_m])


def world_to_local_m(world_m: np.ndarray, px4_origin: Origin, world_origin: Origin) -> np.ndarray:
    latitude_deg, longitude_deg, _ = pymap3d.enu2geodetic(*world_m, *_numbers(world_origin))
    return project_enu_m(Origin(latitude_deg, longitude_deg, world_origin.altitude_m + world_m[2]), px4_origin)


def _numbers(place: Origin) -> tuple[float, float, float]:
    return place.latitude_deg, place.longitude_deg, place.altitude_m
