"""How fast the setpoint is about to move and tilt the array, before any sensor can show it."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.control.shaper import MAX_STEP_S, Shaper
from u2g_secure_ros.model.quaternions import wrap_angle

GRAVITY_MPS2 = 9.81
_RESPONSE_S = 0.6  # a multicopter spreads a change of commanded acceleration over about this long
_REMEMBERED_TICKS = 64  # more than _RESPONSE_S holds


class Manoeuvre:
    """Remembers the setpoint's recent accelerations, to which the vehicle is still responding."""

    def __init__(self) -> None:
        self._past: deque[tuple[float, np.ndarray]] = deque(maxlen=_REMEMBERED_TICKS)

    def record(self, now_s: float, acceleration_mps2: np.ndarray) -> None:
        self._past.append((now_s, acceleration_mps2))

    def rates(self, now_s: float, present: Shaper, future: Sequence[Shaper]) -> np.ndarray:
        """The greatest rates (6,) of x, y, z, roll, pitch and yaw. ``future`` is the setpoint every MAX_STEP_S.

        A multicopter tilts by a / g to accelerate by a, so its tilt changes at (range of a) / (g * response time).
        """
        speeds_mps = np.abs([shaper.velocity_mps for shaper in (present, *future)]).max(axis=0)
        accelerations_mps2 = [value for time_s, value in self._past if 0 <= now_s - time_s <= _RESPONSE_S]
        accelerations_mps2 += [shaper.acceleration_mps2 for shaper in future]
        tilt_rad_s = np.ptp(accelerations_mps2, axis=0)[:2] / GRAVITY_MPS2 / _RESPONSE_S
        turn_rad_s = abs(wrap_angle(future[-1].yaw_rad - present.yaw_rad)) / (len(future) * MAX_STEP_S)
        return np.array([*speeds_mps, *tilt_rad_s, turn_rad_s])
