"""Combines PX4's reports into the vehicle's state in the world frame, and says when that is in doubt."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.ground import Ground
from u2g_secure_ros.bridges.px4.link import (
    Complaint,
    Estimator,
    ExternalPose,
    Heading,
    Landed,
    Odometry,
    Origin,
    Report,
    Status,
)
from u2g_secure_ros.bridges.px4.vehicle import Vehicle, stated_variances, vehicle_in_world
from u2g_secure_ros.bridges.px4.world_frame import WorldFrame
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.reasons.px4 import PastCause, PoseCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import Uav

_SLOW_REPORT_TIMEOUT_S = 3.0  # status and estimator flags may come as rarely as once a second
_REORDER_S = 0.5  # PX4's clock going back by more is a restart, or uXRCE-DDS synchronising anew
_REBOOT_S = 2.0  # a silence that could hide a restart
_RESYNC_STEP_S = 1e8  # while uXRCE-DDS synchronises anew, its stamps leap from Unix time to PX4's uptime and back
_COMPLAINT_S = 10.0  # how long a warning from PX4 stays in the diagnostics

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class _Heard(Generic[_Value]):
    """The newest report of one kind, and when it came."""

    value: _Value
    time_s: float = -math.inf

    def is_fresh(self, now_s: float, timeout_s: float = _SLOW_REPORT_TIMEOUT_S) -> bool:
        return now_s - self.time_s <= timeout_s


class Telemetry:
    """A sample is dated by PX4's clock, not by its arrival, so a link that buffers cannot pass old poses as new."""

    def __init__(self, settings: Px4Settings, uav: Uav) -> None:
        self.configure(settings, uav)
        self.frame = WorldFrame(settings, uav.start_m)
        self.ground = Ground(self.frame)
        self.reset_count = 0
        self.last_silence = PastCause.LINK_WAS_LOST.reason()  # what it turned out to be, once PX4 was heard again

        self._sample: Odometry | None = None  # the newest one without a defect
        self._defect: Reason | None = None  # of the newest one
        self._arrived_s = -math.inf
        self._clock_offset_s = math.inf  # our clock less PX4's, on the quickest recent delivery

        self._status: _Heard[Status | None] = _Heard(None)
        self._position_valid = _Heard(False)
        self._landed = _Heard(False)
        self._complaint = _Heard("")
        self._had_position = False
        self._north_known = False
        self._reset_since_heading = False

    def configure(self, settings: Px4Settings, uav: Uav) -> None:
        self._settings, self._uav = settings, uav

    def take(self, report: Report, now_s: float) -> None:
        match report:
            case Odometry():
                self._take_odometry(report, now_s)
            case Status():
                self._status = _Heard(report, now_s)
            case Estimator(position_valid):
                self._position_valid = _Heard(position_valid, now_s)
                self._had_position |= position_valid
            case Heading(points_north):
                self._take_heading(points_north)
            case ExternalPose():
                self.frame.external_pose = report
            case Origin():
                self.frame.on_origin(report, now_s)
            case Landed(landed):
                self._landed = _Heard(landed, now_s)
            case Complaint(text):
                self._complaint = _Heard(text, now_s)

    def is_silent(self, now_s: float) -> bool:
        return now_s - self._arrived_s > self._settings.link_timeout_s or self.status(now_s) is None

    def status(self, now_s: float) -> Status | None:
        return self._status.value if self._status.is_fresh(now_s) else None

    def is_standing(self, now_s: float) -> bool:
        """Disarmed or landed. Where PX4 does not say whether it has landed, an armed vehicle counts as flying."""
        status = self.status(now_s)
        landed = self._landed.value and self._landed.is_fresh(now_s)
        return status is not None and (not status.armed or landed)

    def complaint(self, now_s: float) -> str:
        return self._complaint.value if self._complaint.is_fresh(now_s, _COMPLAINT_S) else ""

    def report_problem(self, now_s: float) -> Reason | None:
        """Why PX4's reports cannot be used."""
        if self._defect or self._sample is None:
            return self._defect or PoseCause.NO_ODOMETRY.reason()
        age_s = now_s - self._sample.time_s - self._clock_offset_s
        if age_s > self._settings.link_timeout_s:
            return PoseCause.ODOMETRY_LATE.reason()
        if not self._position_valid.is_fresh(now_s):
            return PoseCause.NO_ESTIMATOR_STATUS.reason()
        return None

    @property
    def estimator_problem(self) -> Reason | None:
        """What PX4's estimator lacks, by its own reports."""
        if not self._position_valid.value:
            return (PoseCause.NO_POSITION if self._had_position else PoseCause.NO_POSITION_YET).reason()
        if not self._north_known and self._settings.frame_yaw_deg is None:
            return PoseCause.NORTH_UNKNOWN.reason()
        return None

    def update_vehicle(self, now_s: float) -> Vehicle | None:
        """The newest sample in the world frame, unless anything about it is in doubt. On the ground it checks z."""
        sample, status = self._sample, self.status(now_s)
        if sample is None or status is None or self.report_problem(now_s) or self.estimator_problem or self.frame.doubt:
            return None
        if self.is_standing(now_s):
            local_m = frames.ned_to_enu(sample.position_ned_m)
            self.ground.on_standing(local_m, status.armed, self._settings.takeoff_height_m)
        return vehicle_in_world(sample, sample.time_s + self._clock_offset_s, self._covariance(sample), self.frame)

    def _covariance(self, sample: Odometry) -> np.ndarray:
        variances = stated_variances(
            sample.position_variance_ned, sample.attitude_variance_frd, self._uav, self._settings
        )
        covariance = frames.pose_covariance_to_enu(*variances, frames.attitude_to_enu(sample.attitude_wxyz))
        covariance[:3, :3] += np.diag(self.ground.reset_variance_m2)
        return covariance

    def _take_heading(self, points_north: bool | None) -> None:
        """Without evidence either way, a frame keeps its direction until a reset."""
        if points_north is not None:
            self._north_known = points_north
        elif self._reset_since_heading:
            self._north_known = False
        self._reset_since_heading = False

    def _take_odometry(self, sample: Odometry, now_s: float) -> None:
        previous = self._sample
        repeated_or_reordered = previous is not None and -_REORDER_S <= sample.time_s - previous.time_s <= 0
        if repeated_or_reordered:
            return
        waited_s, self._arrived_s = now_s - self._arrived_s, now_s
        self._defect = _defect_of(sample)
        if self._defect:
            return
        if previous is not None:
            self._follow_silence(waited_s, sample.time_s - previous.time_s)
            self._follow_frame(previous, sample, waited_s, now_s)
        # The offset creeps up by the drift that is allowed, and each quick delivery pulls it down again.
        crept_s = self._clock_offset_s + self._settings.clock_drift * waited_s
        self._clock_offset_s = min(crept_s, now_s - sample.time_s)
        self._sample = sample

    def _follow_silence(self, waited_s: float, px4_step_s: float) -> None:
        """Between two samples we waited ``waited_s``, while PX4's clock advanced by ``px4_step_s``."""
        if waited_s > self._settings.link_timeout_s:
            self.last_silence = _explain_silence(waited_s, px4_step_s, self._settings.link_timeout_s)
        if px4_step_s < 0 or waited_s - px4_step_s > _REBOOT_S:  # PX4's clock started again, or stood still
            self._clock_offset_s = math.inf
        if waited_s > _REBOOT_S:  # what PX4 said before may no longer hold
            self._status, self._position_valid = _Heard(None), _Heard(False)

    def _follow_frame(self, previous: Odometry, sample: Odometry, waited_s: float, now_s: float) -> None:
        """Tell the world frame what may have happened to PX4's frame between two samples."""
        step_s = sample.time_s - previous.time_s
        if abs(step_s) > _RESYNC_STEP_S and waited_s <= self._settings.link_timeout_s:
            step_s = waited_s  # PX4 was heard throughout, so only its stamps leapt
        was_reset = sample.reset_counter != previous.reset_counter
        may_have_restarted = step_s < 0 or waited_s > _REBOOT_S
        self._reset_since_heading |= was_reset or may_have_restarted
        if not self._had_position:  # the estimator resets freely while it starts
            return
        self.reset_count += was_reset
        if may_have_restarted:
            self.ground.on_restart()
            self.frame.on_gap(now_s)
        elif was_reset and step_s > self._settings.link_timeout_s:  # too long a step to tell the jump from the flight
            self.frame.on_gap(now_s)
        elif was_reset:
            position_m = frames.ned_to_enu(sample.position_ned_m)
            predicted_ned_m = np.add(previous.position_ned_m, np.multiply(previous.velocity_ned_mps, step_s))
            jump_m = position_m - frames.ned_to_enu(predicted_ned_m)
            self.frame.on_reset(jump_m, position_m, self._position_valid.value, now_s)


def _explain_silence(waited_s: float, px4_step_s: float, timeout_s: float) -> Reason:
    if px4_step_s < 0:
        return PastCause.PX4_RESTARTED.reason()
    if px4_step_s < min(timeout_s, waited_s / 2):  # PX4's clock missed most of the wait
        return PastCause.PX4_PAUSED.reason(seconds=waited_s)
    return PastCause.LINK_WAS_LOST_FOR.reason(seconds=waited_s)


def _defect_of(sample: Odometry) -> Reason | None:
    if sample.from_old_release:
        return PoseCause.OLD_RELEASE.reason()
    if not sample.labelled_ned:
        return PoseCause.ODOMETRY_NOT_NED.reason()
    finite = all(map(math.isfinite, (*sample.position_ned_m, *sample.velocity_ned_mps)))
    if not finite or not quaternions.is_rotation(sample.attitude_wxyz):
        return PoseCause.ODOMETRY_NOT_FINITE.reason()
    return None
