"""The PX4 parameters that keep a vehicle in place when the bridge is out. docs/px4.md says why for each."""

import math

from u2g_secure_ros.bridges.px4.ground import HEIGHT_TOLERANCE_M
from u2g_secure_ros.settings.scenario import Scenario

_GEOFENCE_SLACK_M = 2.0  # Home is itself an estimate
_HOME_WANDER_M = 3.0  # PX4 keeps correcting Home's altitude for two minutes after take-off


def failsafe_parameters(scenario: Scenario) -> dict[str, int | float]:
    """For a vehicle that takes off below the anchor: PX4 measures its geofence from Home."""
    above_home_m = scenario.uav.ceiling_m - scenario.px4.takeoff_height_m
    return {
        "COM_OBL_RC_ACT": 5,
        "COM_OF_LOSS_T": max(1.0, round(1.25 * scenario.px4.link_timeout_s, 2)),
        "NAV_RCL_ACT": 1,
        "COM_RCL_EXCEPT": 6,
        "COM_RC_OVERRIDE": 3,  # up to PX4 1.17
        "MAN_OVERRIDE_SPD": 1.0,  # its successor from 1.18
        "GF_ACTION": 2,
        "GF_MAX_HOR_DIST": float(math.ceil(scenario.uav.d_max_m + _GEOFENCE_SLACK_M)),
        "GF_MAX_VER_DIST": float(math.ceil(above_home_m + HEIGHT_TOLERANCE_M + _HOME_WANDER_M)),
    }
