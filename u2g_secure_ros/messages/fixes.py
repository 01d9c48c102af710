"""A sensor_msgs/NavSatFix as the destination's pose in the world frame."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.settings.scenario import Scenario

_COVARIANCE_TYPE_UNKNOWN = 0
# The error of the assumed height: a fixed part, and the terrain's slope over the distance from the declared place.
_HEIGHT_SIGMA_M, _SLOPE_SIGMA = 0.5, 0.05


def observation_of_fix(message: Any, stamp_s: float, scenario: Scenario) -> Observation:
    """Only the latitude and longitude are used. The height and the heading are those of the scenario's destination.

    A fix gives its altitude above the ellipsoid, and the world's origin is given above the sea. The two differ by
    anything up to 100 m, and nothing in the message says by how much. The frame_id names the antenna, and is not used.
    """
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

    origin_altitude_m, height_m = px4.origin_altitude_m or 0.0, destination.position_m[2]
    origin = px4.origin_latitude_deg, px4.origin_longitude_deg, origin_altitude_m
    east_m, north_m, _ = pymap3d.geodetic2enu(latitude, longitude, origin_altitude_m + height_m, *origin)
    half_yaw = math.radians(destination.yaw_deg or 0.0) / 2
    pose = [east_m, north_m, height_m, 0.0, 0.0, math.sin(half_yaw), math.cos(half_yaw)]

    covariance = np.zeros((6, 6))
    if message.position_covariance_type != _COVARIANCE_TYPE_UNKNOWN:
        covariance[:2, :2] = np.reshape(message.position_covariance, (3, 3))[:2, :2]
    walked_m = math.dist((east_m, north_m), destination.position_m[:2])
    covariance[2, 2] = _HEIGHT_SIGMA_M**2 + (_SLOPE_SIGMA * walked_m) ** 2

    assumed = "the height of destination.position_m"
    if destination.yaw_deg is not None:
        assumed = f"the heading of destination.yaw_deg and {assumed}"
    poses = np.array([pose], dtype=float)
    return replace(nowhere, poses=poses, covariance=covariance, assumed=assumed, headless=np.array([False]))
