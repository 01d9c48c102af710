"""The view from above: the tether, the site and the ground nodes, drawn alike in every picture."""

import math
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from u2g_secure_ros.messages.snapshot import Layout
from u2g_secure_ros.report.style import GREEN, GREY
from u2g_secure_ros.settings.scenario import Scenario

MARK: dict[str, Any] = {"linestyle": "none", "markeredgecolor": "black", "markeredgewidth": 0.8, "zorder": 5}
MAP: dict[str, Any] = {"origin": "lower", "interpolation": "nearest", "zorder": 0.8}  # over the grid, under the tether
OUTLINED: dict[str, Any] = {"path_effects": [withStroke(linewidth=4.5, foreground="white")], "zorder": 4}
WALL: dict[str, Any] = {"color": "#3A3A3A", "linewidth": 4, "solid_capstyle": "butt", "label": "wall", "zorder": 3}
DESTINATION: dict[str, Any] = {"marker": "s", "markersize": 8, "color": "white", "label": "destination", **MARK}
_EAVESDROPPER: dict[str, Any] = {**MARK, "marker": "X", "color": "black", "markeredgecolor": "white"}
_SEVERAL, _CROWD = 15, 30  # from so many ground nodes on, the eavesdroppers' marks are smaller
_ARROW_POINTS = 26

_LEAST_VIEW_M = 2.0
_LEAST_ASPECT, _MARGIN_SHARE = 0.6, 0.06  # the least short side, and the margin, as shares of the view's long side
_WIDENING = 8.0  # the most by which walls or the watched area may shrink the rest of a picture


def bounds_m(scenario: Scenario, *more_m: np.ndarray) -> np.ndarray:
    """Lower and upper corner (2, 2) of a view of the tether and of further points (n, 3), with a margin."""
    anchor, radius_m = np.array(scenario.uav.start_m[:2]), scenario.uav.d_max_m
    points = np.vstack([anchor - radius_m, anchor + radius_m, *(np.reshape(p, (-1, 3))[:, :2] for p in more_m)])
    low, high = points.min(axis=0), points.max(axis=0)
    longest_m = max((high - low).max(), _LEAST_VIEW_M)
    half = np.maximum(high - low, _LEAST_ASPECT * longest_m) / 2 + _MARGIN_SHARE * longest_m
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def site_bounds_m(scenario: Scenario, *more_m: np.ndarray) -> np.ndarray:
    """A view with the ground nodes too. The watched area and each wall's nearest point join it unless far out."""
    more_m = (node_positions_m(scenario), *more_m)
    layout, (low, high) = Layout.of(scenario), bounds_m(scenario, *more_m)
    centre_m, reach_m = (low + high) / 2, _WIDENING * (high - low).max() / 2
    parts_m = [layout.watched_boundary_m] if scenario.threat.hidden.is_declared else []
    for start_m, end_m, *_ in layout.wall_corners_m:
        along_m = end_m - start_m
        share = np.clip((centre_m - start_m[:2]) @ along_m[:2] / (along_m @ along_m), 0, 1)
        parts_m.append((start_m + share * along_m)[None])
    return bounds_m(scenario, *more_m, *(part for part in parts_m if np.abs(part[:, :2] - centre_m).max() < reach_m))


def cell_centres_m(view_m: np.ndarray, cell_m: float) -> np.ndarray:
    """Of cells of about this size that fill the view, as (north, east, 2)."""
    size_m = view_m[1] - view_m[0]
    counts = np.round(size_m / cell_m).astype(int)
    east_m, north_m = (
        view_m[0, axis] + (np.arange(counts[axis]) + 0.5) * size_m[axis] / counts[axis] for axis in (0, 1)
    )
    return np.stack(np.meshgrid(east_m, north_m), axis=-1)


def node_positions_m(scenario: Scenario) -> np.ndarray:
    """The destination, then the eavesdroppers, (1 + E, 3)."""
    return np.array([node.position_m for node in (scenario.destination, *scenario.eavesdroppers)])


def draw_ground(axes: Any, scenario: Scenario, view_m: np.ndarray) -> None:
    """Draws the tether, the walls, the watched area and the ground nodes to scale, within the corners ``view_m``."""
    layout = Layout.of(scenario)
    x, y, radius_m = layout.tether_m
    axes.add_patch(Circle((x, y), radius_m, fill=False, edgecolor=GREY, linestyle="--", label="tether"))
    axes.plot(x, y, marker="o", markersize=5, color="white", label="anchor", **{**MARK, "zorder": 6})
    for corners_m in layout.wall_corners_m:
        axes.plot(*corners_m[:2, :2].T, **WALL)
    if scenario.threat.hidden.is_declared:
        label = f"watched circle, {layout.watched_m[2]:g} m" if layout.watched_m else "watched area"
        axes.plot(*layout.watched_boundary_m[:, :2].T, color=GREEN, linewidth=2, label=label, **OUTLINED)
    nodes_m = node_positions_m(scenario)
    axes.plot(*nodes_m[0, :2], **DESTINATION)
    if scenario.eavesdroppers:
        axes.plot(*nodes_m[1:, :2].T, label="eavesdropper", **_EAVESDROPPER | _eavesdropper_size(len(nodes_m)))
    axes.set(xlim=view_m[:, 0], ylim=view_m[:, 1], xlabel="x, east (m)", ylabel="y, north (m)", aspect="equal")


def _eavesdropper_size(node_count: int) -> dict[str, float]:
    if node_count > _CROWD:
        return {"markersize": 4.5, "markeredgewidth": 0.3}
    return {"markersize": 9 if node_count < _SEVERAL else 6}


def draw_heading(axes: Any, pose: np.ndarray) -> None:
    """An arrow along the nose of a UAV at x, y, z and yaw in degrees."""
    yaw_rad = math.radians(pose[3])
    tip = _ARROW_POINTS * math.cos(yaw_rad), _ARROW_POINTS * math.sin(yaw_rad)
    arrow = {"arrowstyle": "<|-", "color": "black", "shrinkA": 0, "shrinkB": 0, "linewidth": 1.2}
    arrow["path_effects"] = [withStroke(linewidth=2.8, foreground="white")]
    axes.annotate("", pose[:2], tip, textcoords="offset points", arrowprops=arrow, zorder=4.5).set_in_layout(False)
    axes.plot([], [], linestyle="none", marker=r"$\rightarrow$", markersize=12, color="black", label="heading")


def add_colour_bar(axes: Any, image: Any, label: str) -> Any:
    with rc_context({"axes.grid": False}):
        return axes.figure.colorbar(image, ax=axes, location="bottom", label=label, shrink=0.85, aspect=30, pad=0.02)
