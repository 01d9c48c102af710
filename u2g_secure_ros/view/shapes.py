"""The meshes of the scene. A mesh is its vertices (V, 3) and its triangles (T, 3)."""

from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.messages.snapshot import rim_m

Mesh = tuple[np.ndarray, np.ndarray]
ANTENNA_HEIGHT_M = 1.5  # of the drawn person and station, above their feet


def revolved(profile_m: Sequence[tuple[float, float]]) -> Mesh:
    """A surface of revolution about the z axis. The profile lists radius and height, from below."""
    rings_m = np.array([rim_m((0.0, 0.0, radius_m), z_m) for radius_m, z_m in profile_m])
    index = np.arange(rings_m.size // 3).reshape(rings_m.shape[:2])
    corners = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    return rings_m.reshape(-1, 3), _triangles(corners)


def quadrilaterals(corners_m: np.ndarray) -> Mesh:
    """From their corners, (Q, 4, 3)."""
    return corners_m.reshape(-1, 3), _triangles(np.arange(4 * len(corners_m)))


def segments(line_m: np.ndarray) -> np.ndarray:
    """A line through points (n, 3) as its pieces, (n - 1, 2, 3)."""
    return np.stack([line_m[:-1], line_m[1:]], axis=1)


def _triangles(corners: np.ndarray) -> np.ndarray:
    """Two for each four indices, which go round a quadrilateral."""
    return corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


PERSON = revolved([(0.45, 0), (0.36, 1.1), (0.12, 1.3), (0.33, 1.5), (0.3, 1.75), (0, 1.9)])
STATION = revolved([(0.7, 0), (0.1, 0.3), (0.1, 1.2), (0.75, 1.7), (0, 1.45)])
DISC = revolved([(1, 0), (0, 0)])
