"""A polar grid round the point below the UAV, fine enough to put several places in each lobe of any beams.

A rate changes from place to place as the antennas' phases change against each other. Let the antennas lie within a
root-mean-square distance a of their centre along any level line, and b vertically, and let ``k = 2 pi / wavelength``.
A listener at the distance d, and at the angle theta from the vertical, sees their phases change by about

- ``k a`` for each radian that it moves across,
- ``k (a cos theta + b sin theta)`` for each radian of theta,
- ``k a^2 / (2 d^2)`` for each metre of range, as the wavefront flattens.

A step of the grid changes the phases by a fixed amount. It is longer where the UAV's pose errors blur the lobes, and
shorter where the antenna pattern is steep. Reflections leave in other directions, and can shorten it too.
"""

import math

import numpy as np

from u2g_secure_ros.model.hiding import Whereabouts
from u2g_secure_ros.model.link_geometry import LinkGeometry, rotate
from u2g_secure_ros.model.shapes import along_edge
from u2g_secure_ros.model.walls import distance_to_plane_m

NEIGHBOURS = 4
_PHASE_STEP_RAD = 0.8  # a lobe then has a place with at least exp(-0.8^2 / 2) = 73% of its peak's power
_BLUR_STEP_SIGMAS = 0.8
_LONGEST_STEP_RAD = 0.15  # however small the array is
_PATTERN_STEP_DB, _FINEST_PATTERN_STEP_RAD = 3.0, math.radians(0.5)
_RANGE_STEP = 0.3  # as a share of the distance, for the path loss and for where walls reflect
_EDGE_STEP = 0.7  # of a grid step: the signal is strongest on the edge, so the worst place is often there

# Beyond the edge, the rings thin out after twice its distance. At 64 times, the direction has all but ceased to change
# and the signal only fades.
_THINNING_SCALE, _LAST_SCALE = 2, 64
_RANGE_TABLE_SHARES = np.linspace(0, 1, 96)
_LEAST_HEIGHT_M = 0.1


