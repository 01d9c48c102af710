"""The panel beside the scene: the status, the rates over time, and the key."""

from collections import deque
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from viser import GuiApi

from u2g_secure_ros.messages.snapshot import Snapshot
from u2g_secure_ros.view.expiry import MAX_AGE_S, script_html
from u2g_secure_ros.view.key import key_html
from u2g_secure_ros.view.status import RATE_COLOURS, rates_of, status_html, unknown_html
from u2g_secure_ros.view.style import STYLE_SHEET

WINDOW_S = 40.0  # of the chart
_MOST_POINTS = 2000  # where the flight's clock stands still
_WIDTH_PX, _CHART_HEIGHT_PX = 360, 125  # the whole panel fits a window 640 pixels high
# viser sorts by these. A replay's controls go above them all, where a status that changes its height cannot move them.
_STATUS_ORDER, _CHART_ORDER, _KEY_ORDER = 1e6, 2e6, 3e6
_NO_NEWS = f"nothing has been heard for {MAX_AGE_S:g} s. The flight, the view or the connection to it has stopped."


class RateHistory:
    """The rates of the last WINDOW_S."""

    def __init__(self) -> None:
        self._rows: deque[tuple[float, ...]] = deque(maxlen=_MOST_POINTS)

    def add(self, snapshot: Snapshot) -> None:
        self._rows.append((snapshot.time_s, *rates_of(snapshot.command)))
        while self._rows[0][0] < snapshot.time_s - WINDOW_S:
            self._rows.popleft()

    def series(self) -> tuple[np.ndarray, ...]:
        """The times, which end at 0, and then each rate."""
        times_s, *rates = np.array(self._rows).T
        return times_s - times_s[-1], *rates


class Panel:
    def __init__(self, gui: GuiApi, dragging: bool, title: str, shows_time: bool) -> None:
        self._shows_time = shows_time
        gui.main_panel.dock_right()
        gui.main_panel.set_width(_WIDTH_PX)
        gui.add_html(f"<style>{STYLE_SHEET}</style>{script_html(unknown_html(_NO_NEWS, expires=False))}")
        if title:
            gui.add_html(f'<div id="title" class="u2g"><b>{escape(title)}</b></div>')
        self._status = gui.add_html("", order=_STATUS_ORDER)
        self._chart = _add_chart(gui)
        gui.add_html(key_html(dragging), order=_KEY_ORDER)

    def draw(self, now: Snapshot, age_s: float, conditions: Sequence[str], history: RateHistory) -> None:
        self._chart.data = history.series()
        self._status.content = status_html(now, age_s, conditions, self._shows_time)

    def draw_unknown(self, why: str, expires: bool = True) -> None:
        self._status.content = unknown_html(why, expires)


def _add_chart(gui: GuiApi) -> Any:
    curves = ({"label": name, "stroke": f"rgb{colour}", "width": 2} for name, colour in RATE_COLOURS.items())
    series: Any = ({}, *curves)  # the first is the time
    axes: Any = (
        {"label": "seconds", "labelSize": 14, "size": 22, "ticks": {"size": 3}},
        {"label": "bit/s/Hz", "labelSize": 16, "size": 26, "space": 20, "ticks": {"size": 3}},
    )
    scales: Any = {"x": {"time": False, "range": (-WINDOW_S, 0)}}
    empty = tuple(np.zeros((len(series), 1)))
    return gui.add_uplot(
        empty, series, axes=axes, scales=scales, legend={"show": False}, height=_CHART_HEIGHT_PX, order=_CHART_ORDER
    )
