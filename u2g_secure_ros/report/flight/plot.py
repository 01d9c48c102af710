"""The demo's picture: the flight over maps that explain it, and the rates over time beside the paper's method."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import Plan, checked, method_of
from u2g_secure_ros.rates.check import IN_FLIGHT
from u2g_secure_ros.report.flight.audit import Flight
from u2g_secure_ros.report.maps.choices import Choices
from u2g_secure_ros.report.maps.footprint import draw_footprint
from u2g_secure_ros.report.maps.ground import MARK, OUTLINED, draw_heading, site_bounds_m
from u2g_secure_ros.report.style import BLUE, GREY, RATE, RED, named_panels, picture, shared_legend
from u2g_secure_ros.settings.scenario import Scenario

_MAP_CELLS, _FINEST_CELL_M = 17, 0.6
_ESTIMATES, _ARROWS, _ROUTE_POINTS = 15, 4, 200
_START = {"marker": "o", "markersize": 7, "color": "white", **MARK}
_END = {"marker": "*", "markersize": 15, **MARK}


def draw_flight(flight: Flight, paper: Flight, path: Path) -> None:
    """The maps show the flight's last moment."""
    at_end, poses, end_s = flight.scenario_at(-1), flight.poses, flight.rows[-1].time_s
    choices = Choices(at_end, poses[-1], min(_MAP_CELLS, 1 + round(2 * at_end.uav.d_max_m / _FINEST_CELL_M)))
    upper = [name for name in ("leaks", "disc", "height") if name in ("leaks", *choices.names)]
    lower = [name for name in choices.names if name == "yaw"] + ["robust", "paper"]
    with picture(path, 4.5 * max(len(upper), len(lower), 2.4), 8.4) as figure:
        panels, strip = named_panels(figure, (4.9, dict.fromkeys(upper, 1)), (3, dict.fromkeys(lower, 1)))
        choices.draw(panels)
        routes_m = _draw_routes(panels["leaks"], flight)
        draw_footprint(panels["leaks"], at_end, _beams_at(at_end, poses[-1]), site_bounds_m(at_end, routes_m))
        panels["leaks"].plot(*poses[-1, :2], color=BLUE, **_END)
        for key, flown, colour, name in (("paper", paper, RED, "paper's"), ("robust", flight, BLUE, "robust")):
            _draw_path(panels["disc"], flown.path_m[:, :2].T, colour, f"{name} method")
            if "height" in panels:
                _draw_path(panels["height"], choices.section.flat_m(flown.path_m), colour, f"{name} method")
            _draw_rates(panels[key], flown, colour)
            panels[key].set(title=f"The {name} method", xlabel="time (s)", ylabel=f"secrecy rate ({RATE})")
        for pose in _evenly_along(poses):
            draw_heading(panels["disc"], pose)
        if "yaw" in panels:
            choices.mark_yaw(panels["yaw"], poses[0, 3], **_START)
            choices.mark_yaw(panels["yaw"], poses[-1, 3], color=BLUE, **_END)
        highest = max(0.1, *(panels[key].dataLim.y1 for key in ("robust", "paper")))
        for key in ("robust", "paper"):
            panels[key].set(xlim=(0, end_s), ylim=(-0.02 * highest, 1.25 * highest))
        figure.suptitle(f"The flight from ○ to ★, over maps of its last moment, after {end_s:.0f} s")
        shared_legend(strip, 6)


def _geometry(scenario: Scenario, pose: np.ndarray) -> LinkGeometry:
    return LinkGeometry.of(scenario).at([*pose[:3], math.radians(pose[3])])


def _beams_at(scenario: Scenario, pose: np.ndarray) -> Plan:
    """The audit holds no beams, so they are made again for that pose."""
    geometry = _geometry(scenario, pose)
    return checked(method_of(scenario).step(geometry, scenario), geometry, scenario, IN_FLIGHT)


def _evenly_along(poses: np.ndarray) -> np.ndarray:
    """A few of the poses, by their distance from the first. The first and the last are among them."""
    away_m = np.maximum.accumulate(np.linalg.norm(poses[:, :2] - poses[0, :2], axis=1))
    return poses[[*np.searchsorted(away_m, np.linspace(0, away_m[-1], _ARROWS)[:-1]), -1]]


def _draw_path(axes: Any, line_m: np.ndarray, colour: str, label: str) -> None:
    axes.plot(*line_m, color=colour, linewidth=2.4, label=label, **OUTLINED)
    axes.plot(*line_m[:, 0], **_START)
    axes.plot(*line_m[:, -1], color=colour, **_END)


def _draw_routes(axes: Any, flight: Flight) -> np.ndarray:
    """Returns every ground node's route, (1 + E, n, 3)."""
    rows = np.linspace(0, len(flight.rows) - 1, _ROUTE_POINTS).astype(int)
    routes_m = np.stack([flight.ground_m(index) for index in rows], axis=1)
    for route_m in routes_m[np.ptp(routes_m, axis=1).any(axis=1)]:
        axes.plot(*route_m[:, :2].T, color="black", linestyle=":", label="walked route", **OUTLINED)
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
    axes.legend(lines.values(), lines.keys(), loc="upper left", ncol=len(lines), fontsize=8, columnspacing=0.8)


def _paper_estimates(flight: Flight) -> np.ndarray:
    """Time and what the paper would claim there, (n, 2). The check decides whether any of it is stated."""
    points, poses = [], flight.poses
    for index in np.linspace(0, len(poses) - 1, _ESTIMATES).astype(int):
        scenario = flight.scenario_at(index)
        estimate = method_of(scenario).step(_geometry(scenario, poses[index]), scenario).score
        points.append((flight.rows[index].time_s, max(0.0, estimate)))
    return np.array(points)
