"""Poses that are well formed and cannot be true, and the frame or unit that they are likely in."""

import math

import numpy as np

from u2g_secure_ros.reasons.inputs import Impossibility
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import Source

_UNITS = (("millimetres", 1e3), ("centimetres", 1e2))
_DEEPEST_NODE_M = 30.0  # below the ground, as on a hillside
_HIGHEST_M = 300.0  # above the ceiling
_MOST_TILT_RAD = math.radians(75)
_NOT_CLIMBING_M = 1.5


def ground_doubt(source: Source, positions_m: np.ndarray, expected: Expectations) -> Reason | None:
    if not len(positions_m):
        return None
    anchor_m, range_m = expected.scenario.uav.start_m, expected.range_m[source]
    squared = ((positions_m - anchor_m) ** 2).sum(axis=1)
    if squared.max() > range_m**2:
        return _too_far(positions_m[squared.argmax()], anchor_m, range_m)
    if (lowest_m := positions_m[:, 2].min()) < expected.ground_z_m - _DEEPEST_NODE_M:
        return Impossibility.TOO_LOW.reason(z_m=lowest_m)
    return None


def uav_frame_fault(
    state: np.ndarray, sigmas: np.ndarray, setpoint_z_m: float | None, expected: Expectations
) -> Reason | None:
    """Why the UAV's pose cannot be in the world's frame and unit, or nothing."""
    uav, (z, roll, pitch) = expected.scenario.uav, state[2:5].tolist()
    slack_m = min(max((uav.floor_m - expected.ground_z_m) / 2, 0.5), 3.0) + min(3 * sigmas[2], 1.5)
    buried = z < expected.ground_z_m - slack_m
    if z > uav.ceiling_m + _HIGHEST_M:
        return Impossibility.ABOVE_THE_FLIGHT.reason(z_m=z)
    if y_up := suspected_y_up(state, expected):
        left_behind = setpoint_z_m is not None and setpoint_z_m - z > min(_NOT_CLIMBING_M, (uav.floor_m - z) * 0.9)
        if is_outside_tether(state, sigmas, expected):
            return Impossibility.Y_UP_OUTSIDE_TETHER.reason(tether_m=uav.d_max_m, **y_up.facts)
        if buried or left_behind:
            return y_up
    # Under a low hover, NED's z is within a GNSS error of the ground. But it does not rise with the setpoint.
    height_m = uav.floor_m - expected.ground_z_m
    mirrored = height_m > 0.5 and z < expected.ground_z_m - 0.6 * height_m
    if buried or (mirrored and setpoint_z_m is not None and setpoint_z_m - z > height_m):
        return Impossibility.UNDERGROUND.reason(z_m=z)
    if (upright := math.cos(roll) * math.cos(pitch)) < math.cos(_MOST_TILT_RAD):
        cause = Impossibility.UPSIDE_DOWN if upright < -0.5 else Impossibility.ON_ITS_SIDE
        return cause.reason(tilt_deg=math.degrees(math.acos(upright)))
    return None


def is_outside_tether(state: np.ndarray, sigmas: np.ndarray, expected: Expectations) -> bool:
    """Of the tether. On the rim, noise alone must not make it so."""
    uav, noise_m = expected.scenario.uav, 4 * max(sigmas[0], sigmas[1]) + 0.05
    return math.dist(state[:2], uav.start_m[:2]) > max(uav.d_max_m, expected.tether.radius_m + noise_m)


def suspected_y_up(state: np.ndarray, expected: Expectations) -> Reason | None:
    """Whether z is far from any hover, and y is a hover's height. So it is, too, before some take-offs."""
    uav, y, z = expected.scenario.uav, state[1], state[2]
    height_m = uav.floor_m - expected.ground_z_m
    slack_m = max(0.2 * height_m, 0.3)
    low = height_m > 0.5 and z < uav.floor_m - 0.4 * height_m
    if low and uav.floor_m - slack_m < y < uav.ceiling_m + slack_m:
        return Impossibility.Y_UP.reason(y_m=y, z_m=z)
    return None


def _too_far(position_m: np.ndarray, anchor_m: tuple[float, ...], range_m: float) -> Reason:
    units = [name for name, scale in _UNITS if math.dist(position_m / scale, anchor_m) <= range_m]
    cause = Impossibility.WRONG_UNIT if units else Impossibility.WRONG_ORIGIN
    return cause.reason(distance_m=math.dist(position_m, anchor_m), range_m=range_m, units=" or ".join(units))
