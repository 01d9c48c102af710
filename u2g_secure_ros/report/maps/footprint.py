"""Where on the ground a plan's beams leak, as a coloured map."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm

from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.report.maps.ground import MAP, add_colour_bar, cell_centres_m, draw_ground
from u2g_secure_ros.report.maps.leak import leak_rates
from u2g_secure_ros.report.style import RATE
from u2g_secure_ros.settings.scenario import Scenario

# The map has _CELLS cells for up to _FOR_ANTENNAS antennas. A larger array costs more for each cell, and gets fewer.
_CELLS, _FOR_ANTENNAS = 12_000, 4
_LEAST_CENTRE = 1e-6  # the colour scale's centre must lie above its lower end


def draw_footprint(axes: Any, scenario: Scenario, plan: Plan, view_m: np.ndarray) -> None:
    """White is the leak rate, which the wiretap code is made to withstand. Red is more."""
    if plan.mute_reason:
        axes.set_title("Muted: nothing is sent, so nothing leaks")
    else:
        leaks = _survey(scenario, plan, view_m)
        scale = TwoSlopeNorm(max(plan.leak_rate, _LEAST_CENTRE), 0, max(leaks.max(), plan.link_rate))
        image = axes.imshow(leaks, extent=view_m.T.ravel(), cmap="RdBu_r", norm=scale, **MAP)
        bar = add_colour_bar(axes, image, f"rate of an eavesdropper standing here ({RATE})")
        bar.ax.set_xscale("linear")  # each side of the leak rate gets its true width on the bar
        axes.set_title("Where the beams leak: red is above the leak rate")
    draw_ground(axes, scenario, view_m)


def _survey(scenario: Scenario, plan: Plan, view_m: np.ndarray) -> np.ndarray:
    """The leak at the centres of square cells that fill the view, (north, east)."""
    size_m = view_m[1] - view_m[0]
    cell_m = math.sqrt(size_m.prod() / _CELLS * max(1, scenario.uav.array.elements / _FOR_ANTENNAS))
    points_m = cell_centres_m(view_m, cell_m)
    return leak_rates(scenario, plan, points_m.reshape(-1, 2)).reshape(points_m.shape[:2])
