"""Where a scenario's ground nodes are at a given time."""

from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.settings.scenario import GroundNode

_GAP_M = 1.0


def lap(node: GroundNode) -> tuple[np.ndarray, np.ndarray]:
    """The corners (n, 3) from ``position_m`` through the waypoints and back, and the distance walked to each (n,)."""
    corners_m = np.array([node.position_m, *node.waypoints_m, node.position_m], dtype=float)
    return corners_m, np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(corners_m, axis=0), axis=1))])


def position_at(node: GroundNode, time_s: float) -> np.ndarray:
    """It walks its lap again and again."""
    return Routes([node]).at(time_s)[0]


class Routes:
    """The laps of many nodes, laid end to end with gaps between them, so that one interpolation serves all."""

    def __init__(self, nodes: Sequence[GroundNode]) -> None:
        corners_m, walked_m = zip(*map(lap, nodes), strict=True)
        lap_lengths_m = np.array([walked[-1] for walked in walked_m])
        spans_m = lap_lengths_m + _GAP_M
        self._starts_m = np.cumsum(spans_m) - spans_m  # (N,): where each lap begins on the common line
        shifted_m = [start + walked for start, walked in zip(self._starts_m, walked_m, strict=True)]
        self._walked_m = np.concatenate(shifted_m)  # (C,): where each corner lies on that line
        self._corners_m = np.concatenate(corners_m).T.copy()  # (3, C)
        walks = lap_lengths_m > 0
        self._speeds_mps = np.where(walks, [node.speed_mps for node in nodes], 0.0)
        self._lengths_m = np.where(walks, lap_lengths_m, 1.0)  # any length serves one that stands still

    def at(self, time_s: float) -> np.ndarray:
        """Each node's position, (N, 3)."""
        along_m = self._starts_m + self._speeds_mps * time_s % self._lengths_m
        return np.transpose([np.interp(along_m, self._walked_m, axis) for axis in self._corners_m])
