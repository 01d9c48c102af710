"""The meshes and colours of the scene. A mesh is its vertices (V, 3) and its triangles (T, 3)."""

from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.messages.snapshot import rim_m

Mesh = tuple[np.ndarray, np.ndarray]
BLUE, GREEN, AMBER, PURPLE = (0, 114, 178), (0, 158, 115), (230, 159, 0), (123, 50, 148)
RED, GREY, BLACK = (200, 30, 45), (120, 120, 120), (35, 35, 35)
PERSON_M = 1.5  # from the feet to the antennas


def turned(profile_m: Sequence[tuple[float, float]]) -> Mesh:
    """A line of radii and heights, from below, turned about the z axis."""
    rings = np.array([rim_m((0.0, 0.0, radius), z) for radius, z in profile_m])
    index = np.arange(rings.size // 3).reshape(rings.shape[:2])
    corners = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    return rings.reshape(-1, 3), _triangles(corners)


def panes(corners_m: np.ndarray) -> Mesh:
    """Quadrilaterals, (Q, 4, 3)."""
    return corners_m.reshape(-1, 3), _triangles(np.arange(4 * len(corners_m)))


def segments(line_m: np.ndarray) -> np.ndarray:
    """A line through points (n, 3) as its pieces, (n - 1, 2, 3)."""
    return np.stack([line_m[:-1], line_m[1:]], axis=1)


def _triangles(corners: np.ndarray) -> np.ndarray:
    return corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


PERSON = turned([(0.45, 0), (0.36, 1.1), (0.12, 1.3), (0.33, 1.5), (0.3, 1.75), (0, 1.9)])
STATION = turned([(0.7, 0), (0.1, 0.3), (0.1, 1.2), (0.75, 1.7), (0, 1.45)])
DISC = turned([(1, 0), (0, 0)])
