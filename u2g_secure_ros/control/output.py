"""What the controller decides at one tick."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.reasons.reason import Reason, codes, describe


class State(Enum):
    """The radio sends only in SECURE."""

    WAITING = "waiting"  # there is no setpoint: the kernels are not ready, or the UAV's pose gives no place to start
    DISABLED = "disabled"  # by the operator
    HOLDING = "holding"  # an input is in doubt, a solver is broken, or walls block the way into the fence
    CLIMBING = "climbing"
    MUTED = "muted"  # flying, with no secrecy to offer
    SECURE = "secure"


class Status(NamedTuple):
    state: State
    reasons: tuple[Reason, ...]


class Setpoint(NamedTuple):
    time_s: float
    position_m: np.ndarray  # (3,)
    yaw_rad: float


@dataclass(frozen=True, eq=False)
class Output:
    time_s: float
    state: State
    reasons: tuple[Reason, ...]
    command: RadioCommand
    setpoint_m: np.ndarray | None
    yaw_rad: float
    target_m: np.ndarray | None  # the point that the setpoint is following
    uav_m: np.ndarray  # (0 or 1, 3), as last sensed
    destination_m: np.ndarray  # (0 or 1, 3)
    eavesdroppers_m: np.ndarray  # (E, 3), remembered ones too
    details: dict[str, str]  # the key-value pairs of /diagnostics
    uav_attitude_rad: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # (0 or 1, 3): roll, pitch, yaw
    eavesdropper_sigmas_m: np.ndarray = field(default_factory=lambda: np.zeros(0))  # (E,), on each of x and y
    goal_m: np.ndarray | None = None  # the best place that the search has found, where the target is heading
    search_failure: Reason | None = None  # a broken search leaves the state as it is, and only deserves a warning

    @property
    def reason(self) -> str:
        """The reasons in words."""
        return describe(self.reasons)

    @property
    def reason_code(self) -> str:
        return codes(self.reasons)

    @property
    def setpoint(self) -> Setpoint | None:
        return None if self.setpoint_m is None else Setpoint(self.time_s, self.setpoint_m, self.yaw_rad)
