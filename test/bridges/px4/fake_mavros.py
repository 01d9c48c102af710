"""A stand-in for MAVROS: the topics that the bridge reads, made from MAVLink as its plugins make them."""

import math
import time
from types import SimpleNamespace

from scipy.spatial.transform import Rotation

from bridges.px4.fake_autopilot import protocol
from u2g_secure_ros.bridges.px4.channel import open_channel
from u2g_secure_ros.bridges.px4.mavlink import MavlinkLink
from u2g_secure_ros.bridges.px4.mavros import MavrosDecoder

GEOID_M = 47.0
SWAP = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
MODES = {0x60000: "OFFBOARD", 0x30000: "POSCTL", 0x3040000: "AUTO.LOITER", 0x5040000: "AUTO.RTL"}
TOPICS = {  # by the decoder's method
    "pose": ("local_position/pose", "geometry_msgs/msg/PoseStamped"),
    "velocity_body": ("local_position/velocity_body", "geometry_msgs/msg/TwistStamped"),
    "state": ("state", "mavros_msgs/msg/State"),
    "extended_state": ("extended_state", "mavros_msgs/msg/ExtendedState"),
    "estimator_status": ("estimator_status", "mavros_msgs/msg/EstimatorStatus"),
    "altitude": ("altitude", "mavros_msgs/msg/Altitude"),
    "origin": ("global_position/gp_origin", "geographic_msgs/msg/GeoPointStamped"),
}


class Plugins:
    def __init__(self):
        self.imu = True
        self.attitude = Rotation.identity()  # until the imu plugin has one

    def translate(self, message):
        """Pairs of a key of TOPICS and the fields of its message."""
        match message.get_type():
            case "ATTITUDE_QUATERNION" if self.imu:
                attitude_ned = Rotation.from_quat([message.q2, message.q3, message.q4, message.q1])
                self.attitude = SWAP * attitude_ned * Rotation.from_euler("x", 180, degrees=True)
            case "LOCAL_POSITION_NED":
                seconds, milliseconds = divmod(message.time_boot_ms, 1000)
                header = {"stamp": {"sec": seconds, "nanosec": milliseconds * 10**6}}
                position = named([message.y, message.x, -message.z])
                yield "pose", {"header": header, "pose": {"position": position, "orientation": named(self.turn)}}
                linear = named(self.attitude.inv().apply([message.vy, message.vx, -message.vz]))
                yield "velocity_body", {"header": header, "twist": {"linear": linear, "angular": named([0, 0, 0])}}
            case "HEARTBEAT":
                fields = {"armed": bool(message.base_mode & 128), "system_status": message.system_status}
                yield "state", {"connected": True, "mode": MODES.get(message.custom_mode, "MANUAL"), **fields}
            case "EXTENDED_SYS_STATE":
                yield "extended_state", {"landed_state": message.landed_state}
            case "ESTIMATOR_STATUS":
                bits = {"pos_horiz_rel": 8, "pos_horiz_abs": 16, "pred_pos_horiz_abs": 512}
                yield "estimator_status", {f"{name}_status_flag": message.flags & bit > 0 for name, bit in bits.items()}
            case "ALTITUDE":
                yield "altitude", {"amsl": message.altitude_amsl, "local": message.altitude_local}
            case "GPS_GLOBAL_ORIGIN":
                place = {"latitude": message.latitude / 1e7, "longitude": message.longitude / 1e7}
                yield "origin", {"position": {**place, "altitude": message.altitude / 1e3 + GEOID_M}}

    @property
    def turn(self):
        return self.attitude.as_quat()


def named(numbers):
    return dict(zip("xyzw", map(float, numbers), strict=False))


def filled(message, fields):
    for name, value in fields.items():
        is_part = isinstance(value, dict)
        setattr(message, name, filled(getattr(message, name, SimpleNamespace()), value) if is_part else value)
    return message


