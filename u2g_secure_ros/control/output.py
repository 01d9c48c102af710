"""What the controller decides at one tick."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from u2g_secure_ros.radio.command import RadioCommand


class State(Enum):
    """The radio sends in SECURE alone."""

    WAITING = "waiting"  # for the kernels, and the UAV's first good pose; there is no setpoint yet
    DISABLED = "disabled"
    HOLDING = "holding"  # an input is in doubt
    CLIMBING = "climbing"
    MUTED = "muted"  # flying, with no secrecy to offer
    SECURE = "secure"


@dataclass(frozen=True, eq=False)
class Output:
    time_s: float
    state: State
    reason: str
    command: RadioCommand
    setpoint_m: np.ndarray | None
    yaw_rad: float
    target_m: np.ndarray | None
    uav_m: np.ndarray  # (0 or 1, 3), as last sensed
    destination_m: np.ndarray  # (0 or 1, 3)
    eavesdroppers_m: np.ndarray  # (E, 3), remembered ones too
    details: dict[str, str]  # the key-value pairs of /diagnostics
    uav_attitude_rad: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # (0 or 1, 3): roll, pitch, yaw
    eavesdropper_sigmas_m: np.ndarray = field(default_factory=lambda: np.zeros(0))  # (E,), on each of x and y
    goal_m: np.ndarray | None = None  # where the target is heading
