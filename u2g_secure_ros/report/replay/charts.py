"""The replay report's charts, as inline SVG.

Shapes stretch with the page while text keeps its size, which a plotting library's fixed picture cannot do.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.control.output import State
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.replay.summary import Span, Summary
from u2g_secure_ros.settings.scenario import Wall

_SIZE = 1000  # of the square that shapes are drawn in
_SITE_SHOWN = 5  # the map widens for walls and the watched circle up to this many tether radii
_Point = Sequence[float] | np.ndarray | None  # None breaks a line


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    label: str

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[float]:
        """Three to seven round values."""
        power = 10 ** math.floor(math.log10((self.high - self.low) / 6))
        step = next(power * factor for factor in (1, 2, 5, 10) if (self.high - self.low) / (power * factor) <= 6.5)
        return [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


class Chart:
    def __init__(self, x: Axis, y: Axis | None) -> None:
        """Without ``y`` it is a strip, whose height runs from 0 to 1."""
        self._x, self._y = x, y
        self._shapes: list[str] = []
        self._marks: list[str] = []

    def line(self, style: str, points: Iterable[_Point]) -> None:
        moves, pen = [], "M"
        for point in points:
            if point is not None:
                moves.append(pen + self._place(point))
            pen = "M" if point is None else "L"
        self._shapes.append(f'<path class="{style}" d="{"".join(moves)}"/>')

    def dots(self, style: str, points: Iterable[Sequence[float]]) -> None:
        self._shapes.append(f'<path class="dots {style}" d="{"".join(f"M{self._place(p)}h0" for p in points)}"/>')

    def mark(self, style: str, point: Sequence[float] | np.ndarray, shape: str) -> None:
        x, y = self._shares(point)
        self._marks.append(f'<svg x="{x:.2%}" y="{y:.2%}"><path class="mark {style}" d="{shape}"/></svg>')

    def html(self, style: str, description: str) -> str:
        grid = [f'<text class="unit" x="100%" y="100%" dy="34" text-anchor="end">{self._x.label}</text>']
        for value in self._x.ticks():
            x = f"{self._x.share(value):.2%}"
            grid.append(f'<line x1="{x}" x2="{x}" y2="100%"/>')
            grid.append(f'<text x="{x}" y="100%" dy="17" text-anchor="middle">{value:.7g}</text>')
        if self._y is not None:
            grid.append(f'<text class="unit" dy="-8">{self._y.label}</text>')
            for value in self._y.ticks():
                y = f"{1 - self._y.share(value):.2%}"
                grid.append(f'<line y1="{y}" y2="{y}" x2="100%"/>')
                grid.append(f'<text y="{y}" dx="-6" dy="4" text-anchor="end">{value:.7g}</text>')
        stretched = f'class="shapes" viewBox="0 0 {_SIZE} {_SIZE}" preserveAspectRatio="none"'
        shapes = f"<svg {stretched}>{''.join(self._shapes)}</svg>"
        body = "".join([*grid, shapes, *self._marks])
        return f'<div class="chart {style}"><svg role="img" aria-label="{description}">{body}</svg></div>'

    def _shares(self, point: Sequence[float] | np.ndarray) -> tuple[float, float]:
        return self._x.share(point[0]), 1 - (self._y.share(point[1]) if self._y else point[1])

    def _place(self, point: Sequence[float] | np.ndarray) -> str:
        x, y = self._shares(point)
        return f"{x * _SIZE:.1f} {y * _SIZE:.1f}"


def path_chart(summary: Summary) -> str:
    uav, walls, hidden = summary.scenario.uav, summary.scenario.site.walls, summary.scenario.threat.hidden
    rim = _circle(uav.start_m, uav.d_max_m)
    watched = _circle(hidden.watched_centre_m, hidden.watched_radius_m) if hidden.watched_radius_m else rim[:0]
    flown = summary.uav_bounds_m[:, :2].tolist() if summary.uav_ticks else []
    near = [*watched, *(_nearest(wall, uav.start_m) for wall in walls)]
    near = [point for point in near if math.dist(point, uav.start_m[:2]) < _SITE_SHOWN * uav.d_max_m]
    points = np.array([*rim, *near, *flown, *summary.destination.visited_m, *summary.eavesdroppers.visited_m])
    centre, half = (points.min(axis=0) + points.max(axis=0)) / 2, max(1.0, 0.55 * np.ptp(points, axis=0).max())
    chart = Chart(*(Axis(at - half, at + half, label) for at, label in zip(centre, ("x, m", "y, m"), strict=True)))
    chart.line("tether area", rim)
    chart.line("watched", watched)
    chart.line("wall", (end for wall in walls for end in (wall.from_m, wall.to_m, None)))
    chart.dots("destination", summary.destination.visited_m)
    chart.dots("eavesdropper", summary.eavesdroppers.visited_m)
    chart.line("uav", (span.uav_m for span in summary.spans))
    chart.line("setpoint", (span.setpoint_m for span in summary.spans))
    chart.mark("tether", uav.start_m, "M-6 0h12M0-6v12")
    for position_m in summary.destination.latest_m:
        chart.mark("destination", position_m, "M-6-6h12v12h-12z")
    for position_m in summary.eavesdroppers.latest_m:
        chart.mark("eavesdropper", position_m, "M0-8l7 13h-14z")
    for position_m in summary.last.uav_m if summary.last else ():
        chart.mark("uav", position_m, "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0z")
    return chart.html("map", "The flight from above")


def rate_chart(summary: Summary) -> str:
    spans = summary.spans
    sent = [span.rate_sums / count if (count := span.states[State.SECURE]) else None for span in spans]
    top = max([1.0, summary.total.most_secrecy, *(rates.max() for rates in sent if rates is not None)])
    chart = Chart(_time_axis(summary), Axis(0.0, 1.08 * top, "bit/s/Hz"))
    least, most = [span.least_secrecy for span in spans], [span.most_secrecy for span in spans]
    chart.line("secure band", [*_steps(spans, most), *reversed(_steps(spans, least))])
    for index, style in enumerate(("link", "leak")):
        chart.line(style, _steps(spans, [None if rates is None else rates[index] for rates in sent]))
    chart.line("secure", _steps(spans, [span.rate_sums[2] / span.ticks for span in spans]))
    return chart.html("series", "Link, leak and secrecy rate over time")


def state_chart(summary: Summary) -> str:
    """Each state's share of each span, stacked, so that a brief one is not lost."""
    chart, spans = Chart(_time_axis(summary), None), summary.spans
    floor = [0.0] * len(spans)
    for state in State:
        if summary.total.states[state]:
            ceiling = [low + span.states[state] / span.ticks for low, span in zip(floor, spans, strict=True)]
            chart.line(f"{state.value} solid", [*_steps(spans, ceiling), *reversed(_steps(spans, floor))])
            floor = ceiling
    return chart.html("strip", "The state over time")


