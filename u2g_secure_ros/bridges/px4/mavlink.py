"""The MAVLink transport."""

import math
import struct
from typing import Any

from u2g_secure_ros.bridges.px4.channel import open_channel
from u2g_secure_ros.bridges.px4.link import (
    OFFBOARD,
    OLDEST_RELEASE,
    Complaint,
    Estimator,
    ExternalPose,
    Heading,
    Odometry,
    Origin,
    Report,
    Request,
    Status,
    Target,
    mavlink_landed,
    refusal,
)
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.px4 import Px4Settings

_MAIN_MODES = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: OFFBOARD, 7: "Stabilized", 10: "Termination"}
_AUTO, _AUTO_MODES = 4, {2: "Takeoff", 3: "Hold", 4: "Mission", 5: "Return", 6: "Land"}
_IGNORE_POSITION, _IGNORE_ACCELERATION_AND_YAW_RATE = 0b111, 0b1001_1100_0000
_VISION_PARAMETERS = _EV_CTRL, _HGT_REF = "EKF2_EV_CTRL", "EKF2_HGT_REF"
_EV_CTRL_POSITION, _EV_CTRL_HEIGHT, _HGT_REF_VISION = 0b01, 0b10, 3
_POLL_S = 0.2
_RECENT_S = 3.0
_MAX_READS = 2000  # more than a socket's buffer holds, yet a flood cannot starve the setpoints


