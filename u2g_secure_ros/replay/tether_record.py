"""Whether the recorded UAV kept its tether, judged from poses that are noisy."""

from collections import deque

import numpy as np

from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.model.tether import Tether

# One pose outside the tether shows that the UAV has left, if it also lies this many sigmas beyond where setpoints may
# go. Noise does that to one pose in three million, which at 20 Hz is once in two days.
_SINGLE_POSE_SIGMAS = 5.0
# Noise averages out, so a longer stay outside needs less: the seconds of a mean, and the sigmas beyond the tether that
# it must reach. The allowances suit errors that stay correlated for about a second, as those of GNSS filters do.
_MEAN_ALLOWANCES = ((5.0, 1.0), (30.0, 0.0))


class _MovingMean:
    def __init__(self, duration_s: float) -> None:
        self._values: deque[float] = deque(maxlen=round(duration_s / TICK_S))
        self._sum = 0.0

    @property
    def is_full(self) -> bool:
        return len(self._values) == self._values.maxlen

    @property
    def is_positive(self) -> bool:
        return self._sum > 0

    def add(self, value: float) -> None:
        self._sum += value - (self._values[0] if self.is_full else 0.0)
        self._values.append(value)


class TetherRecord:
    """Takes the UAV's measured position at each tick. Distances are horizontal, from the anchor."""

    def __init__(self, tether: Tether, setpoint_radius_m: float) -> None:
        self.tether = tether
        self.ticks = self.ticks_outside = 0  # as measured, noise included
        self.farthest_m = 0.0
        self.sigma_at_farthest_m = 0.0
        self._setpoint_radius_m = setpoint_radius_m
        self._excesses = [_MovingMean(duration_s) for duration_s, _ in _MEAN_ALLOWANCES]
        self._seen_to_leave = False

    @property
    def left(self) -> bool:
        """Whether the UAV was farther out than noise can explain. In a short flight, the means cover all of it."""
        return self._seen_to_leave or any(excess.is_positive for excess in self._excesses)

    def add(self, position_m: np.ndarray, sigma_m: float) -> None:
        """``sigma_m`` is the stated error of that position on each horizontal axis."""
        distance_m, radius_m = self.tether.distance_m(position_m), self.tether.radius_m
        self.ticks += 1
        self.ticks_outside += distance_m > radius_m
        if distance_m > self.farthest_m:
            self.farthest_m, self.sigma_at_farthest_m = distance_m, sigma_m
        self._seen_to_leave |= distance_m > max(radius_m, self._setpoint_radius_m + _SINGLE_POSE_SIGMAS * sigma_m)
        for excess, (_, allowed_sigmas) in zip(self._excesses, _MEAN_ALLOWANCES, strict=True):
            excess.add(distance_m - radius_m - allowed_sigmas * sigma_m)
            self._seen_to_leave |= excess.is_full and excess.is_positive
