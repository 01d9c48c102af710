"""The UAV's path, smoothed so that the noise of a hover does not pile up into a knot."""

import math
from collections import deque

import numpy as np

from u2g_secure_ros.messages.snapshot import Snapshot
from u2g_secure_ros.view.shapes import segments

_SMOOTHING_S = 1.5  # the time constant of a low-pass filter
_SPACING_M = 0.75  # between the points that are kept
_MOST_POINTS = 300
_CLEAR_M = 1.3  # no path is drawn this close to the UAV, which is about the reach of its drawn rotors


class Trail:
    def __init__(self) -> None:
        self._points_m: deque[np.ndarray] = deque(maxlen=_MOST_POINTS)
        self._smoothed_m = np.zeros(3)
        self._time_s = -math.inf

    def add(self, snapshot: Snapshot) -> None:
        for position_m in snapshot.uav_m:
            weight = 1 - math.exp((self._time_s - snapshot.time_s) / _SMOOTHING_S)
            self._smoothed_m = self._smoothed_m + weight * (position_m - self._smoothed_m)
            self._time_s = snapshot.time_s
            if not self._points_m or math.dist(self._smoothed_m, self._points_m[-1]) > _SPACING_M:
                self._points_m.append(self._smoothed_m)

    def segments_m(self, uav_m: np.ndarray) -> np.ndarray:
        """The path's pieces (n, 2, 3), without those that lie wholly at the UAV, which is at ``uav_m`` (0 or 1, 3)."""
        pieces_m = segments(np.array([*self._points_m, *uav_m]).reshape(-1, 3))
        for position_m in uav_m:
            pieces_m = pieces_m[(np.linalg.norm(pieces_m - position_m, axis=2) > _CLEAR_M).any(axis=1)]
        return pieces_m
