"""Algorithm 2 with one eavesdropper, 2 m or 4 m from the anchor: the path, and the rates along it."""

from itertools import product
from pathlib import Path
from typing import Any

from matplotlib.ticker import MaxNLocator

from u2g_secure_ros.report.figures.walks import ANTENNAS, described, draw_paths, walk
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.report.style import RATE, panels, picture, series, shared_legend

_LAYOUTS = {"eve2": "Eavesdropper at (2, 0) m", "eve4": "Eavesdropper at (4, 0) m"}


def measure() -> dict[str, Any]:
    return {"cases": in_parallel("one eavesdropper", _case, list(product(_LAYOUTS, ANTENNAS)))}


def draw(numbers: dict[str, Any], path: Path) -> None:
    with picture(path, 10, 5.6) as figure:
        grid, strip = panels(figure, len(_LAYOUTS), 3, width_ratios=[1.25, 1, 1])
        for (ground, estimated, true), (layout, title) in zip(grid, _LAYOUTS.items(), strict=True):
            cases = [case for case in numbers["cases"] if case["layout"] == layout]
            draw_paths(ground, layout, cases)
            ground.set_title(title)
            true.sharey(estimated)
            _draw_rates(estimated, cases, "estimate", "The paper's estimate")
            _draw_rates(true, cases, "true_rate", "The true rate of the same beams")
        shared_legend(strip)


def _case(layout: str, antennas: int) -> dict[str, Any]:
    return {"layout": layout, "antennas": antennas, "path": list(map(described, walk(layout, antennas)))}


def _draw_rates(axes: Any, cases: list[dict[str, Any]], key: str, title: str) -> None:
    for index, case in enumerate(cases):
        axes.plot([step[key] for step in case["path"]], label=f"K = {case['antennas']}", **series(index))
    axes.set(title=title, xlabel="iteration", ylabel=f"secrecy rate ({RATE})")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
