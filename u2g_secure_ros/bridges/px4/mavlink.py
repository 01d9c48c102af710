"""The MAVLink transport."""

import math
from typing import Any

from u2g_secure_ros.bridges.px4.channel import open_channel
from u2g_secure_ros.bridges.px4.link import POLLED_MESSAGE_IDS, Report, Request, Target
from u2g_secure_ros.bridges.px4.mavlink_decoder import MavlinkDecoder
from u2g_secure_ros.reasons.px4 import SilenceCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.px4 import Px4Settings

# Bits of POSITION_TARGET_TYPEMASK. A set bit tells PX4 to ignore that field.
_IGNORE_POSITION = 0b0000_0000_0111
_IGNORE_ACCELERATION = 0b0001_1100_0000
_IGNORE_YAW_RATE = 0b1000_0000_0000
_HEARTBEAT_S = 1.0
_POLL_S = 0.2
_ODOMETRY_INTERVAL_US = 1e6 / 30  # the rate of PX4's Onboard mode
_RECENT_S = 3.0  # three of PX4's heartbeats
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
        self._decoder = MavlinkDecoder(common)
        self._autopilot = (settings.system_id, common.MAV_COMP_ID_AUTOPILOT1)
        # When each message type was last heard, and also "bytes", "MAVLink 1", "MAVLink 2" and "other autopilot".
        self._heard_s: dict[str, float] = {}
        self._other_autopilot = SilenceCause.NOT_PX4.reason()
        self._heartbeat_sent_s = -math.inf
        self._polled_s = -math.inf

    def poll(self, now_s: float) -> list[Report]:
        reports = self._receive(now_s)
        connected = self._heard("HEARTBEAT", now_s)
        if not connected:
            self._decoder.forget_parameters()
        if now_s - self._heartbeat_sent_s >= _HEARTBEAT_S:
            self._send_heartbeat(now_s)
            if connected:
                self._ask_for_what_is_missing(now_s)
        if connected and now_s - self._polled_s >= _POLL_S:
            self._polled_s = now_s
            for message_id in POLLED_MESSAGE_IDS:
                self._send_command(self._protocol.MAV_CMD_REQUEST_MESSAGE, message_id)
        return reports

    def send_target(self, target: Target, in_offboard: bool) -> None:
        """Outside Offboard, PX4 takes this as a sign of life and drops the numbers."""
        ignored = _IGNORE_ACCELERATION | _IGNORE_YAW_RATE | (0 if target.use_position else _IGNORE_POSITION)
        time_ms, acceleration, yaw_rate = 0, (0.0, 0.0, 0.0), 0.0
        self._mavlink.set_position_target_local_ned_send(
            time_ms, *self._autopilot, self._protocol.MAV_FRAME_LOCAL_NED, ignored,
            *target.position_ned_m, *target.velocity_ned_mps, *acceleration, target.heading_rad, yaw_rate,
        )  # fmt: skip

    def request(self, request: Request) -> None:
        self._send_command(*request.value)

    def silence_cause(self, now_s: float) -> Reason:
        """Judged by the most that has been heard."""
        connection, timeout_s = self._settings.connection, self._settings.link_timeout_s
        if self._heard("other autopilot", now_s) and not self._heard("HEARTBEAT", now_s):
            return self._other_autopilot
        if self._heard("ODOMETRY", now_s, timeout_s):
            return SilenceCause.NO_HEARTBEAT.reason()
        if "ODOMETRY" in self._heard_s:
            return SilenceCause.ODOMETRY_STOPPED.reason(connection=connection)
        if self._heard("MAVLink 2", now_s):
            return SilenceCause.ODOMETRY_NOT_STARTED.reason()
        if self._heard("MAVLink 1", now_s):
            return SilenceCause.MAVLINK_1.reason()
        if self._heard("bytes", now_s, timeout_s):
            return SilenceCause.NO_AUTOPILOT.reason(connection=connection, hint=self._channel.noise_hint)
        return SilenceCause.NOTHING_RECEIVED.reason(connection=connection, hint=self._channel.hint)

    def close(self) -> None:
        self._channel.close()

    def _heard(self, what: str, now_s: float, within_s: float = _RECENT_S) -> bool:
        return now_s - self._heard_s.get(what, -math.inf) <= within_s

    def _receive(self, now_s: float) -> list[Report]:
        reports: list[Report] = []
        for _ in range(_MAX_READS):
            if not (data := self._channel.read()):
                break
            self._heard_s["bytes"] = now_s
            for message in self._mavlink.parse_buffer(data) or ():
                if self._is_from_our_px4(message, now_s):
                    self._channel.keep_sender()
                    version = 1 if message.get_msgbuf()[0] == self._protocol.PROTOCOL_MARKER_V1 else 2
                    self._heard_s[message.get_type()] = self._heard_s[f"MAVLink {version}"] = now_s
                    reports += self._decode(message)
        return reports

    def _decode(self, message: Any) -> list[Report]:
        return self._decoder.decode(message)

    def _is_from_our_px4(self, message: Any, now_s: float) -> bool:
        """The heartbeat of any other autopilot is noted, as a likely cause of silence."""
        has_our_address = (message.get_srcSystem(), message.get_srcComponent()) == self._autopilot
        if message.get_type() != "HEARTBEAT":
            return has_our_address and message.get_type() != "BAD_DATA"
        if message.autopilot == self._protocol.MAV_AUTOPILOT_INVALID:  # a ground station, a camera or the like
            return False
        if message.autopilot != self._protocol.MAV_AUTOPILOT_PX4:
            self._other_autopilot = SilenceCause.NOT_PX4.reason()
        elif not has_our_address:
            ids = {"found": message.get_srcSystem(), "expected": self._settings.system_id}
            self._other_autopilot = SilenceCause.OTHER_SYSTEM_ID.reason(**ids)
        else:
            return True
        self._heard_s["other autopilot"] = now_s
        return False

    def _send_heartbeat(self, now_s: float) -> None:
        self._heartbeat_sent_s = now_s
        self._mavlink.heartbeat_send(
            type=self._protocol.MAV_TYPE_ONBOARD_CONTROLLER,
            autopilot=self._protocol.MAV_AUTOPILOT_INVALID,
            base_mode=0,
            custom_mode=0,
            system_status=self._protocol.MAV_STATE_ACTIVE,
        )

    def _ask_for_what_is_missing(self, now_s: float) -> None:
        protocol = self._protocol
        if not self._heard("ODOMETRY", now_s):
            odometry_id = protocol.MAVLINK_MSG_ID_ODOMETRY
            self._send_command(protocol.MAV_CMD_SET_MESSAGE_INTERVAL, odometry_id, _ODOMETRY_INTERVAL_US)
        for name in self._decoder.missing_parameters:
            self._mavlink.param_request_read_send(*self._autopilot, name.encode(), param_index=-1)  # -1: by name

    def _send_command(self, command: int, param1: float, param2: float = 0.0, param3: float = 0.0) -> None:
        confirmation, unused = 0, (0.0, 0.0, 0.0, 0.0)
        self._mavlink.command_long_send(*self._autopilot, command, confirmation, param1, param2, param3, *unused)
