"""What a transport tells the bridge, and what the bridge asks of it. Everything here is in PX4's frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

import numpy as np

from u2g_secure_ros.reasons.reason import Reason

OFFBOARD = "Offboard"
MAV_CMD_DO_SET_MODE = 176
MAV_CMD_COMPONENT_ARM_DISARM = 400
MAV_CMD_REQUEST_MESSAGE = 512
_CUSTOM_MODE_ENABLED = 1.0
# HEARTBEAT, ESTIMATOR_STATUS and GPS_GLOBAL_ORIGIN. Unasked, PX4 sends the first two once a second, and the origin
# only when it changes.
POLLED_MESSAGE_IDS = (0, 230, 49)


@dataclass(frozen=True)
class Odometry:
    """One sample of PX4's estimator. ``time_s`` is on PX4's clock."""

    time_s: float
    position_ned_m: Sequence[float]
    attitude_wxyz: Sequence[float]
    velocity_ned_mps: Sequence[float]
    angular_velocity_frd_rps: Sequence[float]
    position_variance_ned: Sequence[float]
    attitude_variance_frd: Sequence[float]
    velocity_variance_ned: Sequence[float]
    reset_counter: int
    labelled_ned: bool = True
    from_old_release: bool = False  # PX4 1.13 or older


@dataclass(frozen=True)
class Status:
    armed: bool
    mode: str
    failsafe: bool = False

    @property
    def offboard(self) -> bool:
        return self.mode == OFFBOARD


@dataclass(frozen=True)
class Origin:
    """Where a local frame starts on Earth. The altitude is above mean sea level."""

    latitude_deg: float
    longitude_deg: float
    altitude_m: float


@dataclass(frozen=True)
class Estimator:
    """PX4 sends odometry before it has a position worth flying on. This says when it has one."""

    position_valid: bool


@dataclass(frozen=True)
class Heading:
    """What the estimator shows of its frame, which PX4 labels NED wherever it points. None is no evidence."""

    points_north: bool | None


@dataclass(frozen=True)
class ExternalPose:
    """Which axes of PX4's frame are those of an external pose, such as motion capture or visual odometry."""

    position: bool = False
    height: bool = False


@dataclass(frozen=True)
class Landed:
    landed: bool


@dataclass(frozen=True)
class Complaint:
    """A warning or a refusal from PX4, for the diagnostics."""

    text: str


Report = Odometry | Status | Origin | Estimator | Heading | ExternalPose | Landed | Complaint


@dataclass(frozen=True)
class Target:
    """Without ``use_position``, PX4 flies the velocity alone, which means the same wherever its origin is."""

    position_ned_m: np.ndarray
    velocity_ned_mps: np.ndarray
    heading_rad: float
    use_position: bool


class Request(Enum):
    """A MAVLink command and its first three parameters. All transports carry the same commands.

    The parameters of a mode are a flag, and PX4's numbers for the main mode and the sub-mode.
    """

    ARM = (MAV_CMD_COMPONENT_ARM_DISARM, 1.0, 0.0, 0.0)
    OFFBOARD = (MAV_CMD_DO_SET_MODE, _CUSTOM_MODE_ENABLED, 6.0, 0.0)
    HOLD = (MAV_CMD_DO_SET_MODE, _CUSTOM_MODE_ENABLED, 4.0, 3.0)
    POSITION = (MAV_CMD_DO_SET_MODE, _CUSTOM_MODE_ENABLED, 3.0, 0.0)


def refusal_reports(command: int, result: int) -> list[Report]:
    """A complaint if this acknowledgement turns down one of our requests. ``result`` is a MAV_RESULT."""
    what = {MAV_CMD_COMPONENT_ARM_DISARM: "to arm", MAV_CMD_DO_SET_MODE: "the mode change"}.get(command)
    accepted, in_progress = 0, 5
    return [Complaint(f"refused {what}")] if what and result not in (accepted, in_progress) else []


def landed_reports(landed_state: int) -> list[Report]:
    """From a MAV_LANDED_STATE."""
    undefined, on_ground = 0, 1
    return [] if landed_state == undefined else [Landed(landed_state == on_ground)]


class Link(Protocol):
    """A transport. No method blocks, or raises because PX4 is away."""

    def poll(self, now_s: float) -> list[Report]:
        """What has arrived since the last call, oldest first."""

    def send_target(self, target: Target, in_offboard: bool) -> None: ...

    def request(self, request: Request) -> None: ...

    def silence_cause(self, now_s: float) -> Reason:
        """The likeliest reason why PX4 is not heard, and what to check."""

    def close(self) -> None: ...
