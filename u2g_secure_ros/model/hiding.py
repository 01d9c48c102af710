"""Where an eavesdropper may stand whose place is not known. Places are complex numbers x + iy in metres.

A hidden eavesdropper, which nobody sensed, may stand anywhere outside the watched area. A vague one was sensed, but so
poorly that a Gaussian error is not credible. It may stand anywhere in a disc round where it was sensed.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sector import Sector
from u2g_secure_ros.model.shapes import Disc, Polygon, Shape, along_edge
from u2g_secure_ros.settings.scenario import GroundNode, HiddenEavesdropper

# A greater position sigma says "somewhere about here", not that the person is likely to be far away.
CREDIBLE_SIGMA_M = 10.0
_RISK_BEYOND_DISC = 0.05  # the share of the risk that a Gaussian error would put outside a vague eavesdropper's disc
_EVERYWHERE_M = 1e4  # a disc that holds all ground this near the UAV need not be any larger

_GOLDEN_TURNS = (math.sqrt(5) - 1) / 2  # turning by this from point to point fills a spiral evenly
_FARTHEST_SCALE = 4  # the planner's places reach this many times as far from the centre as the edge
_LEAST_HEIGHT_M = 0.5


@dataclass(frozen=True, eq=False)
class Whereabouts:
    """One eavesdropper, and the ground on which it may stand. The shape's edge is part of that ground."""

    listener: Receivers  # one: its equipment, height and heading
    shape: Shape
    inside: bool
    sector: Sector | None = None  # the part of that ground that matters, where other beams guard the rest

    def allows(self, points: np.ndarray) -> np.ndarray:
        return self.shape.contains(points) == self.inside

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The allowed places that are nearest to these points."""
        places, barred = points.copy(), ~self.allows(points)
        places[barred] = self.shape.nearest_on_edge(points[barred])
        return places

    def distance_m(self, point: complex) -> float:
        """From this point to the nearest allowed place."""
        return abs(complex(self.nearest(np.array([point]))[0]) - point)

    def listeners(self, places: np.ndarray) -> Receivers:
        """The eavesdropper at each of these places."""
        return copies_at(self.listener, places)


def copies_at(listener: Receivers, places: np.ndarray) -> Receivers:
    """One receiver, moved to each of these places."""
    copies = listener[np.zeros(len(places), int)]
    copies.position_m[0], copies.position_m[1] = places.real, places.imag
    return copies


def of_hidden(geometry: LinkGeometry) -> Whereabouts:
    """Outside the watched area, with any heading."""
    whereabouts = _of_hidden(geometry.threat.hidden, geometry.radio.wavelength_m)
    return whereabouts if geometry.hiding_sector is None else replace(whereabouts, sector=geometry.hiding_sector)


def of_vague(geometry: LinkGeometry, index: int, risk: float) -> Whereabouts:
    """Within ``vague_sigmas`` of where this eavesdropper was sensed."""
    sensed = geometry.eavesdroppers[index : index + 1]
    centre, below_uav = complex(*sensed.position_m[:2, 0]), complex(*geometry.uav.position_m[:2])
    radius_m = vague_sigmas(risk) * float(sensed.position_sigma_m[:2].max())
    disc = Disc(centre, min(radius_m, abs(centre - below_uav) + _EVERYWHERE_M))
    height_sigma_m = credible(sensed).position_sigma_m * [[0], [0], [1]]
    return Whereabouts(replace(sensed, position_sigma_m=height_sigma_m), disc, inside=True)


def vague_sigmas(risk: float) -> float:
    """The radius n of a vague eavesdropper's disc, in sigmas: ``exp(-n^2 / 2) = risk / 20``. It is 3.5 at 5%."""
    return math.sqrt(-2 * math.log(_RISK_BEYOND_DISC * risk))


def vague_indices(receivers: Receivers) -> np.ndarray:
    """Those with a position sigma that is not credible, on any axis."""
    return np.flatnonzero(receivers.position_sigma_m.max(axis=0) > CREDIBLE_SIGMA_M)


