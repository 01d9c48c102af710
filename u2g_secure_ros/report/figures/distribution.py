"""The secrecy rate of single fades among 25 eavesdroppers, at the answers of Algorithm 2 and the exhaustive search."""

from pathlib import Path
from typing import Any

import numpy as np

from u2g_secure_ros.planning.paper.algorithms import Iterate
from u2g_secure_ros.planning.paper.method import design_of
from u2g_secure_ros.rates.sampled import Beams, drawn_rates
from u2g_secure_ros.report.figures.walks import SEARCH_SPACING_M, over_the_grid
from u2g_secure_ros.report.style import RATE, picture, series

_SAMPLES = 10_000


def measure(spacing_m: float = SEARCH_SPACING_M) -> dict[str, Any]:
    cases = [
        {"antennas": antennas, "algorithm_2": _distribution(path[-1]), "exhaustive": _distribution(searched)}
        for antennas, (path, searched) in over_the_grid(spacing_m).items()
    ]
    return {"search_spacing_m": spacing_m, "samples": _SAMPLES, "cases": cases}


def draw(numbers: dict[str, Any], path: Path) -> None:
    shares = np.linspace(0, 1, 101)
    with picture(path, 7.5, 3.6) as figure:
        axes = figure.subplots()
        for index, case in enumerate(numbers["cases"]):
            style, name = series(index), f"K = {case['antennas']}"
            axes.plot(case["algorithm_2"]["percentiles"], shares, color=style["color"], label=f"{name}, Algorithm 2")
            searched = case["exhaustive"]["percentiles"]
            axes.plot(searched[5::10], shares[5::10], linestyle="none", label=f"{name}, exhaustive", **style)
        axes.axvspan(axes.get_xlim()[0], 0, color="black", alpha=0.07, linewidth=0, label="secrecy outage")
        axes.set(xlabel=f"destination's rate less the best eavesdropper's ({RATE})", ylabel="share of fades", xmargin=0)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _distribution(iterate: Iterate) -> dict[str, Any]:
    """Each receiver fades on its own. The difference is not clipped at zero."""
    geometry, design = iterate.estimate.geometry, design_of(iterate)
    beams = Beams.of(design.precoder, design.noise_precoder)
    link, leaks = (drawn_rates(geometry, each, beams, _SAMPLES, 1, (0,)) for each in (None, geometry.eavesdroppers))
    secrecy = np.subtract(link[0], leaks.max(axis=0), dtype=float)
    return {
        "mean": float(secrecy.mean()),
        "outage": float(np.mean(secrecy <= 0)),
        "percentiles": np.percentile(secrecy, range(101)).tolist(),
    }
