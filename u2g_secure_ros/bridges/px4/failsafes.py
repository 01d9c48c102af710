"""The PX4 parameters that keep a vehicle in place when the bridge is out. docs/px4.md says why for each."""

import math

from u2g_secure_ros.bridges.px4.ground import HEIGHT_TOLERANCE_M
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import Uav

_GEOFENCE_SLACK_M = 2.0  # Home is itself an estimate
_HOME_WANDER_M = 3.0  # PX4 keeps correcting Home's altitude for two minutes after take-off
_DEFAULT_OFFBOARD_TIMEOUT_S = 1.0  # PX4's own
_TIMEOUT_RATIO = 1.25  # so that the bridge notices a lost link before PX4 does


def failsafe_parameters(uav: Uav, px4: Px4Settings) -> dict[str, int | float]:
    """For a vehicle that takes off below the anchor: PX4 measures its geofence from Home."""
    ceiling_above_home_m = uav.ceiling_m - px4.takeoff_height_m
    return {
        "COM_OBL_RC_ACT": 5,  # Hold when the setpoints stop
        "COM_OF_LOSS_T": max(_DEFAULT_OFFBOARD_TIMEOUT_S, round(_TIMEOUT_RATIO * px4.link_timeout_s, 2)),
        "NAV_RCL_ACT": 1,  # Hold when the RC link is lost
        "COM_RCL_EXCEPT": 0b110,  # Hold and Offboard need no RC link
        "COM_RC_OVERRIDE": 0b11,  # the sticks take over from Offboard too, up to PX4 1.17
        "MAN_OVERRIDE_SPD": 1.0,  # the same from PX4 1.18, where this is the default
        "GF_ACTION": 2,  # Hold at the geofence
        "GF_MAX_HOR_DIST": float(math.ceil(uav.d_max_m + _GEOFENCE_SLACK_M)),
        "GF_MAX_VER_DIST": float(math.ceil(ceiling_above_home_m + HEIGHT_TOLERANCE_M + _HOME_WANDER_M)),
    }