def distance_chart(summary: Summary) -> str:
    tether = Tether.full(summary.scenario)
    chart = Chart(_time_axis(summary), Axis(0.0, 1.1 * max(1.0, tether.radius_m, summary.uav_reach_m), "m"))
    chart.line("tether", [(0, tether.radius_m), (summary.duration_s, tether.radius_m)])
    for style, track in _tracks(summary).items():
        chart.line(style, (None if at is None else (time_s, tether.distance_m(at)) for time_s, at in track))
    return chart.html("series low", "Distance from the anchor over time")


def altitude_chart(summary: Summary) -> str:
    uav = summary.scenario.uav
    heights_m = [0.0, uav.floor_m, uav.ceiling_m, *(summary.uav_bounds_m[:, 2] if summary.uav_ticks else ())]
    chart = Chart(_time_axis(summary), Axis(min(heights_m), max(heights_m) + 0.1 * np.ptp(heights_m) + 0.5, "m"))
    for limit_m in sorted({uav.floor_m, uav.ceiling_m}):
        chart.line("tether", [(0, limit_m), (summary.duration_s, limit_m)])
    for style, track in _tracks(summary).items():
        chart.line(style, (None if at is None else (time_s, at[2]) for time_s, at in track))
    return chart.html("series low", "Altitude over time")


def yaw_chart(summary: Summary) -> str:
    """Centred on the scenario's yaw, so that a line wraps only where the UAV faces away from it."""
    uav, spans = summary.scenario.uav, summary.spans
    chart = Chart(_time_axis(summary), Axis(uav.yaw_deg - 180, uav.yaw_deg + 180, "degrees from +x"))
    for limit_deg in (uav.yaw_deg - uav.yaw_range_deg, uav.yaw_deg + uav.yaw_range_deg):
        chart.line("tether", [(0, limit_deg), (summary.duration_s, limit_deg)])
    tracks = {"uav": [span.uav_yaw_rad for span in spans], "setpoint": [span.setpoint_yaw_rad for span in spans]}
    for style, yaws_rad in tracks.items():
        points: list[_Point] = []
        last_deg = 0.0
        for span, yaw_rad in zip(spans, yaws_rad, strict=True):
            if yaw_rad is None:
                points.append(None)
                continue
            turn_deg = math.remainder(math.degrees(yaw_rad) - uav.yaw_deg, 360)
            if abs(turn_deg - last_deg) > 180:
                points.append(None)
            points.append((span.start_s, uav.yaw_deg + turn_deg))
            last_deg = turn_deg
        chart.line(style, points)
    return chart.html("series low", "Yaw over time")


def _circle(centre_m: Sequence[float], radius_m: float) -> np.ndarray:
    angles = np.linspace(0, math.tau, 91)
    return np.array(centre_m[:2]) + radius_m * np.column_stack([np.cos(angles), np.sin(angles)])


def _nearest(wall: Wall, point_m: Sequence[float]) -> np.ndarray:
    start, along = np.array(wall.from_m[:2]), np.subtract(wall.to_m[:2], wall.from_m[:2])
    return start + along * np.clip((point_m[:2] - start) @ along / (along @ along), 0, 1)


def _tracks(summary: Summary) -> dict[str, list[tuple[float, np.ndarray | None]]]:
    return {
        "uav": [(span.start_s, span.uav_m) for span in summary.spans],
        "setpoint": [(span.start_s, span.setpoint_m) for span in summary.spans],
    }


def _time_axis(summary: Summary) -> Axis:
    return Axis(0.0, summary.duration_s, "time, s")


def _steps(spans: Sequence[Span], values: Sequence[float | None]) -> list[_Point]:
    """Each value held over its span. Equal neighbours share one step."""
    points: list[_Point] = []
    for index, (span, value) in enumerate(zip(spans, values, strict=True)):
        end_s = span.start_s + span.ticks * TICK_S
        if value is None:
            points.append(None)
        elif index and value == values[index - 1]:
            points[-1] = end_s, value
        else:
            points += [(span.start_s, value), (end_s, value)]
    return points
