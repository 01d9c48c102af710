"""The panel beside the scene: the state with its reason, the rates over time, and a key."""

import math
from collections import deque
from html import escape
from typing import Any

import numpy as np
from viser import GuiApi

from u2g_secure_ros.control.output import State
from u2g_secure_ros.messages.snapshot import Snapshot
from u2g_secure_ros.view.shapes import AMBER, BLACK, BLUE, GREEN, GREY, PURPLE, RED

WINDOW_S = 40.0
_MOST_POINTS = 2000
_BADGES = {State.SECURE.value: GREEN, State.HOLDING.value: RED, State.MUTED.value: AMBER, State.CLIMBING.value: BLUE}
_CURVES = {"secrecy": GREEN, "link": BLUE, "leak": RED}
_KEY = (
    ("○", BLUE, "tether, from floor to ceiling"),
    ("■", GREY, "wall"),
    ("○", GREEN, "watched circle"),
    ("▼", GREEN, "destination, and the link"),
    ("●", PURPLE, "eavesdropper, on a disc of 2 sigma"),
    ("→", RED, "the UAV's heading"),
    ("●", AMBER, "its goal"),
    ("–", BLACK, "its path"),
)
_BLOCK = '<div style="padding:4px 12px 8px;font-size:13px;overflow-wrap:anywhere">{}</div>'
_SCALE = '<div style="height:10px;margin-top:8px;background:linear-gradient(90deg,#3a87bd,#f7f7f7,#c43b3c)"></div>'


class Panel:
    """It is HTML throughout, with the flight's words escaped: viser's Markdown would run them."""

    def __init__(self, gui: GuiApi, dragging: bool) -> None:
        self._rates: deque[tuple[float, ...]] = deque(maxlen=_MOST_POINTS)
        gui.main_panel.dock_right()
        gui.main_panel.set_width(340)
        self._state, self._figures = gui.add_html(""), gui.add_html("")
        series: Any = ({}, *({"label": name, "stroke": f"rgb{rgb}", "width": 2} for name, rgb in _CURVES.items()))
        axes: Any = (
            {"label": "seconds", "labelSize": 16, "size": 28},
            {"label": "bit/s/Hz", "labelSize": 16, "size": 30},
        )
        scales: Any = {"x": {"time": False, "range": (-WINDOW_S, 0)}}
        empty = tuple(np.zeros((len(series), 1)))
        self._chart = gui.add_uplot(empty, series, axes=axes, scales=scales, legend={"show": False}, height=190)
        gui.add_html(_key(dragging), order=math.inf)

    def remember(self, snapshot: Snapshot) -> None:
        command = snapshot.command
        self._rates.append((snapshot.time_s, command.secrecy_rate, command.link_rate, command.leak_rate))
        while self._rates[0][0] < snapshot.time_s - WINDOW_S:
            self._rates.popleft()

    def forget(self) -> None:
        self._rates.clear()

    def draw(self, now: Snapshot) -> None:
        self._say(now.state, now.reason)
        times_s, *rates = np.array(self._rates).T
        self._chart.data = (times_s - now.time_s, *rates)
        cells = [
            f'<span style="color:rgb{rgb}">{name} <b style="font-size:18px">{values[-1]:.2f}</b></span>'
            for (name, rgb), values in zip(_CURVES.items(), rates, strict=True)
        ]
        facts = [f"height {z:.1f} m" for z in now.uav_m[:, 2]]
        facts += [f"yaw {round(math.degrees(yaw))}°" for yaw in now.uav_attitude_rad[:, 2]]
        facts.append(f"{len(now.eavesdroppers_m)} tracked")
        self._figures.content = _BLOCK.format(f"{_spread(cells)}{' · '.join(facts)}")

    def draw_unknown(self, why: str) -> None:
        """An old state or rate must not pass for the present one."""
        self._say("unknown", why)
        self._figures.content = ""

    def _say(self, state: str, reason: str) -> None:
        style = (
            f"background:rgb{_BADGES.get(state, GREY)};color:white;font-size:18px;padding:3px 12px;border-radius:4px"
        )
        badge = f'<b id="state" style="display:inline-block;{style}">{escape(state)}</b>'
        self._state.content = _BLOCK.format(f'{badge}<div id="reason" style="margin-top:6px">{escape(reason)}</div>')


def _spread(cells: list[str]) -> str:
    return f'<div style="display:flex;justify-content:space-between">{"".join(cells)}</div>'


def _key(dragging: bool) -> str:
    sign = '<b style="display:inline-block;width:20px;color:rgb{}">{}</b>'
    rows = "".join(f"<div>{sign.format(rgb, symbol)}{meaning}</div>" for symbol, rgb, meaning in _KEY)
    ticks = _spread([f"<span>{tick}</span>" for tick in ("0", "leak rate", "link rate")])
    ground = f"{_SCALE}{ticks}The ground shows what an eavesdropper would get there. Red is more than the code hides."
    hint = "<b>Drag an eavesdropper, and it walks there.</b>" if dragging else "This page only watches."
    return _BLOCK.format(f"{rows}{ground}<p>{hint}</p>")
