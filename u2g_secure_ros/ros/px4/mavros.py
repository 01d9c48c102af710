"""The MAVROS transport of the PX4 bridge. MAVROS runs in the bridge's namespace."""

import itertools
import math
from typing import Any

from geometry_msgs.msg import PoseStamped, Vector3

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.link import (
    MAV_CMD_REQUEST_MESSAGE,
    POLLED_MESSAGE_IDS,
    Complaint,
    Report,
    Request,
    Target,
)
from u2g_secure_ros.bridges.px4.mavros import MavrosDecoder
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.reasons.px4 import SilenceCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.ros.nodes.messages import MESSAGES, message_type
from u2g_secure_ros.ros.px4.inbox import Decoder, ReportInbox
from u2g_secure_ros.settings.errors import InputError

_POSE = "mavros/local_position/pose"
_QUEUE_DEPTH = 10
_POLL_S = 0.06  # one message at a time, so each of the three is asked for about five times a second
_SERVICE_TIMEOUT_S = 2.0


class MavrosLink:
    """Setpoints go to the setpoint_raw plugin, which takes a velocity too. Without it they go to setpoint_position."""

    def __init__(self, node: Any) -> None:
        if _installed_type("mavros_msgs/msg/State") is None:
            raise InputError("px4.transport is mavros, which needs mavros_msgs. Install MAVROS and source it.")
        self._node = node
        self._inbox = ReportInbox(node)
        self._decoder = decoder = MavrosDecoder()
        self._subscribe("geometry_msgs/msg/PoseStamped", _POSE, decoder.pose)
        self._subscribe("geometry_msgs/msg/TwistStamped", "mavros/local_position/velocity_body", decoder.velocity_body)
        self._subscribe("mavros_msgs/msg/State", "mavros/state", decoder.state)
        self._subscribe("mavros_msgs/msg/ExtendedState", "mavros/extended_state", decoder.extended_state)
        self._subscribe("mavros_msgs/msg/EstimatorStatus", "mavros/estimator_status", decoder.estimator_status)
        self._subscribe("mavros_msgs/msg/StatusText", "mavros/statustext/recv", decoder.status_text)
        self._subscribe("mavros_msgs/msg/Altitude", "mavros/altitude", decoder.altitude)
        self._subscribe("geographic_msgs/msg/GeoPointStamped", "mavros/global_position/gp_origin", decoder.origin)
        self._pose_setpoints = node.create_publisher(PoseStamped, "mavros/setpoint_position/local", _QUEUE_DEPTH)
        raw_type = _installed_type("mavros_msgs/msg/PositionTarget")
        self._raw_setpoints = raw_type and node.create_publisher(raw_type, "mavros/setpoint_raw/local", _QUEUE_DEPTH)
        self._commands = _CommandClient(node)
        self._message_ids = itertools.cycle(POLLED_MESSAGE_IDS)
        self._polled_s = -math.inf

    def poll(self, now_s: float) -> list[Report]:
        self._commands.update(now_s)
        due = self._decoder.connected and now_s - self._polled_s >= _POLL_S
        if due and self._commands.can_send(MAV_CMD_REQUEST_MESSAGE):
            self._polled_s = now_s
            self._commands.send(MAV_CMD_REQUEST_MESSAGE, float(next(self._message_ids)))
        return self._inbox.take_all()

    def send_target(self, target: Target, in_offboard: bool) -> None:
        """MAVROS takes ENU on both topics."""
        if self._raw_setpoints and self._raw_setpoints.get_subscription_count():
            self._raw_setpoints.publish(self._raw_setpoint(target))
        else:
            self._pose_setpoints.publish(self._pose_setpoint(target))

    def request(self, request: Request) -> None:
        command, *parameters = request.value
        if not self._commands.available:
            self._inbox.add(Complaint("cannot be asked, since MAVROS's command plugin is not loaded"))
        elif self._commands.can_send(command):
            self._commands.send(command, *parameters)

    def silence_cause(self, now_s: float) -> Reason:
        if not self._node.count_publishers(self._node.resolve_topic_name(_POSE)):
            return SilenceCause.NO_MAVROS.reason(topic=_POSE)
        if self._decoder.connected is None:
            return SilenceCause.NO_MAVROS_STATE.reason()
        if not self._decoder.connected:
            return SilenceCause.MAVROS_DISCONNECTED.reason()
        return SilenceCause.MAVROS_SILENT.reason(topic=_POSE)

    def close(self) -> None:
        """The node owns the publishers and subscriptions."""

    def _subscribe(self, type_name: str, topic: str, decode: Decoder) -> None:
        if installed_type := _installed_type(type_name):
            self._inbox.subscribe(installed_type, topic, decode)

    def _raw_setpoint(self, target: Target) -> Any:
        raw = self._raw_setpoints.msg_type
        ignored = raw.IGNORE_AFX | raw.IGNORE_AFY | raw.IGNORE_AFZ | raw.IGNORE_YAW_RATE
        if not target.use_position:
            ignored |= raw.IGNORE_PX | raw.IGNORE_PY | raw.IGNORE_PZ
        east, north, up = frames.ned_to_enu(target.velocity_ned_mps).tolist()
        return raw(
            header=MESSAGES.header(self._node.now_s(), self._node.settings.frame_id),
            coordinate_frame=raw.FRAME_LOCAL_NED,
            type_mask=ignored,
            position=MESSAGES.point(frames.ned_to_enu(target.position_ned_m)),
            velocity=Vector3(x=east, y=north, z=up),
            yaw=frames.heading_to_yaw(target.heading_rad),
        )

    def _pose_setpoint(self, target: Target) -> PoseStamped:
        """This topic cannot leave the position out. The vehicle's own is the one point that is right in any frame."""
        sample = self._decoder.last_sample
        position_ned_m = target.position_ned_m if target.use_position or sample is None else sample.position_ned_m
        attitude = quaternions.from_euler(0, 0, frames.heading_to_yaw(target.heading_rad))
        frame_id = self._node.settings.frame_id
        return MESSAGES.pose_stamped(self._node.now_s(), frame_id, frames.ned_to_enu(position_ned_m), attitude)