class ThroughMavros(MavlinkLink):
    """Without ROS: the bridge hears PX4 only as MAVROS would pass it on."""

    def __init__(self, settings):
        super().__init__(settings)
        self.plugins, self._mavros_decoder = Plugins(), MavrosDecoder()

    def _decode(self, message):
        messages = ((name, filled(SimpleNamespace(), fields)) for name, fields in self.plugins.translate(message))
        return [report for name, each in messages for report in getattr(self._mavros_decoder, name)(each)]


class MavrosNode:
    """On ROS, while the graph spins. ``raw`` is whether the setpoint_raw plugin is loaded."""

    def __init__(self, graph, connection, system_id=1, raw=True):
        from geometry_msgs.msg import PoseStamped
        from mavros_msgs.msg import PositionTarget
        from mavros_msgs.srv import CommandInt, CommandLong
        from rclpy.qos import qos_profile_sensor_data as qos

        from u2g_secure_ros.ros.nodes.messages import message_type

        node, self._autopilot, self._plugins = graph.node, (system_id, 1), Plugins()
        self._channel, self._greeted_s = open_channel(connection), 0.0
        self._mavlink = protocol.MAVLink(self._channel, system_id, 191)
        self._mavlink.robust_parsing = True
        self._outlets = {
            name: node.create_publisher(message_type(kind), f"mavros/{topic}", qos)
            for name, (topic, kind) in TOPICS.items()
        }
        self.awaited_commands = []  # for each of these, MAVROS blocks all its command services until PX4 answers
        node.create_service(CommandLong, "mavros/cmd/command", self._on_command_long)
        node.create_service(CommandInt, "mavros/cmd/command_int", self._on_command_int)
        node.create_subscription(PoseStamped, "mavros/setpoint_position/local", self._on_pose, qos)
        if raw:
            node.create_subscription(PositionTarget, "mavros/setpoint_raw/local", self._on_raw, qos)
        node.create_timer(0.02, self._relay)

    def close(self):
        self._channel.close()

    def _relay(self):
        while data := self._channel.read():
            self._channel.keep_sender()
            if int.from_bytes(data[7:10], "little") not in (0, 31, 32, 49, 141, 230, 245):
                continue
            for message in self._mavlink.parse_buffer(data) or ():
                if (message.get_srcSystem(), message.get_srcComponent()) == self._autopilot:
                    for name, fields in self._plugins.translate(message):
                        self._outlets[name].publish(filled(self._outlets[name].msg_type(), fields))
        if time.monotonic() - self._greeted_s > 1:
            self._greeted_s = time.monotonic()
            self._mavlink.heartbeat_send(protocol.MAV_TYPE_ONBOARD_CONTROLLER, protocol.MAV_AUTOPILOT_INVALID, 0, 0, 4)

    def _on_command_int(self, request, response):
        numbers = [*(getattr(request, f"param{index}") for index in range(1, 5)), request.x, request.y, request.z]
        self._mavlink.command_int_send(*self._autopilot, request.frame, request.command, 0, 0, *numbers)
        response.success = True
        return response

    def _on_command_long(self, request, response):
        self.awaited_commands.append(request.command)
        numbers = [getattr(request, f"param{index}") for index in range(1, 8)]
        self._mavlink.command_long_send(*self._autopilot, request.command, 0, *numbers)
        response.success = True
        return response

    def _on_pose(self, message):
        turn = message.pose.orientation
        yaw_rad = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_euler("xyz")[2]
        self._send(1, 0b1001_1111_1000, message.pose.position, SimpleNamespace(x=0, y=0, z=0), yaw_rad)

    def _on_raw(self, message):
        self._send(message.coordinate_frame, message.type_mask, message.position, message.velocity, message.yaw)

    def _send(self, frame, mask, position, velocity, yaw_rad):
        north, east, _ = SWAP.apply(Rotation.from_euler("z", yaw_rad).apply([1, 0, 0]))
        self._mavlink.set_position_target_local_ned_send(
            0, *self._autopilot, frame, mask, position.y, position.x, -position.z, velocity.y, velocity.x, -velocity.z,
            0, 0, 0, math.atan2(east, north), 0,
        )  # fmt: skip
