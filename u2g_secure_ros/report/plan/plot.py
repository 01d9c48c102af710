"""The picture of ``u2g-secure plan --plot``: where to hover, where the beams leak, and what would help."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from u2g_secure_ros.rates.listener import Listener
from u2g_secure_ros.report.maps.choices import Choices
from u2g_secure_ros.report.maps.footprint import draw_footprint
from u2g_secure_ros.report.maps.ground import MARK, draw_ground, draw_heading, site_bounds_m
from u2g_secure_ros.report.maps.key_exposure import draw_key_exposure
from u2g_secure_ros.report.maps.tether import CELLS
from u2g_secure_ros.report.plan.study import Study
from u2g_secure_ros.report.plan.text import NOTHING_HELPS, rate_text
from u2g_secure_ros.report.style import BLUE, GREY, ORANGE, PINK, RATE, named_panels, picture, shared_legend

_STAR = {"marker": "*", "markersize": 16, "color": ORANGE, "label": "hover point", **MARK}
_RING = {"marker": "o", "markersize": 20, "fillstyle": "none", "markeredgewidth": 3, "linestyle": "none", "zorder": 7}
_WIDTH_IN, _MAP_ROW_IN, _LOWER_ROW_IN, _TITLE_AND_LEGEND_IN = 11.0, 5.2, 3.4, 0.4
_LABEL_LETTERS, _TITLE_LETTERS = 30, 70  # in a line
_Row = tuple[float, Mapping[str, float]]  # its height in inches, and the width of each named panel


def draw_plan(study: Study, path: Path, cells: int = CELLS) -> None:
    """``cells`` is the secrecy map's resolution across the tether."""
    if study.plan.mute_reason:
        _draw_muted(study, path)
    else:
        _draw_transmitting(study, path, cells)


def _draw_transmitting(study: Study, path: Path, cells: int) -> None:
    scenario, plan = study.planned_scenario, study.plan
    pose = np.append(plan.position_m, plan.yaw_deg)
    choices = Choices(scenario, pose, cells)
    lower = dict.fromkeys([*choices.names[1:], *(["advice"] if study.is_poor and study.advice else [])], 1)
    rows = (_MAP_ROW_IN, {"disc": 1, "leaks": 1.4}), (_LOWER_ROW_IN, lower), _key_row(study)
    with picture(path, _WIDTH_IN, _height_in(rows)) as figure:
        panels, strip = named_panels(figure, *rows)
        choices.draw(panels)
        _draw_keys(panels, study)
        draw_footprint(panels["leaks"], scenario, plan, _view_m(study))
        _ring(panels["leaks"], plan.limited_by)
        for name in ("disc", "leaks"):
            panels[name].plot(*pose[:2], **_STAR)
            draw_heading(panels[name], pose)
        if "height" in panels:
            panels["height"].plot(*choices.section.flat_m(pose), **_STAR)
        if "yaw" in panels:
            choices.mark_yaw(panels["yaw"], plan.yaw_deg, **_STAR)
        if "advice" in panels:
            _draw_advice(panels["advice"], study)
        figure.suptitle(
            f"Method {scenario.method}: secrecy rate {rate_text(study, plan.secrecy_rate)}, "
            f"from a link rate of {plan.link_rate:.2f} and a leak rate of {plan.leak_rate:.2f}"
        )
        shared_legend(strip, columns=5)


def _draw_muted(study: Study, path: Path) -> None:
    """A map of rates would be one flat colour, so this shows who is in the way and what would help."""
    scenario, plan = study.planned_scenario, study.plan
    rows = (_MAP_ROW_IN, {"site": 1.4, "advice": 1}), _key_row(study)
    with picture(path, _WIDTH_IN, _height_in(rows)) as figure:
        panels, strip = named_panels(figure, *rows)
        _draw_keys(panels, study)
        draw_ground(panels["site"], scenario, _view_m(study))
        panels["site"].plot(*plan.position_m[:2], **_STAR)
        _ring(panels["site"], plan.limited_by)
        panels["site"].set_title(textwrap.fill(f"Muted: {plan.mute_reason}", _TITLE_LETTERS))
        _draw_advice(panels["advice"], study)
        figure.suptitle(f"Method {scenario.method}: no secrecy can be assured")
        shared_legend(strip, columns=5)


def _key_row(study: Study) -> _Row:
    return _MAP_ROW_IN, {"keys": 1} if study.plan.keys else {}


def _height_in(rows: Sequence[_Row]) -> float:
    return sum(height_in for height_in, panels in rows if panels) + _TITLE_AND_LEGEND_IN


def _draw_keys(panels: Mapping[str, Any], study: Study) -> None:
    if study.plan.keys:
        draw_key_exposure(panels["keys"], study.planned_scenario, study.plan.keys, _view_m(study))
        panels["keys"].plot(*study.plan.position_m[:2], **_STAR)


def _view_m(study: Study) -> np.ndarray:
    listener = study.plan.limited_by
    return site_bounds_m(study.planned_scenario, *([np.array(listener.position_m)] if listener else []))


def _ring(axes: Any, listener: Listener | None) -> None:
    if listener:
        axes.plot(*listener.position_m[:2], color=PINK, label="who limits the rate", **_RING)


def _draw_advice(axes: Any, study: Study) -> None:
    axes.set_title("What would help most")
    if not study.advice:
        axes.set_axis_off()
        words = NOTHING_HELPS if study.advice == () else ""
        axes.text(0.5, 0.5, textwrap.fill(words, _LABEL_LETTERS), ha="center", va="center")
        return
    labels = [*(textwrap.fill(each.change.description, _LABEL_LETTERS) for each in study.advice), "as it is"]
    rates = [*(each.secrecy_rate for each in study.advice), study.plan.secrecy_rate]
    bars = axes.barh(range(len(rates)), rates, tick_label=labels, color=[*[BLUE] * len(study.advice), GREY])
    axes.bar_label(bars, fmt="%.2f", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.2)
    axes.set_xlabel(f"secrecy rate ({RATE})")
