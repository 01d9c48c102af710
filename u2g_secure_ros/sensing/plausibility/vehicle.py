"""Whether the UAV can be where it is reported, and otherwise which frame or unit its pose is likely in.

``state`` and ``sigmas`` are (6,): x, y, z, roll, pitch and yaw. The hover height is that of the lowest hover above the
ground.
"""

import math

import numpy as np

from u2g_secure_ros.reasons.inputs import Impossibility
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.expectations import Expectations

_HIGHEST_M = 300.0  # above the ceiling
_MOST_TILT_DEG, _UPSIDE_DOWN_DEG = 75.0, 120.0
_RIM_SIGMAS, _RIM_FLOOR_M = 4.0, 0.05
_LEAST_HOVER_HEIGHT_M = 0.5  # under a lower hover, a wrong axis cannot be told from noise

# The UAV is underground when it is below the ground by half the hover height, within these bounds, plus its error.
_LEAST_DEPTH_M, _MOST_DEPTH_M = 0.5, 3.0
_DEPTH_SIGMAS, _MOST_DEPTH_ERROR_M = 3.0, 1.5
_MIRRORED_SHARE = 0.6  # of the hover height: so far below the ground, z may be the height with the wrong sign

_Y_UP_LOW_SHARE = 0.4  # of the hover height: so far below the hover, z is no hover's height
_Y_UP_SLACK_SHARE, _Y_UP_LEAST_SLACK_M = 0.2, 0.3  # so near the hover's height, y may be it
# The UAV is not climbing when its setpoint is above it by this distance, or by this share of the climb.
_NOT_CLIMBING_M, _NOT_CLIMBING_SHARE = 1.5, 0.9


def frame_fault(
    state: np.ndarray, sigmas: np.ndarray, setpoint_z_m: float | None, expected: Expectations
) -> Reason | None:
    """Why the pose cannot be in the world's frame and unit."""
    uav, z_m = expected.scenario.uav, float(state[2])
    if z_m > uav.ceiling_m + _HIGHEST_M:
        return Impossibility.ABOVE_THE_FLIGHT.reason(z_m=z_m)
    underground = _is_underground(z_m, sigmas[2], expected)
    below_setpoint_m = -math.inf if setpoint_z_m is None else setpoint_z_m - z_m
    if y_up := suspected_y_up(state, expected):
        if is_outside_tether(state, sigmas, expected):
            return Impossibility.Y_UP_OUTSIDE_TETHER.reason(tether_m=uav.d_max_m, **y_up.facts)
        if underground or below_setpoint_m > min(_NOT_CLIMBING_M, _NOT_CLIMBING_SHARE * (uav.floor_m - z_m)):
            return y_up
    if underground or _is_mirrored(z_m, below_setpoint_m, expected):
        return Impossibility.UNDERGROUND.reason(z_m=z_m)
    return _tilt_fault(roll_rad=state[3], pitch_rad=state[4])


def is_outside_tether(state: np.ndarray, sigmas: np.ndarray, expected: Expectations) -> bool:
    """Noise alone must not put a UAV that hovers on the rim outside."""
    uav, noise_m = expected.scenario.uav, _RIM_SIGMAS * max(sigmas[0], sigmas[1]) + _RIM_FLOOR_M
    return math.dist(state[:2], uav.start_m[:2]) > max(uav.d_max_m, expected.tether.radius_m + noise_m)


def suspected_y_up(state: np.ndarray, expected: Expectations) -> Reason | None:
    """Return a reason if the pose seems to use y as its up axis: y is near the hover height, and z is far below it.

    This is only a suspicion, because a correct pose can look the same before take-off.
    """
    uav, y_m, z_m, hover_height_m = expected.scenario.uav, state[1], state[2], expected.hover_height_m
    slack_m = max(_Y_UP_SLACK_SHARE * hover_height_m, _Y_UP_LEAST_SLACK_M)
    z_is_low = hover_height_m > _LEAST_HOVER_HEIGHT_M and z_m < uav.floor_m - _Y_UP_LOW_SHARE * hover_height_m
    if z_is_low and uav.floor_m - slack_m < y_m < uav.ceiling_m + slack_m:
        return Impossibility.Y_UP.reason(y_m=y_m, z_m=z_m)
    return None


def _is_underground(z_m: float, sigma_m: float, expected: Expectations) -> bool:
    depth_m = min(max(expected.hover_height_m / 2, _LEAST_DEPTH_M), _MOST_DEPTH_M)
    return z_m < expected.ground_z_m - depth_m - min(_DEPTH_SIGMAS * sigma_m, _MOST_DEPTH_ERROR_M)


def _is_mirrored(z_m: float, below_setpoint_m: float, expected: Expectations) -> bool:
    """Return whether z seems to point down, as in a north-east-down frame.

    For a low hover, such a z is within a GNSS error of the ground, so ``_is_underground`` misses it. It shows because
    the reported z stays far below the setpoint.
    """
    hover_height_m = expected.hover_height_m
    below_ground = z_m < expected.ground_z_m - _MIRRORED_SHARE * hover_height_m
    return hover_height_m > _LEAST_HOVER_HEIGHT_M and below_ground and below_setpoint_m > hover_height_m


def _tilt_fault(roll_rad: float, pitch_rad: float) -> Reason | None:
    tilt_deg = math.degrees(math.acos(math.cos(roll_rad) * math.cos(pitch_rad)))
    if tilt_deg <= _MOST_TILT_DEG:
        return None
    cause = Impossibility.UPSIDE_DOWN if tilt_deg > _UPSIDE_DOWN_DEG else Impossibility.ON_ITS_SIDE
    return cause.reason(tilt_deg=tilt_deg)
