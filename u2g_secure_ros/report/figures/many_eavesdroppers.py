"""Algorithm 2 among 25 eavesdroppers, against the exhaustive search."""

from pathlib import Path
from typing import Any

import numpy as np

from u2g_secure_ros.report.figures.walks import SEARCH_SPACING_M, described, draw_paths, over_the_grid
from u2g_secure_ros.report.style import RATE, panels, picture, series, shared_legend

_BAR_WIDTH = 0.28


def measure(spacing_m: float = SEARCH_SPACING_M) -> dict[str, Any]:
    cases = [
        {"antennas": antennas, "path": list(map(described, path)), "exhaustive": described(searched)}
        for antennas, (path, searched) in over_the_grid(spacing_m).items()
    ]
    return {"search_spacing_m": spacing_m, "cases": cases}


def draw(numbers: dict[str, Any], path: Path) -> None:
    cases = numbers["cases"]
    with picture(path, 11, 3.4) as figure:
        grid, strip = panels(figure, 1, 3, width_ratios=[1.2, 1, 1])
        ground, estimated, true = grid[0]
        draw_paths(ground, "grid", cases)
        x_m, y_m, _ = zip(*(case["exhaustive"]["position_m"] for case in cases), strict=True)
        ground.plot(x_m, y_m, "D", markersize=14, color="black", fillstyle="none", label="exhaustive search")
        ground.set_title("Paths")
        true.sharey(estimated)
        _draw_bars(estimated, cases, "estimate", "The paper's estimate")
        _draw_bars(true, cases, "true_rate", "The true rate of the same beams")
        shared_legend(strip)


def _draw_bars(axes: Any, cases: list[dict[str, Any]], key: str, title: str) -> None:
    for index, case in enumerate(cases):
        rates = [step[key] for step in (case["path"][0], case["path"][-1], case["exhaustive"])]
        places = np.arange(len(rates)) + (index - 1) * _BAR_WIDTH
        bars = axes.bar(places, rates, _BAR_WIDTH, color=series(index)["color"], label=f"K = {case['antennas']}")
        axes.bar_label(bars, fmt="%.2f", fontsize=7.5)
    axes.set_xticks(range(3), ["start", "Algorithm 2", "exhaustive"])
    axes.set(title=title, ylabel=f"secrecy rate ({RATE})", ymargin=0.1)
    axes.grid(False, axis="x")
