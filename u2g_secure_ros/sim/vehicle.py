"""A multicopter as its antennas feel it: it lags behind the setpoint, and tilts to accelerate."""

import math

import numpy as np

from u2g_secure_ros.control.manoeuvre import GRAVITY_MPS2
from u2g_secure_ros.model.quaternions import wrap_angle


class Vehicle:
    """Three equal first-order lags in series, on x, y, z and yaw. That makes acceleration, and so tilt, continuous."""

    def __init__(self, position_m: np.ndarray, yaw_rad: float) -> None:
        self._wanted = np.array([*position_m, yaw_rad])
        self._stages = np.tile(self._wanted, (3, 1))
        self.state = np.array([*position_m, 0.0, 0.0, yaw_rad])  # x, y, z, roll, pitch and yaw

    def command(self, position_m: np.ndarray, yaw_rad: float) -> None:
        self._wanted = np.array([*position_m, self._wanted[3] + wrap_angle(yaw_rad - self._wanted[3])])

    def step(self, elapsed_s: float, lag_s: float) -> None:
        stage_s = lag_s / 3
        x = elapsed_s / stage_s
        transition = math.exp(-x) * np.array([[1, 0, 0], [x, 1, 0], [x * x / 2, x, 1]])
        self._stages = self._wanted + transition @ (self._stages - self._wanted)
        acceleration_mps2 = (np.array([1, -2, 1]) @ self._stages)[:3] / stage_s**2
        self.state = _tilted(self._stages[2], acceleration_mps2)


def _tilted(place: np.ndarray, acceleration_mps2: np.ndarray) -> np.ndarray:
    """The state at x, y, z and yaw whose body z axis lies along the thrust."""
    x, y, z, yaw = place
    east, north, up = acceleration_mps2 + (0, 0, GRAVITY_MPS2)
    forward, left = math.cos(yaw) * east + math.sin(yaw) * north, math.cos(yaw) * north - math.sin(yaw) * east
    return np.array([x, y, z, -math.atan2(left, math.hypot(forward, up)), math.atan2(forward, up), yaw])