class _CommandClient:
    """Sends MAVLink commands through ``mavros/cmd/command_int``, which does not wait for PX4's acknowledgement.

    MAVROS's other command services wait up to 5 s for one, and all of them block meanwhile. One lost reply would then
    delay Hold, or a landing that the pilot commands through MAVROS. Each kind of command has at most one call open,
    so that none queue up while another client blocks the services.
    """

    def __init__(self, node: Any) -> None:
        service_type = _installed_type("mavros_msgs/srv/CommandInt")
        self._client = service_type and node.create_client(service_type, "mavros/cmd/command_int")
        self._open_calls: dict[int, tuple[float, Any]] = {}  # by command: when it was sent, and its future
        self._now_s = 0.0

    @property
    def available(self) -> bool:
        return bool(self._client and self._client.service_is_ready())

    def can_send(self, command: int) -> bool:
        return command not in self._open_calls and self.available

    def send(self, command: int, param1: float, param2: float = 0.0, param3: float = 0.0) -> None:
        request = self._client.srv_type.Request(command=command, param1=param1, param2=param2, param3=param3)
        self._open_calls[command] = (self._now_s, self._client.call_async(request))

    def update(self, now_s: float) -> None:
        """Forget the calls that were answered, or never will be."""
        self._now_s = now_s
        for command, (sent_s, future) in list(self._open_calls.items()):
            if future.done() or now_s - sent_s > _SERVICE_TIMEOUT_S:
                self._client.remove_pending_request(future)
                del self._open_calls[command]


def _installed_type(type_name: str) -> Any:
    """None for a type that is not installed, which then counts as a plugin that is not loaded."""
    try:
        return message_type(type_name)
    except (ImportError, AttributeError):
        return None
