"""Where the beams in force leak on the ground, as a coloured image."""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import zoom

from u2g_secure_ros.messages.snapshot import Circle, Snapshot
from u2g_secure_ros.model.antenna import antenna_offsets_m
from u2g_secure_ros.model.link_geometry import rotate
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.report.maps.leak import leak_rates
from u2g_secure_ros.settings.scenario import Scenario, UavArray
from u2g_secure_ros.view.style import LEAK_SCALE

CELLS = 44  # along each side of the square
_PIXELS_PER_CELL = 3  # rates are interpolated before they are coloured, so that the edge of the red is smooth
_GRAIN_M = 4.0  # the square's place and size are multiples of this, so that it does not tremble with the sensors
_BORDER = 1.5  # the square's side, as a multiple of the width of what it must show


def square_m(tether_m: Circle, nodes_m: np.ndarray) -> tuple[np.ndarray, float]:
    """The centre (2,) and the side of a square about the tether and some ground nodes (n, 3)."""
    anchor_m, radius_m = np.array(tether_m[:2]), tether_m[2]
    points_m = np.vstack([anchor_m - radius_m, anchor_m + radius_m, nodes_m[:, :2]])
    middle_m = (points_m.min(axis=0) + points_m.max(axis=0)) / 2
    centre_m = _GRAIN_M * np.round(middle_m / _GRAIN_M)
    side_m = _BORDER * 2 * np.abs(points_m - centre_m).max()
    return centre_m, _GRAIN_M * math.ceil(side_m / _GRAIN_M + 1)


def leaks_at(scenario: Scenario, now: Snapshot, points_m: np.ndarray) -> np.ndarray:
    """What an eavesdropper would get at ground points (B, 2) from the command, sent from the measured pose."""
    (roll_rad, pitch_rad, yaw_rad), command = now.uav_attitude_rad[0], now.command
    array = _tilted(scenario.uav.array, scenario.radio.wavelength_m, roll_rad, pitch_rad)  # a plan has only a yaw
    plan = Plan(
        position_m=now.uav_m[0],
        yaw_deg=math.degrees(yaw_rad),
        precoder=command.precoder,
        noise_precoder=command.noise_precoder,
        link_rate=command.link_rate,
        leak_rate=command.leak_rate,
        mute_reason="",
        paper_estimate=None,
        solve_time_s=0.0,
    )
    return leak_rates(replace(scenario, uav=replace(scenario.uav, array=array)), plan, points_m)


def leak_image(scenario: Scenario, now: Snapshot, centre_m: np.ndarray, side_m: float) -> np.ndarray:
    """(north, east, RGB), from the south-west corner, in the colours of LEAK_SCALE."""
    steps_m = side_m * ((np.arange(CELLS) + 0.5) / CELLS - 0.5)  # to the middle of each cell
    points_m = centre_m + np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)
    rates = leaks_at(scenario, now, points_m).reshape(CELLS, CELLS)
    rates = zoom(rates, _PIXELS_PER_CELL, order=1, mode="nearest", grid_mode=True)
    on_scale = np.interp(rates, (0.0, now.command.leak_rate, now.command.link_rate), (0, 1, 2))
    places, colours = zip(*LEAK_SCALE, strict=True)
    channels = [np.interp(on_scale, places, channel) for channel in np.transpose(colours)]
    return np.stack(channels, axis=-1).astype(np.uint8)


def _tilted(array: UavArray, wavelength_m: float, roll_rad: float, pitch_rad: float) -> UavArray:
    """The same antennas on a tilted body, as a custom array on a level one."""
    tilt_rad = np.array([roll_rad, pitch_rad, 0.0])
    offsets_m = rotate(antenna_offsets_m(array, wavelength_m), tilt_rad)
    x, y, z = rotate(np.reshape(array.pattern.axis, (3, 1)), tilt_rad)[:, 0].tolist()
    pattern = replace(array.pattern, axis=(x, y, z))
    return replace(array, kind="custom", offsets_m=tuple(map(tuple, offsets_m.T.tolist())), pattern=pattern)
