"""The secrecy rate over the tether disc, at one height and yaw."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle

from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.report.maps.ground import MAP, add_colour_bar, bounds_m, draw_ground
from u2g_secure_ros.report.style import RATE
from u2g_secure_ros.settings.scenario import Scenario

CELLS = 21  # across the disc
_DOT_RADIUS_M = 0.1
SCALE_LABEL = f"estimated secrecy rate when hovering here ({RATE})"


def disc_poses(scenario: Scenario, pose: np.ndarray, cells: int) -> np.ndarray:
    """A pose for each cell of the disc's bounding square, (north, east, 4), with the height and yaw of ``pose``.

    A cell that the rim cuts gets the nearest point inside. One that lies wholly outside gets NaN.
    """
    tether = Tether.full(scenario)
    cells = cells if tether.radius_m else 1
    centres = (2 * np.arange(cells) + 1) / cells - 1  # in radii
    east, north = np.meshgrid(centres, centres)
    touched = np.hypot(*(np.maximum(np.abs(axis) - 1 / cells, 0) for axis in (east, north))) < 1
    offsets_m = tether.radius_m * np.column_stack([east[touched], north[touched], np.zeros(touched.sum())])
    poses = np.full((cells, cells, 4), np.nan)
    poses[touched] = [(*tether.clamp(tether.anchor_m + offset_m)[:2], *pose[2:]) for offset_m in offsets_m]
    return poses


def draw_disc(axes: Any, scenario: Scenario, rates: np.ndarray, highest: float) -> None:
    """Draws the rates (north, east) with a colour bar. A tether of no length gets a dot, so that its rate shows."""
    (x, y, _), radius_m = scenario.uav.start_m, scenario.uav.d_max_m or _DOT_RADIUS_M
    extent = (x - radius_m, x + radius_m, y - radius_m, y + radius_m)
    image = axes.imshow(rates, extent=extent, cmap="viridis", vmin=0, vmax=highest, **MAP)
    image.set_clip_path(Circle((x, y), radius_m, transform=axes.transData))
    add_colour_bar(axes, image, SCALE_LABEL)
    draw_ground(axes, scenario, bounds_m(scenario))
