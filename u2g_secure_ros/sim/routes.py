"""Where a scenario's ground nodes are at a given time."""

import numpy as np

from u2g_secure_ros.settings.scenario import GroundNode


def position_at(node: GroundNode, time_s: float) -> np.ndarray:
    """It walks from ``position_m`` through the waypoints and back, again and again."""
    if not node.waypoints_m:
        return np.array(node.position_m)
    corners = np.array([node.position_m, *node.waypoints_m, node.position_m])
    walked_m = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
    along_m = node.speed_mps * time_s % walked_m[-1] if walked_m[-1] else 0.0
    return np.array([np.interp(along_m, walked_m, axis) for axis in corners.T])