def credible(receivers: Receivers) -> Receivers:
    """The same, with no position sigma above the credible one."""
    return replace(receivers, position_sigma_m=np.minimum(receivers.position_sigma_m, CREDIBLE_SIGMA_M))


def listeners(geometry: LinkGeometry, places: np.ndarray) -> Receivers:
    """The hidden eavesdropper at each of these places."""
    return of_hidden(geometry).listeners(places)


def phase_slope(geometry: LinkGeometry) -> float:
    """The most that an antenna's phase changes with a radian of a listener's bearing: ``2 pi radius / wavelength``."""
    offsets_m = geometry.uav_offsets_m - geometry.uav_offsets_m.mean(axis=1, keepdims=True)
    return math.tau * float(np.linalg.norm(offsets_m, axis=0).max()) / geometry.radio.wavelength_m


def lobes(geometry: LinkGeometry) -> float:
    """About how many lobes the array's pattern has round the horizon."""
    return 2 + 2 * phase_slope(geometry)


def typical_places(geometry: LinkGeometry, whereabouts: Whereabouts, count: int) -> np.ndarray:
    """Up to ``count`` places for the planner to guard against. They do not resolve a wide array's lobes.

    Half lie on the edge, closer together where it is near the UAV. A quarter lie away from the edge, and a quarter
    evenly over the UAV's directions, which matters where the ground below the UAV is allowed. One is the place nearest
    to the destination. A sector brings its own places.
    """
    if whereabouts.sector is not None:
        return whereabouts.sector.own_places
    shape, quarter = whereabouts.shape, count // 4
    below_uav = complex(*geometry.uav.position_m[:2])
    height_m = max(abs(geometry.uav.position_m[2] - whereabouts.listener.position_m[2, 0]), _LEAST_HEIGHT_M)

    def angles_between(points: np.ndarray) -> np.ndarray:
        return abs(np.diff(points)) / np.hypot(abs((points[1:] + points[:-1]) / 2 - below_uav), height_m)

    turns, share = _GOLDEN_TURNS * np.arange(quarter) % 1, (np.arange(quarter) + 0.5) / quarter
    scale = np.sqrt(share) if whereabouts.inside else _FARTHEST_SCALE ** (share**2)
    away_from_edge = shape.centre + scale * (shape.edge(turns) - shape.centre)
    by_direction = below_uav + height_m * np.sqrt(share / (1 - share)) * np.exp(1j * math.tau * turns)
    spread = np.concatenate([away_from_edge, by_direction])
    by_destination = whereabouts.nearest(np.array([complex(*geometry.destination.position_m[:2, 0])]))
    on_edge = along_edge(shape, angles_between, 2 * quarter - 1)
    return np.concatenate([by_destination, on_edge, spread[whereabouts.allows(spread)]])


def rings(geometry: LinkGeometry, count: int) -> np.ndarray:
    """Hiding places that stay put as the UAV moves: three in four on the edge, the others half as far out again."""
    whereabouts, index = of_hidden(geometry), np.arange(count)
    shape, scale = whereabouts.shape, np.where(index % 4 == 3, 1.5, 1)
    return whereabouts.nearest(shape.centre + scale * (shape.edge(index / count) - shape.centre))


def watched_area(hidden: HiddenEavesdropper) -> Shape:
    if hidden.watched_outline_m:
        return Polygon(np.array([complex(*corner_m[:2]) for corner_m in hidden.watched_outline_m]))
    return Disc(complex(*hidden.watched_centre_m[:2]), hidden.watched_radius_m or 0.0)


@lru_cache(maxsize=8)
def _of_hidden(hidden: HiddenEavesdropper, wavelength_m: float) -> Whereabouts:
    node = GroundNode(rician_k=hidden.rician_k, gain_db=hidden.net_gain_db, array=hidden.array)
    state, sigmas = np.array([[0, 0, hidden.height_m, 0, 0, 0.0]]), np.array([[0, 0, 0, 0, 0, math.inf]])
    return Whereabouts(Receivers.of([(node, state, sigmas)], wavelength_m), watched_area(hidden), inside=False)
