"""The view from the side: the upright plane through a hover point and the destination."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from u2g_secure_ros.report.maps.ground import DESTINATION, MAP, WALL, add_colour_bar
from u2g_secure_ros.report.maps.tether import SCALE_LABEL
from u2g_secure_ros.report.style import GREY
from u2g_secure_ros.settings.scenario import Scenario

_HEIGHTS = 12


class Section:
    """Its abscissa runs towards the destination, and is 0 where it passes the anchor."""

    def __init__(self, scenario: Scenario, pose: np.ndarray) -> None:
        self._scenario, self._yaw_deg = scenario, pose[3]
        through, anchor = complex(*pose[:2]), complex(*scenario.uav.start_m[:2])
        ahead = complex(*scenario.destination.position_m[:2]) - through
        self._direction = ahead / abs(ahead) if abs(ahead) > 1e-6 else 1
        self._origin = through + self._direction * ((anchor - through) / self._direction).real
        self._half_m = math.sqrt(max(0.0, scenario.uav.d_max_m**2 - abs(self._origin - anchor) ** 2))

    def flat_m(self, points_m: np.ndarray) -> np.ndarray:
        """Points (..., 3 or more) as abscissa and height, (2, ...)."""
        return np.array([self._local(points_m[..., 0] + 1j * points_m[..., 1]).real, points_m[..., 2]])

    def poses(self, cells: int) -> np.ndarray:
        """One for each cell of its cut through the cylinder, (up, along, 4)."""
        uav, cells = self._scenario.uav, cells if self._half_m else 1
        places = self._origin + self._direction * self._half_m * ((2 * np.arange(cells) + 1) / cells - 1)
        heights_m = uav.floor_m + (uav.ceiling_m - uav.floor_m) * (np.arange(_HEIGHTS) + 0.5) / _HEIGHTS
        return np.array([[(place.real, place.imag, z_m, self._yaw_deg) for place in places] for z_m in heights_m])

    def walls_m(self) -> Iterator[tuple[float, float]]:
        """Abscissa and height of each wall that it cuts."""
        for wall in self._scenario.site.walls:
            a, b = (self._local(complex(*end_m[:2])) for end_m in (wall.from_m, wall.to_m))
            if a.imag != b.imag and a.imag * b.imag <= 0:
                yield (a + (b - a) * a.imag / (a.imag - b.imag)).real, wall.height_m

    def draw(self, axes: Any, rates: np.ndarray, highest: float) -> None:
        uav, half_m = self._scenario.uav, max(self._half_m, 0.25)
        extent = (-half_m, half_m, uav.floor_m, uav.ceiling_m)
        image = axes.imshow(rates, extent=extent, cmap="viridis", vmin=0, vmax=highest, aspect="auto", **MAP)
        add_colour_bar(axes, image, SCALE_LABEL)
        size_m = 2 * half_m, uav.ceiling_m - uav.floor_m
        axes.add_patch(Rectangle((-half_m, uav.floor_m), *size_m, fill=False, edgecolor=GREY, linestyle="--"))
        there_m, level_m = self.flat_m(np.array(self._scenario.destination.position_m))
        axes.plot(there_m, level_m, **DESTINATION, clip_on=False)
        near_m, far_m = -max(half_m, uav.d_max_m) - 1, max(half_m, there_m) + 1
        for at_m, top_m in self.walls_m():
            axes.plot([at_m, at_m], [0, top_m], **WALL)
            if near_m < at_m < there_m:
                grazing_m = level_m + (top_m - level_m) * (there_m - near_m) / (there_m - at_m)
                shade = {"color": "black", "alpha": 0.15, "linewidth": 0, "label": "hidden from the destination"}
                axes.fill_between([near_m, at_m], [grazing_m, top_m], zorder=0.7, **shade)
                axes.plot([near_m, there_m], [grazing_m, level_m], color=GREY, linewidth=0.8)
        heights_m = min(0.0, level_m, uav.floor_m), max(uav.ceiling_m, level_m) + 1
        axes.set(xlim=(near_m, far_m), ylim=heights_m, xlabel="towards the destination (m)", ylabel="height (m)")

    def _local(self, place: Any) -> Any:
        return (place - self._origin) / self._direction
