"""PX4's position messages as the ENU pose that px4_bridge would publish."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.vehicle import stated_variances
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.recordings.px4_messages import ODOMETRY, check_version, fields_of
from u2g_secure_ros.recordings.records import Topic
from u2g_secure_ros.replay.px4_placement import Placement
from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.settings.scenario import Scenario

_GRAVITY_MPS2 = 9.81
# The values of VehicleOdometry.pose_frame.
_POSE_FRAME_NED = 1
_POSE_FRAME_NAMES = {0: "POSE_FRAME_UNKNOWN", 2: "FRD (POSE_FRAME_FRD), whose heading is arbitrary"}


class _Estimate(NamedTuple):
    attitude: quaternions.Quaternion  # in ENU
    position_variance_m2: Sequence[float]  # in NED
    attitude_variance_rad2: Sequence[float]  # in FRD


class Px4Decoder:
    """A sample that PX4 flags as invalid becomes a NaN pose with that reason, and the controller holds and mutes."""

    def __init__(self, topic: Topic, scenario: Scenario) -> None:
        check_version(topic)
        self.invalid = self._taken_as_level = 0  # counts of samples
        self._other_frames: Counter[str] = Counter()  # samples in each frame other than NED
        self._topic, self._scenario = topic, scenario
        self._placement = Placement(scenario.px4, scenario.uav)

    def decode(self, data: bytes) -> Observation:
        """Raises ValueError for a layout that is not known."""
        fields = fields_of(self._topic, data)
        stamp_s = (fields["sample_us"] or fields["timestamp_us"]) / 1e6
        if (pose_frame := fields.get("pose_frame", _POSE_FRAME_NED)) != _POSE_FRAME_NED:
            frame_name = _POSE_FRAME_NAMES.get(pose_frame, f"number {pose_frame}")
            self._other_frames[frame_name] += 1
            self._placement.lose_sight()
            return self._no_pose(stamp_s, f"PX4's odometry is not in NED, but in the frame {frame_name}")
        estimate = _odometry(fields) if self._topic.kind == ODOMETRY else self._local_position(fields)
        if estimate is None or not all(map(math.isfinite, fields["position"])):
            self.invalid += 1
            self._placement.lose_sight()
            return self._no_pose(stamp_s, "PX4 has no valid position")
        if doubt := self._placement.follow(fields, stamp_s):
            return self._no_pose(stamp_s, doubt)
        return self._in_world(stamp_s, fields["position"], estimate)

    def warnings(self, count: int) -> Iterator[str]:
        name = self._topic.name
        if level := self._taken_as_level:
            source = "vehicle_attitude" if self._topic.encoding == "ulog" else "vehicle_odometry"
            yield (
                f"{name} has no roll or pitch in {level} of {count} samples. There the UAV is taken as level, "
                f"give or take the tilt that its acceleration needs. Record {source} for the measured attitude."
            )
        for frame_name, samples in self._other_frames.items():
            yield (
                f"{name}: {samples} of {count} samples are in the frame {frame_name}. Replay needs NED, so the "
                "controller holds at each. Use the estimator's own /fmu/out/vehicle_odometry or vehicle_local_position."
            )
        if self.invalid >= count:
            yield f"{name} never holds a valid position, as when PX4 has no GNSS fix, vision or flow."
        elif self.invalid:
            yield f"{name}: {self.invalid} of {count} samples hold no valid pose. The controller holds at each."
        if self.invalid + self._other_frames.total() < count and not self._scenario.px4.min_position_sigma_m:
            yield "PX4's errors are taken as it states them, often too small. --vehicle px4_mavlink adds the floors."
        yield from self._placement.warnings(name)

    def _in_world(self, stamp_s: float, position_ned_m: Sequence[float], estimate: _Estimate) -> Observation:
        frame, scenario, attitude = self._placement.frame, self._scenario, estimate.attitude
        with np.errstate(invalid="ignore"):
            reported = estimate.position_variance_m2, estimate.attitude_variance_rad2
            variances = stated_variances(*reported, scenario.uav, scenario.px4)
            covariance = frames.pose_covariance_to_enu(*variances, attitude)
            covariance[:3, :3] += np.diag(self._placement.ground.reset_variance_m2)
            if frame.yaw_rad:
                turn = np.kron(np.eye(2), frame.rotation)  # of the position's block and of the attitude's
                attitude, covariance = quaternions.multiply(frame.quaternion, attitude), turn @ covariance @ turn.T
        pose = [*frame.to_world_m(frames.ned_to_enu(position_ned_m)).tolist(), *attitude]
        return Observation(stamp_s, scenario.frame_id, np.array([pose]), covariance)

    def _no_pose(self, stamp_s: float, why: str) -> Observation:
        defect = MessageFault.NO_POSITION.reason(why=why)
        return Observation(stamp_s, self._scenario.frame_id, np.full((1, 7), math.nan), defect=defect)

    def _local_position(self, fields: Mapping[str, Any]) -> _Estimate | None:
        """Without an attitude the vehicle is taken as level, give or take the tilt that its acceleration needs."""
        if not all(flag == 1 for flag in fields["valid"]):
            return None
        tilt_variance = fields.get("tilt_variance", math.nan)
        if quaternions.is_rotation(fields.get("attitude", ())):
            attitude = frames.attitude_to_enu(fields["attitude"])
        elif math.isfinite(fields["heading"]):
            self._taken_as_level += 1
            attitude = quaternions.from_euler(0.0, 0.0, frames.heading_to_yaw(fields["heading"]))
            tilt_variance = max(math.radians(self._scenario.uav.attitude_sigma_deg) ** 2, tilt_variance)
            tilt_variance += _lean_rad(math.hypot(*fields["acceleration"])) ** 2
        else:
            return None
        horizontal_m, vertical_m = fields["sigmas"]
        position_variance = [sigma_m * sigma_m for sigma_m in (horizontal_m, horizontal_m, vertical_m)]
        heading_variance = fields.get("heading_variance", math.nan)
        return _Estimate(attitude, position_variance, [tilt_variance, tilt_variance, heading_variance])


def _lean_rad(acceleration_mps2: float) -> float:
    """The tilt at which a multicopter has this horizontal acceleration a: tan(lean) = a / g."""
    return math.atan2(acceleration_mps2, _GRAVITY_MPS2) if math.isfinite(acceleration_mps2) else 0.0


def _odometry(fields: Mapping[str, Any]) -> _Estimate | None:
    if not quaternions.is_rotation(fields["attitude"]):
        return None
    attitude = frames.attitude_to_enu(fields["attitude"])
    return _Estimate(attitude, fields["position_variance"], fields["attitude_variance"])
