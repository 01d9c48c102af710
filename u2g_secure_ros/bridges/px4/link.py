"""What a transport tells the bridge, and what the bridge asks of it. Everything here is in PX4's frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

import numpy as np

OFFBOARD = "Offboard"
OLDEST_RELEASE = "1.14"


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
    from_old_release: bool = False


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
    """Where a local frame starts on Earth."""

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
    """A MAV_CMD and its first three parameters. All transports carry the same commands."""

    ARM = (400, 1.0, 0.0, 0.0)
    OFFBOARD = (176, 1.0, 6.0, 0.0)
    HOLD = (176, 1.0, 4.0, 3.0)
    POSITION = (176, 1.0, 3.0, 0.0)


def refusal(command: int, result: int) -> list[Report]:
    """A complaint if this acknowledgement turns down one of our requests."""
    what = {Request.ARM.value[0]: "to arm", Request.OFFBOARD.value[0]: "the mode change"}.get(command)
    accepted, in_progress = 0, 5
    return [Complaint(f"refused {what}")] if what and result not in (accepted, in_progress) else []


def mavlink_landed(landed_state: int) -> list[Report]:
    undefined, on_ground = 0, 1
    return [] if landed_state == undefined else [Landed(landed_state == on_ground)]


class Link(Protocol):
    """A transport. No method blocks, or raises because PX4 is away."""

    def poll(self, now_s: float) -> list[Report]:
        """What has arrived since the last call, oldest first."""

    def send_target(self, target: Target, in_offboard: bool) -> None: ...

    def request(self, request: Request) -> None: ...

    def silence_cause(self, now_s: float) -> str:
        """The likeliest reason why PX4 is not heard, and what to check."""

    def close(self) -> None: ...
