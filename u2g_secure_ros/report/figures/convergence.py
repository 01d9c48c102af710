"""Algorithm 1, iteration by iteration, at three places beside the line from the eavesdropper to the destination."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.paper.algorithms import Iterate, power_iterates, water_filling
from u2g_secure_ros.planning.paper.estimate import Estimate
from u2g_secure_ros.report.figures.walks import scenario_of, true_rate
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.report.style import RATE, panels, picture, series, shared_legend

_ANTENNAS = (4, 6)
_NORTH_M = (0.0, 5.0, 10.0)


def measure() -> dict[str, Any]:
    return {"cases": in_parallel("convergence", _case, list(product(_ANTENNAS, _NORTH_M)))}


def draw(numbers: dict[str, Any], path: Path) -> None:
    with picture(path, 10, 5) as figure:
        grid, strip = panels(figure, len(_ANTENNAS), len(_NORTH_M))
        for axes, case in zip(grid.flat, numbers["cases"], strict=True):
            for index, run in enumerate(case["runs"]):
                axes.plot(run["estimates"], label=f"streams: {run['streams']}", zorder=9 - index, **series(index))
            axes.set_title(f"K = {case['antennas']}, UAV at (0, {case['position_m'][1]:g}, 10) m")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            if axes is not grid[0, 0]:
                axes.sharey(grid[0, 0])
        for axes in grid[:, 0]:
            axes.set_ylabel(f"paper's estimate ({RATE})")
        for axes in grid[-1]:
            axes.set_xlabel("iteration")
        shared_legend(strip)


def _case(antennas: int, north_m: float) -> dict[str, Any]:
    position_m = [0.0, north_m, 10.0]
    estimate = Estimate(LinkGeometry.of(scenario_of("eve10", antennas)).at(np.array(position_m)))
    runs = [_run(estimate, streams) for streams in range(1, len(estimate.eigenvalues) + 1)]
    return {"antennas": antennas, "position_m": position_m, "runs": runs}


def _run(estimate: Estimate, streams: int) -> dict[str, Any]:
    """Iteration 0 is the water-filling start. The estimates are not clipped at zero."""
    iterates = [Iterate(estimate, powers) for powers in power_iterates(estimate, water_filling(estimate, streams))]
    return {
        "streams": streams,
        "estimates": [iterate.secrecy_bits for iterate in iterates],
        "true_rate": true_rate(iterates[-1]),
    }
