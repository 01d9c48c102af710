"""The uXRCE-DDS transport of the PX4 bridge."""

import math
import time
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import qos_profile_sensor_data

from u2g_secure_ros.bridges.px4.dds_estimator import ExternalPoseEvidence, NorthEvidence
from u2g_secure_ros.bridges.px4.dds_topics import missing_topic_cause, topic_name
from u2g_secure_ros.bridges.px4.link import (
    OFFBOARD,
    Estimator,
    Landed,
    Odometry,
    Origin,
    Report,
    Request,
    Status,
    Target,
    refusal_reports,
)
from u2g_secure_ros.reasons.px4 import OLDEST_RELEASE, SilenceCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.ros.px4.inbox import Decoder, ReportInbox
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.px4 import Px4Settings

_MODES = {  # by VehicleStatus.nav_state
    0: "Manual", 1: "Altitude", 2: "Position", 3: "Mission", 4: "Hold", 5: "Return", 10: "Acro", 12: "Descend",
    13: "Termination", 14: OFFBOARD, 15: "Stabilized", 17: "Takeoff", 18: "Land",
}  # fmt: skip
_AUTOPILOT, _ONBOARD_COMPUTER = 1, 191  # MAVLink's component ids
_UNUSED = [math.nan] * 3  # PX4 does not control what is NaN in a setpoint
_GRAPH_PERIOD_S = 1.0  # reading the ROS graph is slow


class DdsLink:
    """PX4's own topics. Timestamps go out as 0, which PX4 replaces with its clock, so no offset can age them."""

    def __init__(self, node: Any, settings: Px4Settings) -> None:
        self._node, self._settings = node, settings
        self._px4_msgs = px4_msgs = _import_px4_msgs()
        self._inbox = ReportInbox(node)
        self._north = NorthEvidence()
        self._external_pose = ExternalPoseEvidence()
        try:
            self._required_topics = [
                self._subscribe(px4_msgs.VehicleStatus, "vehicle_status", _status),
                self._subscribe(px4_msgs.VehicleOdometry, "vehicle_odometry", _odometry),
                self._subscribe(px4_msgs.VehicleLocalPosition, "vehicle_local_position", self._local_position),
            ]
        except InvalidTopicNameException:
            raise InputError(f"px4.dds_prefix is {settings.dds_prefix!r}, but must be a name like /fmu.") from None
        self._subscribe(px4_msgs.VehicleCommandAck, "vehicle_command_ack", _acknowledgement)
        if hasattr(px4_msgs, "EstimatorStatusFlags"):
            self._subscribe(px4_msgs.EstimatorStatusFlags, "estimator_status_flags", self._estimator_flags)
        if hasattr(px4_msgs, "VehicleLandDetected"):
            self._subscribe(px4_msgs.VehicleLandDetected, "vehicle_land_detected", _landed)
        self._control_modes = self._advertise(px4_msgs.OffboardControlMode, "offboard_control_mode")
        self._setpoints = self._advertise(px4_msgs.TrajectorySetpoint, "trajectory_setpoint")
        self._commands = self._advertise(px4_msgs.VehicleCommand, "vehicle_command")
        self._silence_cause = SilenceCause.TOPICS_SILENT.reason()
        self._graph_read_s = -math.inf

    def poll(self, now_s: float) -> list[Report]:
        return self._inbox.take_all()

    def send_target(self, target: Target, in_offboard: bool) -> None:
        self._control_modes.publish(self._px4_msgs.OffboardControlMode(position=target.use_position, velocity=True))
        if in_offboard:  # the topic feeds the position controller in every mode, where it would fight the pilot
            setpoint = self._px4_msgs.TrajectorySetpoint(
                position=target.position_ned_m.tolist() if target.use_position else _UNUSED,
                velocity=target.velocity_ned_mps.tolist(),
                acceleration=_UNUSED,
                jerk=_UNUSED,
                yaw=target.heading_rad,
                yawspeed=math.nan,
            )
            self._setpoints.publish(setpoint)

    def request(self, request: Request) -> None:
        command, param1, param2, param3 = request.value
        message = self._px4_msgs.VehicleCommand(command=command, param1=param1, param2=param2, param3=param3)
        message.target_system = message.source_system = self._settings.system_id
        message.target_component, message.source_component = _AUTOPILOT, _ONBOARD_COMPUTER
        message.from_external = True  # or PX4 may skip its arming checks
        self._commands.publish(message)

    def silence_cause(self, now_s: float) -> Reason:
        if now_s - self._graph_read_s >= _GRAPH_PERIOD_S:
            self._graph_read_s = now_s
            names = [name for name, _ in self._node.get_topic_names_and_types() if "/out" in name]
            published = [name for name in names if self._node.count_publishers(name)]
            self._silence_cause = missing_topic_cause(self._required_topics, published)
        return self._silence_cause

    def close(self) -> None:
        """The node owns the publishers and subscriptions."""

    def _estimator_flags(self, message: Any) -> list[Report]:
        return self._north.estimator_flags(message) + self._external_pose.estimator_flags(message)

    def _local_position(self, message: Any) -> list[Report]:
        reports: list[Report] = [Estimator(message.xy_valid and message.z_valid)]
        origin = (message.ref_lat, message.ref_lon, message.ref_alt)
        if message.xy_global and message.z_global and all(map(math.isfinite, origin)):
            reports.append(Origin(*origin))
        return reports + self._north.local_position(message, time.monotonic())

    def _subscribe(self, message_type: Any, name: str, decode: Decoder) -> str:
        return self._inbox.subscribe(message_type, self._topic("out", name, message_type), decode)

    def _advertise(self, message_type: Any, name: str) -> Any:
        return self._node.create_publisher(message_type, self._topic("in", name, message_type), qos_profile_sensor_data)

    def _topic(self, direction: str, name: str, message_type: Any) -> str:
        return topic_name(f"{self._settings.dds_prefix.rstrip('/')}/{direction}/{name}", message_type)


def _import_px4_msgs() -> Any:
    try:
        from px4_msgs import msg
    except ImportError as error:
        raise InputError(
            "px4.transport is dds, which needs px4_msgs. Build the branch of github.com/PX4/px4_msgs that matches "
            f"your PX4 release in your workspace, and source it. ({error})"
        ) from None
    if not hasattr(getattr(msg, "VehicleOdometry", None), "POSE_FRAME_NED"):
        raise InputError(f"This px4_msgs is for PX4 1.13 or older. The bridge needs PX4 {OLDEST_RELEASE} or newer.")
    return msg


def _status(message: Any) -> list[Report]:
    mode = _MODES.get(message.nav_state, f"mode {message.nav_state}")
    return [Status(message.arming_state == message.ARMING_STATE_ARMED, mode, message.failsafe)]


def _acknowledgement(message: Any) -> list[Report]:
    return refusal_reports(message.command, message.result)


def _landed(message: Any) -> list[Report]:
    return [Landed(message.landed)]


def _odometry(message: Any) -> list[Report]:
    is_ned = message.pose_frame == message.POSE_FRAME_NED and message.velocity_frame == message.VELOCITY_FRAME_NED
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
        labelled_ned=is_ned,
    )
    return [sample]
