"""The demo's picture: the path over a secrecy map, and the rates over time beside the paper's method."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from u2g_secure_ros.model.situation import Situation
from u2g_secure_ros.planning.plan import method_of
from u2g_secure_ros.report.flight.audit import Flight
from u2g_secure_ros.report.maps.ground import MARK, bounds_m, draw_ground, node_positions_m
from u2g_secure_ros.report.maps.tether import draw_tether_map, survey_tether
from u2g_secure_ros.report.style import BLUE, GREY, RATE, RED, picture, shared_legend
from u2g_secure_ros.settings.scenario import GroundNode, Scenario
from u2g_secure_ros.sim.routes import position_at

_OUTLINED: dict[str, Any] = {"path_effects": [withStroke(linewidth=4.5, foreground="white")], "zorder": 4}
_MAP_CELLS = 17
_ESTIMATES = 15


def draw_flight(flight: Flight, paper: Flight, path: Path) -> None:
    end_s = flight.rows[-1].time_s
    at_end = _at(flight.scenario, end_s)
    secrecy = survey_tether(at_end, _MAP_CELLS)
    with picture(path, 11.5, 5.2) as figure:
        grid: Any = figure.add_gridspec(2, 2, width_ratios=[1.15, 1], height_ratios=[1, 0.05])
        ground, strip = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[1, :])
        upper, lower = grid[0, 1].subgridspec(2, 1).subplots(sharex=True, sharey=True)
        draw_tether_map(ground, at_end, secrecy)
        routes_m = _draw_routes(ground, flight)
        draw_ground(ground, at_end, bounds_m(at_end, node_positions_m(at_end), *routes_m))
        ground.set_title(f"The paths, over the robust method's secrecy map after {end_s:.0f} s")
        for axes, flown, colour, name in (
            (upper, flight, BLUE, "robust method"),
            (lower, paper, RED, "paper's method"),
        ):
            ground.plot(*flown.path_m[:, :2].T, color=colour, linewidth=2.4, label=name, **_OUTLINED)
            ground.plot(*flown.path_m[-1, :2], marker="*", markersize=15, color=colour, **MARK)
            _draw_rates(axes, flown, colour)
            axes.set(title=f"The {name}", ylabel=f"secrecy rate ({RATE})")
        highest = max(0.1, upper.dataLim.y1, lower.dataLim.y1)
        lower.set(xlabel="time (s)", xlim=(0, end_s), ylim=(-0.02 * highest, 1.25 * highest))
        shared_legend(strip)


def _at(scenario: Scenario, time_s: float) -> Scenario:
    """With the ground nodes where they have walked to."""

    def moved(node: GroundNode) -> GroundNode:
        x, y, z = position_at(node, time_s).tolist()
        return replace(node, position_m=(x, y, z))

    return replace(
        scenario, destination=moved(scenario.destination), eavesdroppers=tuple(map(moved, scenario.eavesdroppers))
    )


def _draw_routes(axes: Any, flight: Flight) -> list[np.ndarray]:
    nodes = [node for node in (flight.scenario.destination, *flight.scenario.eavesdroppers) if node.waypoints_m]
    times_s = np.linspace(0, flight.rows[-1].time_s, 200)
    routes_m = [np.array([position_at(node, time_s) for time_s in times_s]) for node in nodes]
    for route_m in routes_m:
        axes.plot(*route_m[:, :2].T, color="black", linestyle=":", label="walked route", **_OUTLINED)
    return routes_m


def _draw_rates(axes: Any, flight: Flight, colour: str) -> None:
    time_s = flight.column("time_s")
    lines = {
        "stated": axes.plot(time_s, flight.stated_secrecy, color=colour, linewidth=1.6, zorder=3)[0],
        "true (0 while muted)": axes.plot(time_s, flight.true_secrecy, color=GREY, linewidth=0.9)[0],
    }
    axes.fill_between(time_s, flight.stated_secrecy, color=colour, alpha=0.2, linewidth=0)
    if flight.scenario.method == "paper":
        lines["its own estimate"] = axes.plot(*_paper_estimates(flight).T, color=colour, linestyle="--")[0]
    axes.legend(lines.values(), lines.keys(), loc="upper left", ncol=len(lines), fontsize=8.5, columnspacing=1)


def _paper_estimates(flight: Flight) -> np.ndarray:
    """Time and what the paper would claim there, (n, 2). The check decides whether any of it is stated."""
    points = []
    for index in np.linspace(0, len(flight.rows) - 1, _ESTIMATES).astype(int):
        row = flight.rows[index]
        scenario = _at(flight.scenario, row.time_s)
        situation = Situation.of(scenario).at(np.array([row.x_m, row.y_m, row.z_m]))
        points.append((row.time_s, max(0.0, method_of(scenario).step(situation, scenario).score)))
    return np.array(points)
