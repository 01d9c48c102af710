"""Where the beams in force leak on the ground, as a coloured image."""

import math
from dataclasses import replace

import numpy as np
from matplotlib import colormaps

from u2g_secure_ros.messages.snapshot import Snapshot
from u2g_secure_ros.model.antenna import antenna_offsets_m
from u2g_secure_ros.model.link_geometry import rotate
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.report.maps.leak import leak_rates
from u2g_secure_ros.settings.scenario import AntennaArray, Scenario

CELLS = 44  # along each side
COLOURS = colormaps["RdBu_r"]
_GRAIN_M = 4.0  # of the square, so that it does not tremble with the destination's sensor


def square_m(tether_m: tuple[float, float, float], nodes_m: np.ndarray) -> tuple[np.ndarray, float]:
    """Centre (2,) and side of a square about the tether and some ground nodes (n, 3)."""
    anchor_m, radius_m = np.array(tether_m[:2]), tether_m[2]
    points_m = np.vstack([anchor_m - radius_m, anchor_m + radius_m, nodes_m[:, :2]])
    centre_m = _GRAIN_M * np.round((points_m.min(axis=0) + points_m.max(axis=0)) / 2 / _GRAIN_M)
    return centre_m, _GRAIN_M * math.ceil(3 * np.abs(points_m - centre_m).max() / _GRAIN_M + 1)


def leaks_at(scenario: Scenario, now: Snapshot, points_m: np.ndarray) -> np.ndarray:
    """What an eavesdropper would get at ground points (B, 2) from the command, sent from the measured pose."""
    (roll_rad, pitch_rad, yaw_rad), command = now.uav_attitude_rad[0], now.command
    level_m = antenna_offsets_m(scenario.uav.array, scenario.radio.wavelength_m)
    offsets_m = rotate(level_m, np.array([roll_rad, pitch_rad, 0.0]))  # a plan has a yaw, but no tilt
    array = AntennaArray("custom", offsets_m.shape[1], offsets_m=tuple(map(tuple, offsets_m.T.tolist())))
    sent = command.precoder, command.noise_precoder, command.link_rate, command.leak_rate
    plan = Plan(now.uav_m[0], *sent, "", None, 0.0, math.degrees(yaw_rad))
    return leak_rates(replace(scenario, uav=replace(scenario.uav, array=array)), plan, points_m)


def leak_image(scenario: Scenario, now: Snapshot, centre_m: np.ndarray, side_m: float) -> np.ndarray:
    """(north, east, RGB) from the south-west corner. White is the leak rate, and the darkest red the link rate."""
    steps_m = side_m * ((np.arange(CELLS) + 0.5) / CELLS - 0.5)
    points_m = centre_m + np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)
    scale = 0.0, now.command.leak_rate, now.command.link_rate
    shades = np.interp(leaks_at(scenario, now, points_m), scale, (0.15, 0.5, 0.85))
    return COLOURS(shades.reshape(CELLS, CELLS), bytes=True)[..., :3]
