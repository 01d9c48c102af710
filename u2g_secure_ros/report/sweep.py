"""A sweep's plans as a table and as a plot."""

import csv
import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.ticker import MaxNLocator

from u2g_secure_ros.planning.sweep import Variation
from u2g_secure_ros.report.plan.study import Study
from u2g_secure_ros.report.style import RATE, literal, picture, series
from u2g_secure_ros.settings.declaration import shown
from u2g_secure_ros.settings.names import spec_of

Studies = Mapping[tuple[Any, ...], Study]  # by the value of each variation
_RATES, _POSE = ("secrecy_rate", "link_rate", "leak_rate"), ("x_m", "y_m", "z_m", "yaw_deg")
_PRINTED = (*_RATES, *_POSE, "noise_share", "secrecy_mbit_s", "modem_mbit_s", "flight_mean_rate")
_OFTEN_FIXED = ("z_m", "yaw_deg")  # printed only where the plans differ in them
_MOST_TICKS = 12
_LEGEND_ROWS = 16


def table_text(variations: Sequence[Variation], studies: Studies) -> str:
    table = [_columns(study) for study in studies.values()]
    constant = [name for name in _OFTEN_FIXED if len({columns[name] for columns in table}) == 1]
    printed = [name for name in _PRINTED if all(name in each for each in table) and name not in constant]
    rows = [[*(variation.name for variation in variations), *printed, ""]]
    for values, columns in zip(studies, table, strict=True):
        numbers = (f"{round(columns[name], 2) + 0.0:.2f}" for name in printed)  # adding zero clears the sign of -0.0
        rows.append([*map(shown, values), *numbers, "muted" if columns["mute_reason"] else ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def write_table(variations: Sequence[Variation], studies: Studies, path: Path) -> None:
    names = [variation.name for variation in variations]
    rows = [dict(zip(names, map(_cell, values), strict=True)) | _columns(each) for values, each in studies.items()]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
        writer.writeheader()
        writer.writerows(rows)


def draw_sweep(variations: Sequence[Variation], studies: Studies, title: str, path: Path) -> None:
    """The secrecy rate over the first variation, with a curve for each value of the second."""
    across, *others = variations
    curves = [(value,) for value in others[0].values] if others else [()]
    numeric = all(type(value) in (int, float) for value in across.values)
    values = sorted(across.values) if numeric else list(across.values)
    places = values if numeric else list(range(len(values)))
    with picture(path, 7.5, 3.8) as figure:
        axes: Any = figure.subplots()
        for index, curve in enumerate(curves):
            rates = [studies[(value,) + curve].plan.secrecy_rate for value in values]
            axes.plot(places, rates, linestyle="-" if numeric else "none", clip_on=False, zorder=3, **series(index))
        _scale(axes, values, places, numeric)
        highest = max(0.1, *(study.plan.secrecy_rate for study in studies.values()))
        axes.set(xlabel=_label(across.name), ylabel=f"secrecy rate ({RATE})", ylim=(0, 1.08 * highest))
        axes.set_title(literal(textwrap.fill(title, 70, max_lines=3)))
        if others:
            labels = [literal(shown(value)) for value in others[0].values]
            placing = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "ncol": math.ceil(len(labels) / _LEGEND_ROWS)}
            axes.legend(axes.lines, labels, title=_label(others[0].name, "\n"), **placing)


def _scale(axes: Any, values: list[Any], places: list[Any], numeric: bool) -> None:
    """Set up the x axis. It is logarithmic if the values span a factor of ten and crowd at the low end."""
    middle = values[len(values) // 2]
    logarithmic = numeric and len(values) > 2 and 0 < 10 * values[0] <= values[-1] and middle < 0.35 * values[-1]
    if logarithmic:
        axes.set_xscale("log")
        axes.minorticks_off()
    if logarithmic or not numeric:
        every = math.ceil(len(values) / _MOST_TICKS)
        labels = [literal(shown(value)) for value in values[::every]]
        slanted = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 60 else {}
        axes.set_xticks(places[::every], labels, **slanted)
    elif isinstance(middle, int):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _columns(study: Study) -> dict[str, Any]:
    plan = study.plan
    columns = {
        "secrecy_rate": plan.secrecy_rate,
        "link_rate": plan.link_rate,
        "leak_rate": plan.leak_rate,
        **dict(zip(("x_m", "y_m", "z_m"), plan.position_m.tolist(), strict=True)),
        "noise_share": float((abs(plan.noise_precoder) ** 2).sum()),
        "paper_estimate": plan.paper_estimate,
        "solve_time_s": plan.solve_time_s,
        "mute_reason": plan.mute_reason,
        "yaw_deg": plan.yaw_deg,
        "secrecy_mbit_s": plan.secrecy_rate_bps / 1e6,
    }
    if plan.modem:
        columns |= {"modem_mbit_s": plan.modem.secret_bits_per_s / 1e6}
    if plan.latitude_deg is not None:
        columns |= {"latitude_deg": plan.latitude_deg, "longitude_deg": plan.longitude_deg}
    if study.flight:
        columns |= {"flight_mean_rate": study.flight.mean_secrecy_rate}
    return columns


def _label(name: str, gap: str = " ") -> str:
    unit = spec_of(name).unit
    return f"{name}{gap}({unit})" if unit else name


def _cell(value: Any) -> str:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe comes first."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else shown(value)
