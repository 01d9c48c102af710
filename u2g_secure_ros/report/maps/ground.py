"""The view from above: the tether and the ground nodes, drawn alike in every picture."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle

from u2g_secure_ros.report.style import GREY
from u2g_secure_ros.settings.scenario import Scenario

MARK: dict[str, Any] = {"linestyle": "none", "markeredgecolor": "black", "markeredgewidth": 0.8, "zorder": 5}
MAP: dict[str, Any] = {"origin": "lower", "interpolation": "nearest", "zorder": 0.8}  # over the grid, under the tether
_CROWD = 30


def bounds_m(scenario: Scenario, *more_m: np.ndarray) -> np.ndarray:
    """Lower and upper corner (2, 2) of a view of the tether and of further points (n, 3), with a margin."""
    anchor, radius_m = np.array(scenario.uav.start_m[:2]), scenario.uav.d_max_m
    points = np.vstack([anchor - radius_m, anchor + radius_m, *(np.reshape(p, (-1, 3))[:, :2] for p in more_m)])
    low, high = points.min(axis=0), points.max(axis=0)
    longest_m = max((high - low).max(), 2.0)
    half = np.maximum(high - low, 0.6 * longest_m) / 2 + 0.06 * longest_m
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def node_positions_m(scenario: Scenario) -> np.ndarray:
    """The destination, then the eavesdroppers, (1 + E, 3)."""
    return np.array([node.position_m for node in (scenario.destination, *scenario.eavesdroppers)])


def draw_ground(axes: Any, scenario: Scenario, view_m: np.ndarray) -> None:
    """The tether, the anchor and the ground nodes, to scale, within the corners ``view_m``."""
    x, y, _ = scenario.uav.start_m
    axes.add_patch(Circle((x, y), scenario.uav.d_max_m, fill=False, edgecolor=GREY, linestyle="--", label="tether"))
    axes.plot(x, y, marker="o", markersize=5, color="white", label="anchor", **{**MARK, "zorder": 6})
    nodes_m = node_positions_m(scenario)
    axes.plot(*nodes_m[0, :2], marker="s", markersize=8, color="white", label="destination", **MARK)
    if scenario.eavesdroppers:
        style = {**MARK, "markeredgecolor": "white", "markersize": 9 if len(nodes_m) < _CROWD / 2 else 6}
        if len(nodes_m) > _CROWD:
            style |= {"markersize": 4.5, "markeredgewidth": 0.3}
        axes.plot(*nodes_m[1:, :2].T, marker="X", color="black", label="eavesdropper", **style)
    axes.set(xlim=view_m[:, 0], ylim=view_m[:, 1], xlabel="x, east (m)", ylabel="y, north (m)", aspect="equal")
