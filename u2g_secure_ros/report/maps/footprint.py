"""Where on the ground a plan's beams leak, as a coloured map."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm

from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.report.maps.ground import MAP, add_colour_bar, draw_ground
from u2g_secure_ros.report.maps.leak import leak_rates
from u2g_secure_ros.report.style import RATE
from u2g_secure_ros.settings.scenario import Scenario

_CELLS = 12_000  # with 4 transmit antennas; larger arrays cost more per cell, and get fewer


def draw_footprint(axes: Any, scenario: Scenario, plan: Plan, view_m: np.ndarray) -> None:
    """White is the leak rate, which the wiretap code is made to withstand. Red is more."""
    if plan.mute_reason:
        axes.set_title("Muted: nothing is sent, so nothing leaks")
    else:
        leaks = _survey(scenario, plan, view_m)
        scale = TwoSlopeNorm(max(plan.leak_rate, 1e-6), 0, max(leaks.max(), plan.link_rate))
        image = axes.imshow(leaks, extent=view_m.T.ravel(), cmap="RdBu_r", norm=scale, **MAP)
        bar = add_colour_bar(axes, image, f"rate of an eavesdropper standing here ({RATE})")
        bar.ax.set_xscale("linear")  # of the bar: each side of the leak rate gets its true width
        axes.set_title("Where the beams leak: red is above the leak rate")
    draw_ground(axes, scenario, view_m)


def _survey(scenario: Scenario, plan: Plan, view_m: np.ndarray) -> np.ndarray:
    """The leak at the centres of square cells that fill the view, (north, east)."""
    size_m = view_m[1] - view_m[0]
    cell_m = math.sqrt(size_m.prod() / _CELLS * max(1, scenario.uav.array.elements / 4))
    counts = np.round(size_m / cell_m).astype(int)
    axes_m = (low + (np.arange(n) + 0.5) * size / n for low, size, n in zip(view_m[0], size_m, counts, strict=True))
    points_m = np.stack(np.meshgrid(*axes_m), axis=-1)
    return leak_rates(scenario, plan, points_m.reshape(-1, 2)).reshape(points_m.shape[:2])
