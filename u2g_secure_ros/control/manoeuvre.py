"""How fast the setpoint is about to move and tilt the array, before any sensor can show it."""

import math
from collections import deque
from copy import copy

import numpy as np

from u2g_secure_ros.control.shaper import MAX_STEP_S, Shaper
from u2g_secure_ros.model.quaternions import wrap_angle
from u2g_secure_ros.settings.scenario import Scenario

GRAVITY_MPS2 = 9.81
_RESPONSE_S = 0.6  # a multicopter spreads a change of commanded acceleration over about this long


class Manoeuvre:
    def __init__(self) -> None:
        self._past: deque[tuple[float, np.ndarray]] = deque(maxlen=64)

    def record(self, now_s: float, shaper: Shaper) -> None:
        self._past.append((now_s, shaper.acceleration_mps2))

    def rates(
        self,
        now_s: float,
        validity_s: float,
        shaper: Shaper,
        target_m: np.ndarray | None,
        yaw_rad: float,
        scenario: Scenario,
    ) -> np.ndarray:
        """Per second, of x, y, z, roll, pitch and yaw, while a command made now is valid."""
        ahead, speeds = copy(shaper), [shaper.velocity_mps]
        accelerations = [value for time_s, value in self._past if 0 <= now_s - time_s <= _RESPONSE_S]
        steps = max(1, math.ceil(validity_s / MAX_STEP_S))
        for _ in range(steps):
            ahead.step(target_m, yaw_rad, MAX_STEP_S, scenario)
            speeds.append(ahead.velocity_mps)
            accelerations.append(ahead.acceleration_mps2)
        tilt = np.ptp(accelerations, axis=0)[:2] / GRAVITY_MPS2 / _RESPONSE_S
        turn = abs(wrap_angle(ahead.yaw_rad - shaper.yaw_rad)) / (steps * MAX_STEP_S)
        return np.array([*np.abs(speeds).max(axis=0), *tilt, turn])