class MavlinkLink:
    """Speaks as the vehicle's onboard computer, and listens to its autopilot only."""

    def __init__(self, settings: Px4Settings) -> None:
        try:
            from pymavlink.dialects.v20 import common
        except ImportError:
            raise InputError("px4.transport is mavlink, which needs pymavlink: pip install pymavlink") from None
        self._protocol = common
        self._settings = settings
        self._channel = open_channel(settings.connection)
        self._mavlink = common.MAVLink(self._channel, settings.system_id, common.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mavlink.robust_parsing = True
        self._autopilot = (settings.system_id, common.MAV_COMP_ID_AUTOPILOT1)
        self._heard_s: dict[str, float] = {}
        self._stranger = ""
        self._parameters: dict[str, int] = {}
        self._polled_s = self._greeted_s = -math.inf

    def poll(self, now_s: float) -> list[Report]:
        reports: list[Report] = []
        for _ in range(_MAX_READS):
            if not (data := self._channel.read()):
                break
            self._heard_s["bytes"] = now_s
            for message in self._mavlink.parse_buffer(data) or ():
                if self._is_ours(message, now_s):
                    self._channel.keep_sender()
                    version = 1 if message.get_msgbuf()[0] == self._protocol.PROTOCOL_MARKER_V1 else 2
                    self._heard_s[message.get_type()] = self._heard_s[f"MAVLink {version}"] = now_s
                    reports += self._decode(message)
        self._keep_asking(now_s)
        return reports

    def send_target(self, target: Target, in_offboard: bool) -> None:
        """Outside Offboard, PX4 takes this as a sign of life and drops the numbers."""
        mask = _IGNORE_ACCELERATION_AND_YAW_RATE | (0 if target.use_position else _IGNORE_POSITION)
        self._mavlink.set_position_target_local_ned_send(
            0, *self._autopilot, self._protocol.MAV_FRAME_LOCAL_NED, mask,
            *target.position_ned_m, *target.velocity_ned_mps, 0.0, 0.0, 0.0, target.heading_rad, 0.0,
        )  # fmt: skip

    def request(self, request: Request) -> None:
        self._command(*request.value)

    def silence_cause(self, now_s: float) -> str:
        where, timeout_s = self._settings.connection, self._settings.link_timeout_s
        if self._recent("stranger", now_s) and not self._recent("HEARTBEAT", now_s):
            return self._stranger
        if self._recent("ODOMETRY", now_s, timeout_s):
            return "Waiting for its heartbeat. It may be booting."
        if "ODOMETRY" in self._heard_s:
            return (
                f"Its odometry on {where} has stopped. The link is down, PX4 is restarting, or a simulator is paused."
            )
        if self._recent("MAVLink 1", now_s) and not self._recent("MAVLink 2", now_s):
            return "It speaks MAVLink 1, which has no ODOMETRY. Set MAV_PROTO_VER to 2."
        if self._recent("MAVLink 2", now_s):
            return (
                f"It speaks, but sends no ODOMETRY. It is still booting, its estimator is not running, "
                f"or it is older than PX4 {OLDEST_RELEASE}."
            )
        if self._recent("bytes", now_s, timeout_s):
            return f"Data comes on {where}, but nothing from an autopilot. {self._channel.noise_hint}"
        return f"Nothing comes on {where}. {self._channel.hint}"

    def close(self) -> None:
        self._channel.close()

    def _recent(self, what: str, now_s: float, within_s: float = _RECENT_S) -> bool:
        return now_s - self._heard_s.get(what, -math.inf) <= within_s

    def _is_ours(self, message: Any, now_s: float) -> bool:
        ours = (message.get_srcSystem(), message.get_srcComponent()) == self._autopilot
        if message.get_type() != "HEARTBEAT" or message.autopilot == self._protocol.MAV_AUTOPILOT_INVALID:
            return ours and message.get_type() not in ("HEARTBEAT", "BAD_DATA")
        if message.autopilot != self._protocol.MAV_AUTOPILOT_PX4:
            self._stranger = "The autopilot on this link is not PX4."
        elif not ours:
            self._stranger = f"PX4 has MAV_SYS_ID {message.get_srcSystem()}, but px4.system_id is {self._autopilot[0]}."
        else:
            return True
        self._heard_s["stranger"] = now_s
        return False

    def _decode(self, message: Any) -> list[Report]:
        protocol = self._protocol
        match message.get_type():
            case "ODOMETRY":
                return [_odometry(message, protocol)]
            case "HEARTBEAT":
                armed = bool(message.base_mode & protocol.MAV_MODE_FLAG_SAFETY_ARMED)
                failsafe = message.system_status >= protocol.MAV_STATE_CRITICAL
                return [Status(armed, _mode(message.custom_mode), failsafe)]
            case "ESTIMATOR_STATUS":
                # No flag tells of the heading, but EKF2 fuses GNSS only in a frame that points north.
                gnss = protocol.ESTIMATOR_POS_HORIZ_ABS | protocol.ESTIMATOR_PRED_POS_HORIZ_ABS
                valid = bool(message.flags & protocol.ESTIMATOR_POS_HORIZ_REL)
                return [Estimator(valid), Heading(message.flags & gnss == gnss or None)]
            case "EXTENDED_SYS_STATE":
                return mavlink_landed(message.landed_state)
            case "GPS_GLOBAL_ORIGIN":
                return [Origin(message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3)]
            case "PARAM_VALUE" if message.param_id in _VISION_PARAMETERS:
                # PX4 puts an integer's bytes into the float field.
                (self._parameters[message.param_id],) = struct.unpack("<i", struct.pack("<f", message.param_value))
                return [_external_pose(self._parameters)]
            case "COMMAND_ACK":
                return refusal(message.command, message.result)
            case "STATUSTEXT" if message.severity <= protocol.MAV_SEVERITY_WARNING:
                return [Complaint(message.text.strip())]
        return []

    def _keep_asking(self, now_s: float) -> None:
        """Unasked, PX4 gives its mode and health once a second, and its origin only when that changes."""
        protocol = self._protocol
        alive = self._recent("HEARTBEAT", now_s)
        if now_s - self._greeted_s >= 1.0:
            self._greeted_s = now_s
            self._mavlink.heartbeat_send(
                protocol.MAV_TYPE_ONBOARD_CONTROLLER, protocol.MAV_AUTOPILOT_INVALID, 0, 0, protocol.MAV_STATE_ACTIVE
            )
            if alive and not self._recent("ODOMETRY", now_s):
                self._command(protocol.MAV_CMD_SET_MESSAGE_INTERVAL, protocol.MAVLINK_MSG_ID_ODOMETRY, 1e6 / 30)
            for name in _VISION_PARAMETERS:
                if alive and name not in self._parameters:
                    self._mavlink.param_request_read_send(*self._autopilot, name.encode(), -1)
        if not alive:  # PX4 may come back with other parameters
            self._parameters.clear()
        if alive and now_s - self._polled_s >= _POLL_S:
            self._polled_s = now_s
            for name in ("HEARTBEAT", "ESTIMATOR_STATUS", "GPS_GLOBAL_ORIGIN"):
                self._command(protocol.MAV_CMD_REQUEST_MESSAGE, getattr(protocol, f"MAVLINK_MSG_ID_{name}"))

    def _command(self, command: int, first: float, second: float = 0.0, third: float = 0.0) -> None:
        self._mavlink.command_long_send(*self._autopilot, command, 0, first, second, third, 0.0, 0.0, 0.0, 0.0)


def _external_pose(parameters: dict[str, int]) -> ExternalPose:
    """Some releases set every bit of EKF2_EV_CTRL by default. Only the height reference shows that vision is used."""
    fused = parameters.get(_EV_CTRL, 0) if parameters.get(_HGT_REF) == _HGT_REF_VISION else 0
    return ExternalPose(bool(fused & _EV_CTRL_POSITION), bool(fused & _EV_CTRL_HEIGHT))


def _mode(custom_mode: int) -> str:
    main, sub = custom_mode >> 16 & 0xFF, custom_mode >> 24
    return (_AUTO_MODES.get(sub) if main == _AUTO else _MAIN_MODES.get(main)) or f"mode {main}.{sub}"


def _odometry(message: Any, protocol: Any) -> Odometry:
    """The covariances come as the upper triangle of a 6 by 6 matrix, by rows, with NaN off the diagonal."""
    return Odometry(
        time_s=message.time_usec / 1e6,
        position_ned_m=(message.x, message.y, message.z),
        attitude_wxyz=message.q,
        velocity_ned_mps=(message.vx, message.vy, message.vz),
        angular_velocity_frd_rps=(message.rollspeed, message.pitchspeed, message.yawspeed),
        position_variance_ned=[message.pose_covariance[index] for index in (0, 6, 11)],
        attitude_variance_frd=[message.pose_covariance[index] for index in (15, 18, 20)],
        velocity_variance_ned=[message.velocity_covariance[index] for index in (0, 6, 11)],
        reset_counter=message.reset_counter,
        labelled_ned=message.frame_id == message.child_frame_id == protocol.MAV_FRAME_LOCAL_NED,
        from_old_release=message.child_frame_id == protocol.MAV_FRAME_BODY_FRD,
    )
