"""A sensor_msgs/NavSatFix as the destination's pose in the world frame."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.settings.scenario import Scenario

# A fix gives height above the ellipsoid, and the origin above the sea. The two differ by up to 100 m.
_SAME_DATUM_M = 5.0
_COVARIANCE_UNKNOWN = 0


def observation_of_fix(message: Any, stamp_s: float, scenario: Scenario) -> Observation:
    """A fix has no heading, so that is the scenario's. Its frame_id names the antenna, and is not used."""
    import pymap3d

    nowhere = Observation(stamp_s, scenario.frame_id, np.full((1, 7), math.nan))
    px4, destination = scenario.px4, scenario.destination
    if px4.origin_latitude_deg is None or px4.origin_longitude_deg is None:
        return replace(nowhere, defect=MessageFault.NO_ORIGIN.reason())
    if message.status.status < 0:
        return replace(nowhere, defect=MessageFault.NO_FIX.reason(status=message.status.status))
    latitude, longitude = message.latitude, message.longitude
    if not (abs(latitude) <= 90 and abs(longitude) <= 360) or latitude == longitude == 0:
        return replace(nowhere, defect=MessageFault.FIX_UNSET.reason())

    assumed = []
    origin_m, height_m = px4.origin_altitude_m or 0.0, destination.position_m[2]
    if px4.origin_altitude_m is not None and abs(message.altitude - origin_m - height_m) <= _SAME_DATUM_M:
        height_m = message.altitude - origin_m
    else:
        assumed.append("the height of destination.position_m")
    origin = px4.origin_latitude_deg, px4.origin_longitude_deg, origin_m
    east_m, north_m, _ = pymap3d.geodetic2enu(latitude, longitude, origin_m + height_m, *origin)
    if destination.yaw_deg is not None:
        assumed.append("the heading of destination.yaw_deg")
    half_yaw = math.radians(destination.yaw_deg or 0.0) / 2
    pose = [east_m, north_m, height_m, 0.0, 0.0, math.sin(half_yaw), math.cos(half_yaw)]

    covariance = None
    if message.position_covariance_type != _COVARIANCE_UNKNOWN:
        covariance = np.zeros((6, 6))
        covariance[:3, :3] = np.reshape(message.position_covariance, (3, 3))
    placed = replace(nowhere, poses=np.array([pose], dtype=float), covariance=covariance)
    return replace(placed, assumed=" and ".join(assumed), headless=np.array([False]))
