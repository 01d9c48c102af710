"""The MAVROS transport of the PX4 bridge. MAVROS runs in the bridge's namespace."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from geometry_msgs.msg import PoseStamped, Vector3
from rclpy.qos import qos_profile_sensor_data

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.link import Complaint, Report, Request, Target
from u2g_secure_ros.bridges.px4.mavros import MavrosDecoder
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.ros.nodes.messages import MESSAGES, message_type
from u2g_secure_ros.settings.errors import InputError

_POSE = "mavros/local_position/pose"
_REQUEST_MESSAGE = 512
_POLLED = (0, 230, 49)  # HEARTBEAT, ESTIMATOR_STATUS and GPS_GLOBAL_ORIGIN, which PX4 otherwise sends seldom
_POLL_S = 0.06
_ANSWER_S = 2.0


class MavrosLink:
    """Setpoints go to the setpoint_raw plugin, which takes a velocity too. Without it they go to setpoint_position."""

    def __init__(self, node: Any) -> None:
        if _optional("mavros_msgs/msg/State") is None:
            raise InputError("px4.transport is mavros, which needs mavros_msgs. Install MAVROS and source it.")
        self._node = node
        self._reports: deque[Report] = deque(maxlen=1000)
        self._decoder = decoder = MavrosDecoder()
        self._listen("geometry_msgs/msg/PoseStamped", _POSE, decoder.pose)
        self._listen("geometry_msgs/msg/TwistStamped", "mavros/local_position/velocity_body", decoder.velocity_body)
        self._listen("mavros_msgs/msg/State", "mavros/state", decoder.state)
        self._listen("mavros_msgs/msg/ExtendedState", "mavros/extended_state", decoder.extended_state)
        self._listen("mavros_msgs/msg/EstimatorStatus", "mavros/estimator_status", decoder.estimator_status)
        self._listen("mavros_msgs/msg/StatusText", "mavros/statustext/recv", decoder.status_text)
        self._listen("mavros_msgs/msg/Altitude", "mavros/altitude", decoder.altitude)
        self._listen("geographic_msgs/msg/GeoPointStamped", "mavros/global_position/gp_origin", decoder.origin)
        self._poses = node.create_publisher(PoseStamped, "mavros/setpoint_position/local", 10)
        self._raw_type = _optional("mavros_msgs/msg/PositionTarget")
        self._raw = self._raw_type and node.create_publisher(self._raw_type, "mavros/setpoint_raw/local", 10)
        self._command_type = _optional("mavros_msgs/srv/CommandInt")
        self._commands = self._command_type and node.create_client(self._command_type, "mavros/cmd/command_int")
        self._pending: dict[int, tuple[float, Any]] = {}  # MAVROS takes one command of a kind at a time
        self._polled, self._polled_s, self._now_s = itertools.cycle(_POLLED), -math.inf, 0.0

    def poll(self, now_s: float) -> list[Report]:
        self._now_s = now_s
        for command, (sent_s, future) in list(self._pending.items()):
            if future.done() or now_s - sent_s > _ANSWER_S:
                self._commands.remove_pending_request(future)
                del self._pending[command]
        if self._decoder.connected and _REQUEST_MESSAGE not in self._pending and now_s - self._polled_s >= _POLL_S:
            self._polled_s = now_s
            self._command(_REQUEST_MESSAGE, float(next(self._polled)))
        reports = list(self._reports)
        self._reports.clear()
        return reports

    def send_target(self, target: Target, in_offboard: bool) -> None:
        now_s, frame_id = self._node.now_s(), self._node.settings.frame_id
        yaw_rad, position_m = frames.heading_to_yaw(target.heading_rad), frames.ned_to_enu(target.position_ned_m)
        if self._raw and self._raw.get_subscription_count():
            raw, (east, north, up) = self._raw_type, frames.ned_to_enu(target.velocity_ned_mps).tolist()
            mask = raw.IGNORE_AFX | raw.IGNORE_AFY | raw.IGNORE_AFZ | raw.IGNORE_YAW_RATE
            mask |= 0 if target.use_position else raw.IGNORE_PX | raw.IGNORE_PY | raw.IGNORE_PZ
            message = raw(header=MESSAGES.header(now_s, frame_id), coordinate_frame=raw.FRAME_LOCAL_NED, type_mask=mask)
            message.position, message.velocity = MESSAGES.point(position_m), Vector3(x=east, y=north, z=up)
            message.yaw = yaw_rad
            self._raw.publish(message)
            return
        if not target.use_position and self._decoder.last is not None:  # the one point that is right in any frame
            position_m = frames.ned_to_enu(self._decoder.last.position_ned_m)
        self._poses.publish(MESSAGES.pose_stamped(now_s, frame_id, position_m, quaternions.from_euler(0, 0, yaw_rad)))

    def request(self, request: Request) -> None:
        if not self._can_command():
            self._reports.append(Complaint("cannot be asked, since MAVROS's command plugin is not loaded"))
        elif request.value[0] not in self._pending:
            self._command(*request.value)

    def silence_cause(self, now_s: float) -> str:
        if not self._node.count_publishers(self._node.resolve_topic_name(_POSE)):
            return f"Nothing publishes {_POSE}. Is MAVROS running in this namespace, with its local_position plugin?"
        if self._decoder.connected is None:
            return "Nothing has come on mavros/state. Check MAVROS's fcu_url, and that its sys_status plugin is loaded."
        if not self._decoder.connected:
            return "MAVROS is not connected to it. Check its fcu_url."
        return f"{_POSE} or mavros/state is silent. PX4 has no position or is restarting, or a simulator is paused."

    def close(self) -> None:
        """The node owns the publishers and subscriptions."""

    def _listen(self, type_name: str, topic: str, decode: Callable[[Any], Iterable[Report]]) -> None:
        if kind := _optional(type_name):
            self._node.create_subscription(
                kind, topic, lambda message: self._reports.extend(decode(message)), qos_profile_sensor_data
            )

    def _can_command(self) -> bool:
        return bool(self._commands and self._commands.service_is_ready())

    def _command(self, command: int, first: float, second: float = 0.0, third: float = 0.0) -> None:
        if self._can_command():
            request = self._command_type.Request(command=command, param1=first, param2=second, param3=third)
            self._pending[command] = (self._now_s, self._commands.call_async(request))


def _optional(type_name: str) -> Any:
    """None for a type that is not installed, which then counts as a plugin that is not loaded."""
    try:
        return message_type(type_name)
    except (ImportError, AttributeError):
        return None
