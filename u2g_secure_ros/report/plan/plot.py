"""The picture of ``u2g-secure plan --plot``: where to hover, and where on the ground the chosen beams leak."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm

from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.report.maps.ground import MAP, MARK, bounds_m, draw_ground, node_positions_m
from u2g_secure_ros.report.maps.leak import leak_rates
from u2g_secure_ros.report.maps.tether import CELLS, add_colour_bar, draw_tether_map, survey_tether
from u2g_secure_ros.report.style import ORANGE, RATE, panels, picture, shared_legend
from u2g_secure_ros.settings.scenario import Scenario

_GROUND_CELLS = 12_000  # with 4 transmit antennas; larger arrays cost more per cell, and get fewer


def draw_plan(scenario: Scenario, plan: Plan, path: Path, cells: int = CELLS) -> None:
    """``cells`` is the secrecy map's resolution across the tether."""
    view_m = bounds_m(scenario, node_positions_m(scenario))
    secrecy = survey_tether(scenario, cells)
    leaks = None if plan.mute_reason else _survey_ground(scenario, plan, view_m)
    with picture(path, 11, 5.6) as figure:
        grid, strip = panels(figure, 1, 2, width_ratios=[1, 1.5])
        tether, ground = grid[0]
        draw_tether_map(tether, scenario, secrecy)
        tether.set_title("Where to hover" if scenario.uav.d_max_m else "Where to hover: the tether leaves no choice")
        if leaks is None:
            ground.set_title("Muted: nothing is sent, so nothing leaks")
        else:
            _draw_leaks(ground, plan, leaks, view_m)
        for axes, corners_m in ((tether, bounds_m(scenario)), (ground, view_m)):
            draw_ground(axes, scenario, corners_m)
            axes.plot(*plan.position_m[:2], marker="*", markersize=16, color=ORANGE, label="hover point", **MARK)
        figure.suptitle(f"Method {scenario.method}: {_headline(plan)}")
        shared_legend(strip)


def _headline(plan: Plan) -> str:
    if plan.mute_reason:
        return "no secrecy can be assured"
    return (
        f"secrecy rate {plan.secrecy_rate:.2f} {RATE} (link rate {plan.link_rate:.2f}, leak rate {plan.leak_rate:.2f})"
    )


def _survey_ground(scenario: Scenario, plan: Plan, view_m: np.ndarray) -> np.ndarray:
    """The leak at the centres of square cells that fill the view, (north, east)."""
    size_m = view_m[1] - view_m[0]
    cell_m = math.sqrt(size_m.prod() / _GROUND_CELLS * max(1, scenario.uav.array.elements / 4))
    counts = np.round(size_m / cell_m).astype(int)
    axes_m = (low + (np.arange(n) + 0.5) * size / n for low, size, n in zip(view_m[0], size_m, counts, strict=True))
    points_m = np.stack(np.meshgrid(*axes_m), axis=-1)
    return leak_rates(scenario, plan, points_m.reshape(-1, 2)).reshape(points_m.shape[:2])


def _draw_leaks(axes: Any, plan: Plan, leaks: np.ndarray, view_m: np.ndarray) -> None:
    """White is the leak rate, which the wiretap code is made to withstand. Red is more."""
    highest = max(leaks.max(), plan.link_rate)
    withstood = max(plan.leak_rate, 1e-6)
    image = axes.imshow(leaks, extent=view_m.T.ravel(), cmap="RdBu_r", norm=TwoSlopeNorm(withstood, 0, highest), **MAP)
    bar = add_colour_bar(axes, image, f"rate of an eavesdropper standing here ({RATE})")
    bar.ax.set_xscale("linear")  # of the bar: each side of the leak rate gets its true width
    axes.set_title("Where the beams leak: red is above the leak rate")