class LobeGrid:
    """``places`` (n,) cover the allowed ground and its edge.

    If that would take more than ``most_places``, the grid is coarser, and has one place for every ``thinning`` that it
    should have.
    """

    def __init__(self, geometry: LinkGeometry, whereabouts: Whereabouts, most_places: int) -> None:
        self._below_uav, self._whereabouts = complex(*geometry.uav.position_m[:2]), whereabouts
        height_m = max(abs(geometry.uav.position_m[2] - whereabouts.listener.position_m[2, 0]), _LEAST_HEIGHT_M)
        edge_m = max(whereabouts.shape.farthest_m(self._below_uav), height_m)
        last_m = edge_m if whereabouts.inside else _LAST_SCALE * edge_m
        self._ranges_m = height_m * np.sinh(
            _RANGE_TABLE_SHARES * math.asinh(last_m / height_m)
        )  # even at first, then geometric
        self._outward_m, self._across_m = _steps_m(geometry, whereabouts, self._ranges_m, height_m, edge_m)
        self._rings = _integral(1 / self._outward_m, self._ranges_m)  # how many lie within each range

        nearest_m = whereabouts.distance_m(self._below_uav)
        # This is the number of grid places within each range: the area, divided by the area of one cell.
        within = _integral(math.tau * self._ranges_m / (self._outward_m * self._across_m), self._ranges_m)
        self.thinning = max(1.0, (within[-1] - float(np.interp(nearest_m, self._ranges_m, within))) / most_places)
        stretch = math.sqrt(self.thinning)
        self._outward_m, self._across_m = stretch * self._outward_m, stretch * self._across_m
        self._rings /= stretch

        on_rings = self._on_rings(nearest_m)
        on_edge = along_edge(whereabouts.shape, lambda points: self._steps_between(points) / _EDGE_STEP)
        by_destination = whereabouts.nearest(np.array([complex(*geometry.destination.position_m[:2, 0])]))
        parts = by_destination, whereabouts.shape.corners, on_edge, on_rings[whereabouts.allows(on_rings)]
        self.places = np.concatenate(parts)
        if sector := whereabouts.sector:  # its own places keep a narrow piece of it from slipping through the grid
            self.places = np.union1d(self.places[sector.contains(self.places)], sector.own_places)

    def with_neighbours(self, places: np.ndarray, step: float, turn: float) -> np.ndarray:
        """Each place (n,) followed by its neighbours at this many grid steps, as (n, 1 + NEIGHBOURS).

        With a ``turn`` of 0 they lie along the grid's axes, and with 1/2 along its diagonals. All are allowed places.
        """
        steps = np.append(0, step * np.exp(1j * math.tau * (np.arange(NEIGHBOURS) + turn) / NEIGHBOURS))
        moved = self._whereabouts.nearest(self._moved(places, steps).ravel())
        if sector := self._whereabouts.sector:
            moved = np.where(sector.contains(moved), moved, places.repeat(len(steps)))
        return moved.reshape(len(places), -1)

    def apart(self, ranked: np.ndarray, count: int, step: float) -> np.ndarray:
        """The best ``count`` places, but only one of those that would share neighbours, so that no lobe takes all."""
        ranked = ranked[: (1 + NEIGHBOURS) * count]
        _, best_in_cell = np.unique(self._cells(ranked, 2 * step), return_index=True)
        return ranked[np.sort(best_in_cell)[:count]]

    def _moved(self, places: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Each place (n,) moved by each of ``steps`` (m,), as (n, m). A step of 1 is outwards, and one of i across."""
        offsets = (places - self._below_uav)[:, None]
        outward_m, across_m = self._steps_at_m(abs(offsets))
        return places[:, None] + np.exp(1j * np.angle(offsets)) * (outward_m * steps.real + 1j * across_m * steps.imag)

    def _cells(self, places: np.ndarray, size: float) -> np.ndarray:
        """A label (n,) that places share if they lie in the same cell, where a cell is ``size`` steps each way."""
        offsets = places - self._below_uav
        ring = np.floor(np.interp(abs(offsets), self._ranges_m, self._rings) / size)
        range_m = np.interp((ring + 0.5) * size, self._rings, self._ranges_m)
        return ring + 1j * np.floor(np.angle(offsets) * range_m / (size * self._steps_at_m(range_m)[1]))

    def _on_rings(self, nearest_m: float) -> np.ndarray:
        first = float(np.interp(nearest_m, self._ranges_m, self._rings))
        ranges_m = np.interp(np.arange(first + 0.5, self._rings[-1] + 1), self._rings, self._ranges_m)
        counts = np.ceil(math.tau * ranges_m / self._steps_at_m(ranges_m)[1]).astype(int)
        ring = np.repeat(np.arange(len(counts)), counts)
        index_on_ring = np.arange(len(ring)) - (np.cumsum(counts) - counts)[ring]
        turns = (index_on_ring + ring % 2 / 2) / counts[ring]  # every second ring is staggered
        return self._below_uav + ranges_m[ring] * np.exp(1j * math.tau * turns)

    def _steps_between(self, points: np.ndarray) -> np.ndarray:
        offsets = points - self._below_uav
        ranges_m = abs(offsets)
        outward = np.diff(np.interp(ranges_m, self._ranges_m, self._rings))
        middles_m = (ranges_m[1:] + ranges_m[:-1]) / 2
        across = np.angle(offsets[1:] * offsets[:-1].conj()) * middles_m / self._steps_at_m(middles_m)[1]
        return np.hypot(outward, across)

    def _steps_at_m(self, ranges_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.interp(ranges_m, self._ranges_m, self._outward_m), np.interp(ranges_m, self._ranges_m, self._across_m)


def _steps_m(
    geometry: LinkGeometry, whereabouts: Whereabouts, ranges_m: np.ndarray, height_m: float, edge_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """The length of a step outwards and of a step across, at each of these horizontal ranges (n,)."""
    uav, listener, wavenumber = geometry.uav, whereabouts.listener, math.tau / geometry.radio.wavelength_m
    level_m, upright_m = _extents_m(geometry)
    distances_m = np.hypot(ranges_m, height_m)
    blur_rad = np.hypot(uav.attitude_sigma_rad.min(), uav.position_sigma_m.min() / distances_m)
    longest_rad = min(_LONGEST_STEP_RAD, _pattern_step_rad(geometry))

    def step_rad(extent_m: np.ndarray | float) -> np.ndarray:
        lobe_rad = _PHASE_STEP_RAD / np.maximum(wavenumber * extent_m, _PHASE_STEP_RAD / longest_rad)
        return np.minimum(np.hypot(lobe_rad, _BLUR_STEP_SIGMAS * blur_rad), _LONGEST_STEP_RAD)

    def elevation_steps_per_m(drop_m: float) -> np.ndarray:
        lengths_m = np.hypot(ranges_m, drop_m)
        return drop_m / lengths_m**2 / step_rad((level_m * drop_m + upright_m * ranges_m) / lengths_m)

    across_rad = step_rad(level_m)
    steps_per_m = elevation_steps_per_m(height_m)
    if geometry.site.ground_permittivity:  # the ray to the listener's mirror image in the ground
        image_drop_m = abs(uav.position_m[2] + listener.position_m[2, 0])
        steps_per_m = np.maximum(steps_per_m, elevation_steps_per_m(image_drop_m))
    if geometry.site.walls:  # as the listener walks straight away, its image in a wall moves across
        farthest_wall_m = max(distance_to_plane_m(wall, uav.position_m) for wall in geometry.site.walls)
        sideways_rad_per_m = np.minimum(1, 2 * farthest_wall_m / distances_m) / distances_m
        steps_per_m = np.maximum(steps_per_m, sideways_rad_per_m / across_rad)
    extent_m, listener_m = max(level_m, upright_m), float(np.linalg.norm(listener.offsets_m, axis=0).max())
    near_field_rad_per_m = wavenumber * extent_m * (extent_m / 2 + listener_m) / distances_m**2
    range_steps_per_m = np.minimum(1, _THINNING_SCALE * edge_m / distances_m) / (_RANGE_STEP * distances_m)
    steps_per_m = np.hypot(steps_per_m + near_field_rad_per_m / _PHASE_STEP_RAD, range_steps_per_m)
    return 1 / steps_per_m, across_rad * distances_m


def _extents_m(geometry: LinkGeometry) -> tuple[float, float]:
    """a and b: the antennas' root-mean-square extent along the longest level axis, and vertically."""
    offsets_m = rotate(geometry.uav_offsets_m, geometry.uav.attitude_rad)
    offsets_m = offsets_m - offsets_m.mean(axis=1, keepdims=True)
    (xx, xy, _), (_, yy, _), (_, _, zz) = (offsets_m @ offsets_m.T / geometry.antennas).tolist()
    # The first root is that of the larger eigenvalue of the horizontal 2 x 2 covariance.
    return math.sqrt((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)), math.sqrt(zz)


def _pattern_step_rad(geometry: LinkGeometry) -> float:
    """The angle over which the antenna pattern changes by 3 dB, where it is steepest."""
    if not geometry.pattern.gain_dbi:
        return math.inf
    angle_steps_deg, gain_steps_db = abs(np.diff(geometry.pattern.gain_dbi, axis=0)).T
    steepest_db_per_rad = float((gain_steps_db / np.radians(angle_steps_deg)).max())
    return max(_PATTERN_STEP_DB / steepest_db_per_rad, _FINEST_PATTERN_STEP_RAD) if steepest_db_per_rad else math.inf


def _integral(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """From the first point to each, by the trapezoidal rule."""
    return np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(points)))
