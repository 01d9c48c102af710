"""The uXRCE-DDS transport of the PX4 bridge."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import qos_profile_sensor_data

from u2g_secure_ros.bridges.px4.dds_north import ExternalPoseEvidence, NorthEvidence
from u2g_secure_ros.bridges.px4.dds_topics import missing_topic_cause, topic_name
from u2g_secure_ros.bridges.px4.link import (
    OFFBOARD,
    OLDEST_RELEASE,
    Estimator,
    Landed,
    Odometry,
    Origin,
    Report,
    Request,
    Status,
    Target,
    refusal,
)
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.px4 import Px4Settings

_MODES = {
    0: "Manual", 1: "Altitude", 2: "Position", 3: "Mission", 4: "Hold", 5: "Return", 10: "Acro", 12: "Descend",
    13: "Termination", 14: OFFBOARD, 15: "Stabilized", 17: "Takeoff", 18: "Land",
}  # fmt: skip
_ONBOARD_COMPUTER = 191
_UNUSED = [math.nan] * 3


class DdsLink:
    """PX4's own topics. Timestamps go out as 0, which PX4 replaces with its clock, so no offset can age them."""

    def __init__(self, node: Any, settings: Px4Settings) -> None:
        try:
            from px4_msgs import msg
        except ImportError as error:
            raise InputError(
                "px4.transport is dds, which needs px4_msgs. Build the branch of github.com/PX4/px4_msgs that matches "
                f"your PX4 release in your workspace, and source it. ({error})"
            ) from None
        if not hasattr(getattr(msg, "VehicleOdometry", None), "POSE_FRAME_NED"):
            raise InputError(f"This px4_msgs is for PX4 1.13 or older. The bridge needs PX4 {OLDEST_RELEASE} or newer.")
        self._node, self._types, self._settings = node, msg, settings
        self._reports: deque[Report] = deque(maxlen=1000)
        self._topics: list[str] = []
        self._north, self._external_pose = NorthEvidence(), ExternalPoseEvidence()
        try:
            self._listen(msg.VehicleStatus, "vehicle_status", _status)
            self._listen(msg.VehicleOdometry, "vehicle_odometry", _odometry)
            self._listen(msg.VehicleLocalPosition, "vehicle_local_position", self._local_position)
            self._listen(msg.VehicleCommandAck, "vehicle_command_ack", lambda ack: refusal(ack.command, ack.result))
            if hasattr(msg, "EstimatorStatusFlags"):
                self._listen(msg.EstimatorStatusFlags, "estimator_status_flags", self._estimator_flags)
            if hasattr(msg, "VehicleLandDetected"):
                self._listen(msg.VehicleLandDetected, "vehicle_land_detected", lambda it: [Landed(it.landed)])
        except InvalidTopicNameException:
            raise InputError(f"px4.dds_prefix is {settings.dds_prefix!r}, but must be a name like /fmu.") from None
        self._modes = self._advertise(msg.OffboardControlMode, "offboard_control_mode")
        self._targets = self._advertise(msg.TrajectorySetpoint, "trajectory_setpoint")
        self._commands = self._advertise(msg.VehicleCommand, "vehicle_command")
        self._cause = (-math.inf, "")

    def poll(self, now_s: float) -> list[Report]:
        reports = list(self._reports)
        self._reports.clear()
        return reports

    def send_target(self, target: Target, in_offboard: bool) -> None:
        self._modes.publish(self._types.OffboardControlMode(position=target.use_position, velocity=True))
        if in_offboard:  # the topic feeds the position controller in every mode, where it would fight the pilot
            setpoint = self._types.TrajectorySetpoint(
                position=target.position_ned_m.tolist() if target.use_position else _UNUSED,
                velocity=target.velocity_ned_mps.tolist(),
                acceleration=_UNUSED,
                jerk=_UNUSED,
                yaw=target.heading_rad,
                yawspeed=math.nan,
            )
            self._targets.publish(setpoint)

    def request(self, request: Request) -> None:
        command, first, second, third = request.value
        message = self._types.VehicleCommand(command=command, param1=first, param2=second, param3=third)
        message.target_system = message.source_system = self._settings.system_id
        message.target_component, message.source_component = 1, _ONBOARD_COMPUTER
        message.from_external = True  # or PX4 may skip its arming checks
        self._commands.publish(message)

    def silence_cause(self, now_s: float) -> str:
        if now_s - self._cause[0] >= 1.0:  # reading the graph is slow
            names = [name for name, _ in self._node.get_topic_names_and_types() if "/out" in name]
            published = [name for name in names if self._node.count_publishers(name)]
            self._cause = (now_s, missing_topic_cause(self._topics[:3], published))
        return self._cause[1]

    def close(self) -> None:
        """The node owns the publishers and subscriptions."""

    def _estimator_flags(self, message: Any) -> list[Report]:
        return self._north.estimator_flags(message) + self._external_pose.estimator_flags(message)

    def _local_position(self, message: Any) -> list[Report]:
        reports: list[Report] = [Estimator(message.xy_valid and message.z_valid)]
        place = (message.ref_lat, message.ref_lon, message.ref_alt)
        if message.xy_global and message.z_global and all(map(math.isfinite, place)):
            reports.append(Origin(*place))
        return reports + self._north.local_position(message, time.monotonic())

    def _listen(self, message_type: Any, name: str, decode: Callable[[Any], Iterable[Report]]) -> None:
        topic = topic_name(f"{self._settings.dds_prefix.rstrip('/')}/out/{name}", message_type)
        subscription = self._node.create_subscription(
            message_type, topic, lambda message: self._reports.extend(decode(message)), qos_profile_sensor_data
        )
        self._topics.append(subscription.topic_name)

    def _advertise(self, message_type: Any, name: str) -> Any:
        topic = topic_name(f"{self._settings.dds_prefix.rstrip('/')}/in/{name}", message_type)
        return self._node.create_publisher(message_type, topic, qos_profile_sensor_data)


def _status(message: Any) -> list[Report]:
    mode = _MODES.get(message.nav_state, f"mode {message.nav_state}")
    return [Status(message.arming_state == message.ARMING_STATE_ARMED, mode, message.failsafe)]


def _odometry(message: Any) -> list[Report]:
    sample = Odometry(
        time_s=message.timestamp_sample / 1e6,
        position_ned_m=message.position.tolist(),
        attitude_wxyz=message.q.tolist(),
        velocity_ned_mps=message.velocity.tolist(),
        angular_velocity_frd_rps=message.angular_velocity.tolist(),
        position_variance_ned=message.position_variance.tolist(),
        attitude_variance_frd=message.orientation_variance.tolist(),
        velocity_variance_ned=message.velocity_variance.tolist(),
        reset_counter=message.reset_counter,
        labelled_ned=(message.pose_frame, message.velocity_frame)
        == (message.POSE_FRAME_NED, message.VELOCITY_FRAME_NED),
    )
    return [sample]
