"""Where an eavesdropper that nobody sensed may stand: anywhere outside the watched circle. Places are x + iy."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.settings.scenario import GroundNode

_GOLDEN = (math.sqrt(5) - 1) / 2


def lobes(geometry: LinkGeometry) -> float:
    """About how many lobes the array's pattern has round the horizon."""
    offsets_m = geometry.uav_offsets_m - geometry.uav_offsets_m.mean(axis=1, keepdims=True)
    return 2 + 2 * math.tau * float(np.linalg.norm(offsets_m, axis=0).max()) / geometry.radio.wavelength_m


def places(geometry: LinkGeometry, count: int) -> np.ndarray:
    """Up to ``count``: on the edge, where the signal is strongest, further out, and evenly over the UAV's directions.

    The last kind matters where the circle is small, or does not hold the UAV or the destination.
    """
    hidden, index = geometry.threat.hidden, np.arange(count // 4)
    centre, radius_m = _circle(geometry)
    spiral, share = np.exp(1j * math.tau * _GOLDEN * index), (index + 0.5) / len(index)
    edge = centre + radius_m * np.exp(1j * math.tau * np.arange(2 * len(index) - 1) / (2 * len(index) - 1))
    beyond = centre + radius_m * 4 ** (share**2) * spiral
    x, y, z = geometry.uav.position_m
    seen = complex(x, y) + max(abs(z - hidden.height_m), 0.5) * np.sqrt(share / (1 - share)) * spiral
    destination = outside(geometry, np.array([complex(*geometry.destination.position_m[:2, 0])]))
    return np.concatenate([destination, edge, beyond, seen[abs(seen - centre) > radius_m]])


def rings(geometry: LinkGeometry, count: int) -> np.ndarray:
    """Places that stay put as the UAV moves: three in four on the edge, and the others half as far out again."""
    centre, radius_m = _circle(geometry)
    index = np.arange(count)
    return centre + radius_m * np.where(index % 4 == 3, 1.5, 1) * np.exp(1j * math.tau * index / count)


def outside(geometry: LinkGeometry, points: np.ndarray) -> np.ndarray:
    """The nearest places to these points."""
    centre, radius_m = _circle(geometry)
    return centre + np.maximum(abs(points - centre), radius_m) * np.exp(1j * np.angle(points - centre))


def listeners(geometry: LinkGeometry, points: np.ndarray) -> Receivers:
    """The hidden eavesdropper at each of these places, with an unknown heading."""
    hidden = geometry.threat.hidden
    states, sigmas = np.zeros((2, len(points), 6))
    states[:, 0], states[:, 1], states[:, 2], sigmas[:, 5] = points.real, points.imag, hidden.height_m, math.inf
    node = GroundNode(rician_k=hidden.rician_k, gain_db=hidden.gain_db, array=hidden.array)
    return Receivers.of([(node, states, sigmas)], geometry.radio.wavelength_m)


def _circle(geometry: LinkGeometry) -> tuple[complex, float]:
    hidden = geometry.threat.hidden
    return complex(*hidden.watched_centre_m[:2]), hidden.watched_radius_m or 0.0
