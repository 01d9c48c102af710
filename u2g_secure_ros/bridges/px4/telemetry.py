"""Folds PX4's reports into one picture of the vehicle in the world frame, and says when it is in doubt."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.anchor import WorldFrame
from u2g_secure_ros.bridges.px4.link import Complaint, Estimator, Odometry, Origin, Report, Status
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.settings.px4 import Px4Settings

_SLOW_REPORT_TIMEOUT_S = 3.0  # status and estimator flags may come as rarely as once a second
_REORDER_S = 0.5  # PX4's clock going back by more is a restart, or uXRCE-DDS synchronising anew
_REBOOT_S = 2.0  # a silence that could hide a restart
_COMPLAINT_S = 10.0


@dataclass(frozen=True)
class Vehicle:
    """The vehicle as ``nav_msgs/Odometry`` has it: the pose in the world (ENU), the twist in the body (FLU)."""

    time_s: float
    position_m: np.ndarray
    attitude: quaternions.Quaternion
    pose_covariance: np.ndarray
    velocity_flu_mps: np.ndarray
    velocity_covariance_flu: np.ndarray
    angular_velocity_flu_rps: np.ndarray

    @property
    def yaw_rad(self) -> float:
        return quaternions.to_euler(self.attitude)[2]


class Telemetry:
    """A sample is dated by PX4's clock, not by its arrival, so a link that buffers cannot pass old poses as new."""

    def __init__(self, settings: Px4Settings) -> None:
        self.settings = settings
        self.frame = WorldFrame(settings)
        self.resets = 0
        self._had_position = False
        self._last: Odometry | None = None
        self._fault = ""
        self._arrived_s = -math.inf
        self._clock_offset_s = math.inf  # our clock less PX4's, on the quickest recent delivery
        self._status: tuple[float, Status | None] = (-math.inf, None)
        self._estimator = (-math.inf, Estimator(False))
        self._complaint = (-math.inf, "")

    def take(self, report: Report, now_s: float) -> None:
        if isinstance(report, Odometry):
            self._take_odometry(report, now_s)
        elif isinstance(report, Status):
            self._status = (now_s, report)
        elif isinstance(report, Estimator):
            self._estimator = (now_s, report)
            self._had_position |= report.position_valid
        elif isinstance(report, Complaint):
            self._complaint = (now_s, report.text)
        elif isinstance(report, Origin):
            self.frame.on_origin(report, now_s)

    def silent(self, now_s: float) -> bool:
        return now_s - self._arrived_s > self.settings.link_timeout_s or self.status(now_s) is None

    def status(self, now_s: float) -> Status | None:
        heard_s, status = self._status
        return status if now_s - heard_s <= _SLOW_REPORT_TIMEOUT_S else None

    def complaint(self, now_s: float) -> str:
        heard_s, text = self._complaint
        return text if now_s - heard_s <= _COMPLAINT_S else ""

    def doubt(self, now_s: float) -> str:
        """Why PX4's own estimate cannot be used, or nothing. The world frame has a ``doubt`` of its own."""
        if self._fault or self._last is None:
            return self._fault or "No odometry yet."
        age_s = now_s - self._last.time_s - self._clock_offset_s
        if age_s > self.settings.link_timeout_s:
            return "PX4's odometry comes late. The link is buffering, or a simulator is slow (see px4.clock_drift)."
        heard_s, estimator = self._estimator
        if now_s - heard_s > _SLOW_REPORT_TIMEOUT_S:
            return "PX4 does not say whether its position is valid (ESTIMATOR_STATUS or vehicle_local_position)."
        return "" if estimator.position_valid else "PX4 has no valid position. Is it still waiting for a GNSS fix?"

    def vehicle(self, now_s: float) -> Vehicle | None:
        """The newest sample in the world frame, unless PX4's estimate is in doubt."""
        sample = self._last
        if sample is None or self.doubt(now_s):
            return None
        attitude = frames.attitude_to_enu(sample.attitude_wxyz)
        to_body = quaternions.to_matrix(attitude).T
        position_variance = np.maximum(sample.position_variance_ned, self.settings.min_position_sigma_m**2)
        attitude_variance = np.maximum(sample.attitude_variance_frd, self.settings.min_attitude_variance_frd)
        return Vehicle(
            time_s=sample.time_s + self._clock_offset_s,
            position_m=frames.ned_to_enu(sample.position_ned_m) + self.frame.offset_m,
            attitude=attitude,
            pose_covariance=frames.pose_covariance_to_enu(position_variance, attitude_variance, attitude),
            velocity_flu_mps=to_body @ frames.ned_to_enu(sample.velocity_ned_mps),
            velocity_covariance_flu=(to_body * frames.variance_to_enu(sample.velocity_variance_ned)) @ to_body.T,
            angular_velocity_flu_rps=frames.frd_to_flu(sample.angular_velocity_frd_rps),
        )

    def _take_odometry(self, sample: Odometry, now_s: float) -> None:
        last = self._last
        if last is not None and -_REORDER_S <= sample.time_s - last.time_s <= 0:
            return
        waited_s, self._arrived_s = now_s - self._arrived_s, now_s
        self._fault = _fault(sample)
        if self._fault:
            return
        if last is not None:
            self._compare(last, sample, waited_s, now_s)
        slipped_s = self._clock_offset_s + self.settings.clock_drift * waited_s
        self._clock_offset_s = min(slipped_s, now_s - sample.time_s)
        self._last = sample

    def _compare(self, last: Odometry, sample: Odometry, waited_s: float, now_s: float) -> None:
        """Tell the world frame what may have happened to PX4's frame between two samples."""
        step_s = sample.time_s - last.time_s
        if step_s < 0 or waited_s - step_s > _REBOOT_S:
            self._clock_offset_s = math.inf
        if waited_s > _REBOOT_S:
            self._status, self._estimator = (-math.inf, None), (-math.inf, Estimator(False))
        if not self._had_position:  # the estimator resets freely while it starts
            return
        was_reset = sample.reset_counter != last.reset_counter
        self.resets += was_reset
        watched = step_s <= self.settings.link_timeout_s and self._estimator[1].position_valid
        if step_s < 0 or waited_s > _REBOOT_S or (was_reset and not watched):
            self.frame.on_break(now_s)
        elif was_reset:
            moved_m = np.subtract(sample.position_ned_m, last.position_ned_m)
            self.frame.on_jump(frames.ned_to_enu(moved_m - np.multiply(last.velocity_ned_mps, step_s)), now_s)


def _fault(sample: Odometry) -> str:
    if not sample.north_aligned:
        return "PX4's odometry is not in a north-aligned (NED) frame."
    finite = all(map(math.isfinite, (*sample.position_ned_m, *sample.velocity_ned_mps)))
    if not finite or not quaternions.is_rotation(sample.attitude_wxyz):
        return "PX4's odometry holds no finite position, velocity and attitude."
    return ""
