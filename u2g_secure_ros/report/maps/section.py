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

_HEIGHT_CELLS = 12
_LEAST_HALF_WIDTH_M = 0.25  # a tether of no length is drawn this wide, so that its rates show
_MARGIN_M = 1.0
_SHADOW: dict[str, Any] = {"color": "black", "alpha": 0.15, "linewidth": 0, "zorder": 0.7}


class Section:
    """Its horizontal axis runs towards the destination, and is 0 where it passes the anchor.

    Points on the ground are complex numbers x + iy.
    """

    def __init__(self, scenario: Scenario, pose: np.ndarray) -> None:
        self._scenario, self._yaw_deg = scenario, pose[3]
        hover, anchor = complex(*pose[:2]), complex(*scenario.uav.start_m[:2])
        to_destination = complex(*scenario.destination.position_m[:2]) - hover
        self._direction = to_destination / abs(to_destination) if abs(to_destination) > 1e-6 else 1
        self._origin = hover + self._direction * ((anchor - hover) / self._direction).real
        self._half_chord_m = math.sqrt(max(0.0, scenario.uav.d_max_m**2 - abs(self._origin - anchor) ** 2))

    def flat_m(self, points_m: np.ndarray) -> np.ndarray:
        """Points (..., 3 or more) as the distance along the section and the height, (2, ...)."""
        return np.array([self._local(points_m[..., 0] + 1j * points_m[..., 1]).real, points_m[..., 2]])

    def poses(self, cells: int) -> np.ndarray:
        """A pose for each cell of the section's cut through the tether's cylinder, (up, along, 4)."""
        uav, cells = self._scenario.uav, cells if self._half_chord_m else 1
        places = self._origin + self._direction * self._half_chord_m * ((2 * np.arange(cells) + 1) / cells - 1)
        heights_m = uav.floor_m + (uav.ceiling_m - uav.floor_m) * (np.arange(_HEIGHT_CELLS) + 0.5) / _HEIGHT_CELLS
        return np.array([[(place.real, place.imag, z_m, self._yaw_deg) for place in places] for z_m in heights_m])

    def walls_m(self) -> Iterator[tuple[float, float]]:
        """For each wall that the section cuts, the distance along the section and the wall's height."""
        for wall in self._scenario.site.walls:
            start, end = (self._local(complex(*end_m[:2])) for end_m in (wall.from_m, wall.to_m))
            if start.imag != end.imag and start.imag * end.imag <= 0:
                yield (start + (end - start) * start.imag / (start.imag - end.imag)).real, wall.height_m

    def draw(self, axes: Any, rates: np.ndarray, highest: float) -> None:
        """Draws the rates (up, along) at ``poses``, the destination, and the walls with their shadows."""
        uav, half_m = self._scenario.uav, max(self._half_chord_m, _LEAST_HALF_WIDTH_M)
        extent = (-half_m, half_m, uav.floor_m, uav.ceiling_m)
        image = axes.imshow(rates, extent=extent, cmap="viridis", vmin=0, vmax=highest, aspect="auto", **MAP)
        add_colour_bar(axes, image, SCALE_LABEL)
        size_m = 2 * half_m, uav.ceiling_m - uav.floor_m
        axes.add_patch(Rectangle((-half_m, uav.floor_m), *size_m, fill=False, edgecolor=GREY, linestyle="--"))

        destination_m, antenna_height_m = self.flat_m(np.array(self._scenario.destination.position_m))
        axes.plot(destination_m, antenna_height_m, **DESTINATION, clip_on=False)
        left_m, right_m = -max(half_m, uav.d_max_m) - _MARGIN_M, max(half_m, destination_m) + _MARGIN_M
        self._draw_walls(axes, left_m, destination_m, antenna_height_m)

        heights_m = min(0.0, antenna_height_m, uav.floor_m), max(uav.ceiling_m, antenna_height_m) + _MARGIN_M
        axes.set(xlim=(left_m, right_m), ylim=heights_m, xlabel="towards the destination (m)", ylabel="height (m)")

    def _draw_walls(self, axes: Any, left_m: float, destination_m: float, antenna_height_m: float) -> None:
        """A wall's shadow lies under the line of sight from the destination that grazes its top."""
        for wall_m, top_m in self.walls_m():
            axes.plot([wall_m, wall_m], [0, top_m], **WALL)
            if left_m < wall_m < destination_m:
                rise_m = (top_m - antenna_height_m) * (destination_m - left_m) / (destination_m - wall_m)
                grazing_m = antenna_height_m + rise_m
                axes.fill_between([left_m, wall_m], [grazing_m, top_m], label="hidden from the destination", **_SHADOW)
                axes.plot([left_m, destination_m], [grazing_m, antenna_height_m], color=GREY, linewidth=0.8)

    def _local(self, place: Any) -> Any:
        """The real part runs along the section, and the imaginary part across it."""
        return (place - self._origin) / self._direction
