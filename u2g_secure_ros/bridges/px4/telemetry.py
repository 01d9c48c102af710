"""Folds PX4's reports into one picture of the vehicle in the world frame, and says when it is in doubt."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.anchor import WorldFrame
from u2g_secure_ros.bridges.px4.ground import Ground
from u2g_secure_ros.bridges.px4.link import (
    OLDEST_RELEASE,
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
from u2g_secure_ros.bridges.px4.sigmas import stated_variances
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.settings.scenario import Scenario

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

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.frame = WorldFrame(scenario)
        self.ground = Ground(self.frame)
        self.resets = 0
        self.last_silence = ""  # what it turned out to be, once PX4 was heard again
        self._had_position = False
        self._last: Odometry | None = None
        self._fault = ""
        self._arrived_s = -math.inf
        self._clock_offset_s = math.inf  # our clock less PX4's, on the quickest recent delivery
        self._status: tuple[float, Status | None] = (-math.inf, None)
        self._estimator = (-math.inf, Estimator(False))
        self._north_known = self._reset_since_heading = False
        self._landed = (-math.inf, False)
        self._complaint = (-math.inf, "")

    def take(self, report: Report, now_s: float) -> None:
        if isinstance(report, Odometry):
            self._take_odometry(report, now_s)
        elif isinstance(report, Status):
            self._status = (now_s, report)
        elif isinstance(report, Estimator):
            self._estimator = (now_s, report)
            self._had_position |= report.position_valid
        elif isinstance(report, Heading):  # without evidence either way, a frame keeps its heading until a reset
            kept = self._north_known and not self._reset_since_heading
            self._north_known = kept if report.points_north is None else report.points_north
            self._reset_since_heading = False
        elif isinstance(report, ExternalPose):
            self.frame.external = report
        elif isinstance(report, Landed):
            self._landed = (now_s, report.landed)
        elif isinstance(report, Complaint):
            self._complaint = (now_s, report.text)
        elif isinstance(report, Origin):
            self.frame.on_origin(report, now_s)

    def silent(self, now_s: float) -> bool:
        return now_s - self._arrived_s > self.scenario.px4.link_timeout_s or self.status(now_s) is None

    def status(self, now_s: float) -> Status | None:
        heard_s, status = self._status
        return status if now_s - heard_s <= _SLOW_REPORT_TIMEOUT_S else None

    def standing(self, now_s: float) -> bool:
        """Disarmed or landed. Where PX4 does not say whether it has landed, an armed vehicle counts as flying."""
        status, (heard_s, landed) = self.status(now_s), self._landed
        return status is not None and (not status.armed or (landed and now_s - heard_s <= _SLOW_REPORT_TIMEOUT_S))

    def complaint(self, now_s: float) -> str:
        heard_s, text = self._complaint
        return text if now_s - heard_s <= _COMPLAINT_S else ""

    def doubt(self, now_s: float) -> str:
        """Why PX4's reports cannot be used, or nothing. The world frame has a ``doubt`` of its own."""
        if self._fault or self._last is None:
            return self._fault or "No odometry yet."
        age_s = now_s - self._last.time_s - self._clock_offset_s
        if age_s > self.scenario.px4.link_timeout_s:
            return "PX4's odometry comes late. The link is buffering, or a simulator is slow and use_sim_time is off."
        if now_s - self._estimator[0] > _SLOW_REPORT_TIMEOUT_S:
            return "PX4 does not say whether its position is valid (ESTIMATOR_STATUS or vehicle_local_position)."
        return ""

    @property
    def blindness(self) -> str:
        """What the estimator says that it lacks, or nothing."""
        if not self._estimator[1].position_valid:
            return "PX4 has no valid position." + ("" if self._had_position else " Is it still waiting for a GNSS fix?")
        if not self._north_known and self.scenario.px4.frame_yaw_deg is None:
            return (
                "PX4's estimator does not show that its frame points north, and under vision or flow it may not. "
                "Give the frame's direction in px4.frame_yaw_deg, 0 if it is the world's."
            )
        return ""

    def vehicle(self, now_s: float) -> Vehicle | None:
        """The newest sample in the world frame, unless anything about it is in doubt."""
        sample, status, frame = self._last, self.status(now_s), self.frame
        if sample is None or status is None or self.doubt(now_s) or self.blindness or frame.doubt:
            return None
        local_m = frames.ned_to_enu(sample.position_ned_m)
        if self.standing(now_s):
            self.ground.on_standing(local_m, status.armed, self.scenario)
        local_attitude = frames.attitude_to_enu(sample.attitude_wxyz)
        to_body = quaternions.to_matrix(local_attitude).T
        variances = stated_variances(sample.position_variance_ned, sample.attitude_variance_frd, self.scenario)
        covariance = frames.pose_covariance_to_enu(*variances, local_attitude)
        covariance[:3, :3] += np.diag(self.ground.reset_variance_m2)
        turn = np.kron(np.eye(2), frame.rotation)
        return Vehicle(
            time_s=sample.time_s + self._clock_offset_s,
            position_m=frame.to_world_m(local_m),
            attitude=quaternions.multiply(frame.turn, local_attitude),
            pose_covariance=turn @ covariance @ turn.T,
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
        slipped_s = self._clock_offset_s + self.scenario.px4.clock_drift * waited_s
        self._clock_offset_s = min(slipped_s, now_s - sample.time_s)
        self._last = sample

    def _compare(self, last: Odometry, sample: Odometry, waited_s: float, now_s: float) -> None:
        """Tell the world frame what may have happened to PX4's frame between two samples."""
        step_s, timeout_s = sample.time_s - last.time_s, self.scenario.px4.link_timeout_s
        was_reset = sample.reset_counter != last.reset_counter
        broken = step_s < 0 or waited_s > _REBOOT_S
        if waited_s > timeout_s:
            self.last_silence = _silence(waited_s, step_s, timeout_s)
        if step_s < 0 or waited_s - step_s > _REBOOT_S:
            self._clock_offset_s = math.inf
        if waited_s > _REBOOT_S:
            self._status, self._estimator = (-math.inf, None), (-math.inf, Estimator(False))
        self._reset_since_heading |= was_reset or broken
        if not self._had_position:  # the estimator resets freely while it starts
            return
        self.resets += was_reset
        if broken:
            self.ground.on_restart()
        if broken or (was_reset and step_s > timeout_s):
            self.frame.on_break(now_s)
        elif was_reset:
            moved_m = np.subtract(sample.position_ned_m, last.position_ned_m)
            jump_m = frames.ned_to_enu(moved_m - np.multiply(last.velocity_ned_mps, step_s))
            position_m = frames.ned_to_enu(sample.position_ned_m)
            self.frame.on_reset(jump_m, position_m, self._estimator[1].position_valid, now_s)


def _silence(waited_s: float, px4_step_s: float, timeout_s: float) -> str:
    if px4_step_s < 0:
        return "PX4 restarted."
    if px4_step_s < min(timeout_s, waited_s / 2):
        return f"PX4 paused for {waited_s:.0f} s, or its link buffered. With a simulator, set use_sim_time."
    return f"The link to PX4 was lost for {waited_s:.0f} s."


def _fault(sample: Odometry) -> str:
    if sample.from_old_release:
        return f"PX4 sends its odometry as releases up to 1.13 do. The bridge needs PX4 {OLDEST_RELEASE} or newer."
    if not sample.labelled_ned:
        return "PX4's odometry is not in a north-aligned (NED) frame."
    finite = all(map(math.isfinite, (*sample.position_ned_m, *sample.velocity_ned_mps)))
    if not finite or not quaternions.is_rotation(sample.attitude_wxyz):
        return "PX4's odometry holds no finite position, velocity and attitude."
    return ""
