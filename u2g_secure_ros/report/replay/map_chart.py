"""The replayed flight, seen from above."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.messages.snapshot import Layout, rim_m
from u2g_secure_ros.replay.summary import Summary
from u2g_secure_ros.report.replay.svg import Axis, Chart
from u2g_secure_ros.settings.scenario import Wall

_SITE_SHOWN_RADII = 5  # the map widens for walls and the watched area, up to this many tether radii
_BORDER = 1.1  # the map's width, as a multiple of what it must show
_LEAST_HALF_WIDTH_M = 1.0
_MOST_LABELLED_EAVESDROPPERS = 4  # in a crowd, labels would hide the map
# The marks, as SVG paths in pixels.
_CROSS, _SQUARE, _TRIANGLE = "M-6 0h12M0-6v12", "M-6-6h12v12h-12z", "M0-8l7 13h-14z"
_DISC = "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0z"


def map_chart(summary: Summary) -> str:
    uav, walls, layout = summary.scenario.uav, summary.scenario.site.walls, Layout.of(summary.scenario)
    chart = Chart(*_axes(summary, layout))
    chart.line("tether area", rim_m(layout.tether_m, 0.0))
    chart.line("watched", layout.watched_boundary_m)
    chart.line("wall", (end for wall in walls for end in (wall.from_m, wall.to_m, None)))
    chart.dots("destination", summary.destination.visited_m)
    chart.dots("eavesdropper", summary.eavesdroppers.visited_m)
    chart.line("uav trail", (span.uav_m for span in summary.spans))
    chart.line("setpoint", (span.setpoint_m for span in summary.spans))
    chart.mark("tether", uav.start_m, _CROSS)
    for position_m in summary.destination.latest_m:
        chart.mark("destination", position_m, _SQUARE, "destination")
    for index, position_m in enumerate(summary.eavesdroppers.latest_m):
        label = "eavesdropper" if index < _MOST_LABELLED_EAVESDROPPERS else ""
        chart.mark("eavesdropper", position_m, _TRIANGLE, label)
    for position_m in summary.last.uav_m if summary.last else ():
        chart.mark("uav", position_m, _DISC, "UAV")
    return chart.html("map", "The flight from above")


def _axes(summary: Summary, layout: Layout) -> tuple[Axis, Axis]:
    """A square round the tether, the flight, the ground nodes and the nearer parts of the site."""
    uav, walls = summary.scenario.uav, summary.scenario.site.walls
    site_m = [*layout.watched_boundary_m[:, :2], *(_nearest_point_m(wall, uav.start_m) for wall in walls)]
    shown_m = [point for point in site_m if math.dist(point, uav.start_m[:2]) < _SITE_SHOWN_RADII * uav.d_max_m]
    shown_m += [*rim_m(layout.tether_m, 0.0)[:, :2], *(summary.uav_bounds_m[:, :2] if summary.has_uav else ())]
    points_m = np.array([*shown_m, *summary.destination.visited_m, *summary.eavesdroppers.visited_m])
    x_m, y_m = (points_m.min(axis=0) + points_m.max(axis=0)) / 2
    half_m = max(_LEAST_HALF_WIDTH_M, _BORDER * np.ptp(points_m, axis=0).max() / 2)
    return Axis(x_m - half_m, x_m + half_m, "x, m"), Axis(y_m - half_m, y_m + half_m, "y, m")


def _nearest_point_m(wall: Wall, point_m: Sequence[float]) -> np.ndarray:
    start, along = np.array(wall.from_m[:2]), np.subtract(wall.to_m[:2], wall.from_m[:2])
    return start + along * np.clip((point_m[:2] - start) @ along / (along @ along), 0, 1)
