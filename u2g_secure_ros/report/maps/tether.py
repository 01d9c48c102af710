"""The secrecy rate over the tether disc, as a coloured map."""

from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.patches import Circle

from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.survey import secrecy_map
from u2g_secure_ros.report.maps.ground import MAP
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.report.style import RATE
from u2g_secure_ros.settings.scenario import Scenario

CELLS = 21  # across the disc
_BATCH = 8


def survey_tether(scenario: Scenario, cells: int = CELLS) -> np.ndarray:
    """The rate in each cell of the disc's bounding square, (north, east). NaN where a cell lies wholly outside."""
    tether = Tether.full(scenario)
    cells = cells if tether.radius_m else 1
    centres = (2 * np.arange(cells) + 1) / cells - 1
    east, north = np.meshgrid(centres, centres)
    touched = np.hypot(*(np.maximum(np.abs(axis) - 1 / cells, 0) for axis in (east, north))) < 1
    offsets_m = tether.radius_m * np.column_stack([east[touched], north[touched], np.zeros(touched.sum())])
    positions_m = np.array([tether.clamp(tether.anchor_m + offset_m) for offset_m in offsets_m])
    jobs = [(scenario, positions_m[at : at + _BATCH]) for at in range(0, len(positions_m), _BATCH)]
    grid = np.full(east.shape, np.nan)
    grid[touched] = np.concatenate(in_parallel("secrecy map", secrecy_map, jobs))
    return grid


def draw_tether_map(axes: Any, scenario: Scenario, rates: np.ndarray) -> None:
    """With its colour bar. A tether of no length gets a small dot, so that its one rate shows."""
    (x, y, _), radius_m = scenario.uav.start_m, scenario.uav.d_max_m or 0.1
    extent = (x - radius_m, x + radius_m, y - radius_m, y + radius_m)
    image = axes.imshow(rates, extent=extent, cmap="viridis", vmin=0, vmax=max(0.1, np.nanmax(rates)), **MAP)
    image.set_clip_path(Circle((x, y), radius_m, transform=axes.transData))
    add_colour_bar(axes, image, f"estimated secrecy rate when hovering here ({RATE})")


def add_colour_bar(axes: Any, image: Any, label: str) -> Any:
    with rc_context({"axes.grid": False}):
        return axes.figure.colorbar(image, ax=axes, location="bottom", label=label, shrink=0.85, aspect=30, pad=0.02)
