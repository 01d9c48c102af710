"""The secrecy rate over many positions, for maps."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import checked, method_of
from u2g_secure_ros.rates.check import IN_FLIGHT
from u2g_secure_ros.settings.scenario import Scenario


def secrecy_map(scenario: Scenario, positions_m: np.ndarray, yaw_deg: float | None = None) -> np.ndarray:
    """The checked secrecy rate (B,) of one quick step of the scenario's method at each position (B, 3).

    The heading is ``uav.yaw_deg`` unless given. A full plan iterates longer, so it lies a little above the map.
    """
    method, start = method_of(scenario), LinkGeometry.of(scenario)
    yaw_rad = math.radians(scenario.uav.yaw_deg if yaw_deg is None else yaw_deg)
    geometries = (start.at([*position_m, yaw_rad]) for position_m in positions_m)
    plans = (checked(method.step(each, scenario), each, scenario, IN_FLIGHT) for each in geometries)
    return np.array([made.secrecy_rate for made in plans])
