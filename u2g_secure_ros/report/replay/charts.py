"""The replay report's charts over time."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.control.output import State
from u2g_secure_ros.replay.summary import LEAK, LINK, SECRECY, Span, Summary
from u2g_secure_ros.report.replay.svg import Axis, Chart, Point

_HEADROOM = 1.1  # an axis's length, as a multiple of the range of its values
_LEAST_RANGE = 1.0  # of an axis, in its own unit


def rate_chart(summary: Summary) -> str:
    spans = summary.spans
    while_sending = [span.rate_sums / ticks if (ticks := span.states[State.SECURE]) else None for span in spans]
    highest = max([summary.total.most_secrecy, *(rates.max() for rates in while_sending if rates is not None)])
    chart = Chart(_time_axis(summary), _axis(0.0, highest, "bit/s/Hz"))
    least, most = [span.least_secrecy for span in spans], [span.most_secrecy for span in spans]
    chart.line("secure band", _band(spans, least, most))
    for index, style in ((LINK, "link"), (LEAK, "leak")):
        chart.line(style, _steps(spans, [None if rates is None else rates[index] for rates in while_sending]))
    chart.line("secure", _steps(spans, [span.rate_sums[SECRECY] / span.ticks for span in spans]))
    return chart.html("series", "Link, leak and secrecy rate over time")


def state_chart(summary: Summary) -> str:
    """Each state's share of each span, stacked, so that a brief state is not lost."""
    chart, spans = Chart(_time_axis(summary), None), summary.spans
    bottoms = [0.0] * len(spans)
    for state in State:
        if summary.total.states[state]:
            tops = [bottom + span.states[state] / span.ticks for bottom, span in zip(bottoms, spans, strict=True)]
            chart.line(f"{state.value} solid", _band(spans, bottoms, tops))
            bottoms = tops
    return chart.html("strip", "The state over time")


def distance_chart(summary: Summary) -> str:
    tether, farthest_m = summary.tether_record.tether, summary.tether_record.farthest_m
    chart = Chart(_time_axis(summary), _axis(0.0, max(tether.radius_m, farthest_m), "m"))
    _draw_limits(chart, summary, tether.radius_m)
    for style, track in _tracks(summary).items():
        chart.line(style, (None if at_m is None else (time_s, tether.distance_m(at_m)) for time_s, at_m in track))
    return chart.html("series low", "Distance from the anchor over time")


def altitude_chart(summary: Summary) -> str:
    uav = summary.scenario.uav
    heights_m = [0.0, uav.floor_m, uav.ceiling_m, *(summary.uav_bounds_m[:, 2] if summary.has_uav else ())]
    chart = Chart(_time_axis(summary), _axis(min(heights_m), max(heights_m), "m"))
    _draw_limits(chart, summary, uav.floor_m, uav.ceiling_m)
    for style, track in _tracks(summary).items():
        chart.line(style, (None if at_m is None else (time_s, at_m[2]) for time_s, at_m in track))
    return chart.html("series low", "Altitude over time")


def yaw_chart(summary: Summary) -> str:
    """Centred on the scenario's yaw, so that a line wraps only where the UAV faces away from it."""
    uav, spans = summary.scenario.uav, summary.spans
    chart = Chart(_time_axis(summary), Axis(uav.yaw_deg - 180, uav.yaw_deg + 180, "degrees from +x"))
    _draw_limits(chart, summary, uav.yaw_deg - uav.yaw_range_deg, uav.yaw_deg + uav.yaw_range_deg)
    chart.line("uav", _yaw_line([(span.start_s, span.uav_yaw_rad) for span in spans], uav.yaw_deg))
    chart.line("setpoint", _yaw_line([(span.start_s, span.setpoint_yaw_rad) for span in spans], uav.yaw_deg))
    return chart.html("series low", "Yaw over time")


def _yaw_line(track: list[tuple[float, float | None]], centre_deg: float) -> Iterator[Point | None]:
    """Broken where the yaw is unknown, and where it wraps from one edge of the chart to the other."""
    previous_deg = 0.0
    for time_s, yaw_rad in track:
        if yaw_rad is None:
            yield None
            continue
        turn_deg = math.remainder(math.degrees(yaw_rad) - centre_deg, 360)
        if abs(turn_deg - previous_deg) > 180:
            yield None
        yield time_s, centre_deg + turn_deg
        previous_deg = turn_deg


def _tracks(summary: Summary) -> dict[str, list[tuple[float, np.ndarray | None]]]:
    """The time and the position at each span, by the style of its line."""
    return {
        "uav": [(span.start_s, span.uav_m) for span in summary.spans],
        "setpoint": [(span.start_s, span.setpoint_m) for span in summary.spans],
    }


def _draw_limits(chart: Chart, summary: Summary, *limits: float) -> None:
    for limit in sorted(set(limits)):
        chart.line("tether", [(0, limit), (summary.duration_s, limit)])


def _axis(lowest: float, highest: float, unit: str) -> Axis:
    return Axis(lowest, lowest + _HEADROOM * max(highest - lowest, _LEAST_RANGE), unit)


def _time_axis(summary: Summary) -> Axis:
    return Axis(0.0, summary.duration_s, "time, s")


def _band(spans: Sequence[Span], bottoms: Sequence[float], tops: Sequence[float]) -> list[Point | None]:
    return [*_steps(spans, tops), *reversed(_steps(spans, bottoms))]


def _steps(spans: Sequence[Span], values: Sequence[float | None]) -> list[Point | None]:
    """Each value held over its span. Equal neighbours share one step."""
    points: list[Point | None] = []
    for index, (span, value) in enumerate(zip(spans, values, strict=True)):
        end_s = span.start_s + span.ticks * TICK_S
        if value is None:
            points.append(None)
        elif index and value == values[index - 1]:
            points[-1] = end_s, value
        else:
            points += [(span.start_s, value), (end_s, value)]
    return points
