"""Poses that are well formed and cannot be true, and the frame or unit that they are likely in."""

import math

import numpy as np

from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import Source

_UNITS = (("millimetres", 1e3), ("centimetres", 1e2))
_DEEPEST_NODE_M = 30.0  # below the ground, as on a hillside
_HIGHEST_M = 300.0  # above the ceiling
_MOST_TILT_RAD = math.radians(75)
_NOT_CLIMBING_M = 1.5
_Y_UP = "is it y-up, as from motion capture? The world must be ENU, with z up"


def ground_doubt(source: Source, positions_m: np.ndarray, expected: Expectations) -> str:
    if not len(positions_m):
        return ""
    anchor_m, range_m = expected.scenario.uav.start_m, expected.range_m[source]
    squared = ((positions_m - anchor_m) ** 2).sum(axis=1)
    if squared.max() > range_m**2:
        farthest_m = positions_m[squared.argmax()]
        return (
            f"a pose is {math.sqrt(squared.max()):.0f} m from the anchor, beyond the plausible {range_m:.0f} m "
            f"({_likely_unit(farthest_m, anchor_m, range_m)})"
        )
    if (lowest_m := positions_m[:, 2].min()) < expected.ground_z_m - _DEEPEST_NODE_M:
        return f"a pose is at z = {lowest_m:.0f} m, far below the ground (is it in a camera's frame, or NED?)"
    return ""


def frame_doubt(state: np.ndarray, sigmas: np.ndarray, setpoint_z_m: float | None, expected: Expectations) -> str:
    """Why the UAV's pose cannot be in the world's frame and unit, or nothing."""
    uav, (z, roll, pitch) = expected.scenario.uav, state[2:5].tolist()
    slack_m = min(max((uav.floor_m - expected.ground_z_m) / 2, 0.5), 3.0) + min(3 * sigmas[2], 1.5)
    buried = z < expected.ground_z_m - slack_m
    if z > uav.ceiling_m + _HIGHEST_M:
        return f"at z = {z:.0f} m, far above the flight (is it in millimetres or centimetres, or above sea level?)"
    if may_be_y_up(state, expected):
        left_behind = setpoint_z_m is not None and setpoint_z_m - z > min(_NOT_CLIMBING_M, (uav.floor_m - z) * 0.9)
        if is_outside(state, sigmas, expected):
            return f"outside the tether of {uav.d_max_m:g} m: {y_up_reason(state)}"
        if buried or left_behind:
            return y_up_reason(state)
    # Under a low hover, NED's z is within a GNSS error of the ground. But it does not rise with the setpoint.
    height_m = uav.floor_m - expected.ground_z_m
    mirrored = height_m > 0.5 and z < expected.ground_z_m - 0.6 * height_m
    if buried or (mirrored and setpoint_z_m is not None and setpoint_z_m - z > height_m):
        return f"at z = {z:.1f} m, below the ground (is it NED? The world must be ENU, with z up)"
    if (upright := math.cos(roll) * math.cos(pitch)) < math.cos(_MOST_TILT_RAD):
        likely = "is it NED or FRD? The world must be ENU, and the body FLU" if upright < -0.5 else _Y_UP
        return f"tilted by {math.degrees(math.acos(upright)):.0f}° ({likely})"
    return ""


def is_outside(state: np.ndarray, sigmas: np.ndarray, expected: Expectations) -> bool:
    """Of the tether. On the rim, noise alone must not make it so."""
    uav, noise_m = expected.scenario.uav, 4 * max(sigmas[0], sigmas[1]) + 0.05
    return math.dist(state[:2], uav.start_m[:2]) > max(uav.d_max_m, expected.tether.radius_m + noise_m)


def may_be_y_up(state: np.ndarray, expected: Expectations) -> bool:
    """Whether z is far from any hover, and y is a hover's height. So it is, too, before some take-offs."""
    uav, y, z = expected.scenario.uav, state[1], state[2]
    height_m = uav.floor_m - expected.ground_z_m
    slack_m = max(0.2 * height_m, 0.3)
    low = height_m > 0.5 and z < uav.floor_m - 0.4 * height_m
    return bool(low and uav.floor_m - slack_m < y < uav.ceiling_m + slack_m)


def y_up_reason(state: np.ndarray) -> str:
    return f"y = {state[1]:.1f} m is the hover's height, and z = {state[2]:.1f} m is not ({_Y_UP})"


def _likely_unit(position_m: np.ndarray, anchor_m: tuple[float, ...], range_m: float) -> str:
    fitting = [name for name, scale in _UNITS if math.dist(position_m / scale, anchor_m) <= range_m]
    if not fitting:
        return "is it in UTM or ECEF, or from another origin?"
    return f"is it in {' or '.join(fitting)}, or from another origin? The unit is the metre"
