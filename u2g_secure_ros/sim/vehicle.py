"""A multicopter as its antennas feel it: it lags behind the setpoint, and tilts to accelerate."""

import math

import numpy as np

from u2g_secure_ros.control.manoeuvre import GRAVITY_MPS2
from u2g_secure_ros.model.quaternions import wrap_angle


class Vehicle:
    """Three equal first-order lags in series, on x, y, z and yaw. That makes acceleration, and so tilt, continuous."""

    def __init__(self, position_m: np.ndarray, yaw_rad: float) -> None:
        self._setpoint = np.array([*position_m, yaw_rad])
        self._stages = np.tile(self._setpoint, (3, 1))  # (3, 4)
        self.state = np.array([*position_m, 0.0, 0.0, yaw_rad])  # x, y, z, roll, pitch and yaw

    def command(self, position_m: np.ndarray, yaw_rad: float) -> None:
        self._setpoint = np.array([*position_m, self._setpoint[3] + wrap_angle(yaw_rad - self._setpoint[3])])

    def step(self, elapsed_s: float, lag_s: float) -> None:
        """Solves s_i' = (s_{i-1} - s_i) / T exactly, for the stages s_1 to s_3, with s_0 the setpoint and T = lag / 3.

        The vehicle is at s_3, so its acceleration is (s_1 - 2 s_2 + s_3) / T².
        """
        stage_s = lag_s / 3
        t = elapsed_s / stage_s
        transition = math.exp(-t) * np.array([[1, 0, 0], [t, 1, 0], [t * t / 2, t, 1]])
        self._stages = self._setpoint + transition @ (self._stages - self._setpoint)
        acceleration_mps2 = (np.array([1, -2, 1]) @ self._stages)[:3] / stage_s**2
        self.state = _tilted(self._stages[2], acceleration_mps2)


def _tilted(place: np.ndarray, acceleration_mps2: np.ndarray) -> np.ndarray:
    """The state at x, y, z and yaw whose body z axis lies along the thrust."""
    x, y, z, yaw = place
    east, north, up = acceleration_mps2 + (0, 0, GRAVITY_MPS2)
    forward, left = math.cos(yaw) * east + math.sin(yaw) * north, math.cos(yaw) * north - math.sin(yaw) * east
    return np.array([x, y, z, -math.atan2(left, math.hypot(forward, up)), math.atan2(forward, up), yaw])
