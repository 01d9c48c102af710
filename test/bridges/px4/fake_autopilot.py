"""The parts of PX4's behaviour that the bridge depends on, over a real loopback UDP socket, in injected time."""

import math
import socket
import struct

import numpy as np
import pytest

protocol = pytest.importorskip("pymavlink.dialects.v20.common", reason="needs pymavlink: install the px4 extra")

OFFBOARD, POSITION, HOLD, RETURN = 0x60000, 0x30000, 0x3040000, 0x5040000
HOME = (47.397742, 8.545594, 488.0)
METRES_PER_DEGREE = 6371000 * math.pi / 180


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class FakeAutopilot:
    """``true_ned`` is measured from HOME. PX4 reports it less ``origin_ned``, plus the estimator's ``error_ned``.

    Like PX4, it refuses to arm for a while after boot, falls to Return after a second without setpoints, goes back
    to Offboard by itself when they resume, and states its origin only on request.
    """

    def __init__(self, gnss=True, system_id=1, mavros=False):
        self.port, self.mavros = free_port(), mavros  # MAVROS reads other messages
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.mavlink = protocol.MAVLink(self, system_id, 1)
        self.gnss, self.kind = gnss, protocol.MAV_AUTOPILOT_PX4
        self.true_ned, self.origin_ned, self.error_ned = np.zeros(3), np.zeros(3), np.zeros(3)
        self.targets, self.commands, self.modes = [], [], []
        self.connected = self.position_valid = self.sends_odometry = self.may_arm = True
        self.refused_modes, self.flags = (), 0x37F  # the flags of an estimator that fuses GNSS
        self.frame_turn = np.eye(3)  # from true north, east and down to PX4's
        self.altitude_error_m = 0.0  # of the origin that it states
        self.parameters = {"EKF2_EV_CTRL": 15, "EKF2_HGT_REF": 1}  # the defaults of PX4 1.15
        self.velocity_frame = protocol.MAV_FRAME_LOCAL_NED
        self.backlog = None  # a list holds packets back, as a congested link does
        self.now_s, self.epoch_s = None, 0.0
        self.boot()

    def boot(self):
        self.clock_s, self.beat_s, self.target_s = 0.0, -1.0, -math.inf
        self.landed_s, self.ground_down_m = -1.0, self.true_ned[2]
        self.armed, self.intention, self.forced = False, HOLD, None
        self.velocity_ned, self.heading, self.reset_counter = np.zeros(3), 0.0, 11

    @property
    def failsafe(self):
        starved = self.intention == OFFBOARD and self.clock_s - self.target_s > 1.0
        return self.armed and (starved or self.forced is not None)

    @property
    def mode(self):
        return (self.forced or RETURN) if self.failsafe else self.intention

    @property
    def local_ned(self):
        return self.frame_turn @ (self.true_ned - self.origin_ned) + self.error_ned

    def move_origin(self, origin_ned):
        self.origin_ned = np.array(origin_ned, dtype=float)
        self.reset_counter += 2

    def write(self, data):
        if self.backlog is not None:
            self.backlog.append(data)
        elif self.connected:
            self.socket.sendto(data, ("127.0.0.1", self.port))

    def step(self, now_s):
        step_s, self.now_s = 0.0 if self.now_s is None else now_s - self.now_s, now_s
        self.clock_s += step_s
        self._receive()
        if self.modes[-1:] != [self.mode]:
            self.modes.append(self.mode)
        self._move(min(step_s, 0.1))
        if self.clock_s - self.beat_s >= 1:
            self.beat_s = self.clock_s
            self._send_heartbeat()
            self._send_estimator()
        if self.clock_s - self.landed_s >= 0.2:
            self.landed_s = self.clock_s
            self.mavlink.extended_sys_state_send(0, 1 if self.true_ned[2] > self.ground_down_m - 0.1 else 2)
        if self.sends_odometry:
            (self._send_for_mavros if self.mavros else self._send_odometry)()

    def close(self):
        self.socket.close()

    def _move(self, step_s):
        if not self.armed or self.mode != OFFBOARD:
            self.velocity_ned = np.zeros(3)
            return
        target = self.targets[-1]
        error = np.zeros(3) if target.type_mask & 7 else np.array([target.x, target.y, target.z]) - self.local_ned
        wanted = 2 * error + [target.vx, target.vy, target.vz]
        self.velocity_ned = self.velocity_ned + np.clip(wanted - self.velocity_ned, -8 * step_s, 8 * step_s)
        self.true_ned, self.heading = self.true_ned + self.frame_turn.T @ self.velocity_ned * step_s, target.yaw

    def _receive(self):
        while True:
            try:
                data = self.socket.recv(2048)
            except BlockingIOError:
                return
            for message in self.mavlink.parse_buffer(data) if self.connected else ():
                if message.get_type() == "SET_POSITION_TARGET_LOCAL_NED":
                    self.targets.append(message)
                    self.target_s = self.clock_s
                elif message.get_type() in ("COMMAND_LONG", "COMMAND_INT"):
                    self._obey(message)
                elif message.get_type() == "PARAM_REQUEST_READ":
                    (as_float,) = struct.unpack("<f", struct.pack("<i", self.parameters[message.param_id]))
                    self.mavlink.param_value_send(
                        message.param_id.encode(), as_float, protocol.MAV_PARAM_TYPE_INT32, 1, 0
                    )

    def _obey(self, message):
        accepted = True
        if message.command == protocol.MAV_CMD_REQUEST_MESSAGE:
            if message.param1 == protocol.MAVLINK_MSG_ID_HEARTBEAT:
                self._send_heartbeat()
            elif message.param1 == protocol.MAVLINK_MSG_ID_ESTIMATOR_STATUS:
                self._send_estimator()
            elif message.param1 == protocol.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN and self.gnss and self.position_valid:
                self._send_origin()
        elif message.command == protocol.MAV_CMD_DO_SET_MODE:
            self.commands.append(mode := int(message.param2) << 16 | int(message.param3) << 24)
            accepted = mode != OFFBOARD or not self.armed or self.clock_s - self.target_s < 1
            accepted &= mode not in self.refused_modes
            self.intention = mode if accepted else self.intention
        elif message.command == protocol.MAV_CMD_COMPONENT_ARM_DISARM:
            self.commands.append("arm")
            self.armed = accepted = self.may_arm and self.clock_s > 4 and message.param1 == 1
        self.mavlink.command_ack_send(message.command, 0 if accepted else 1)

    def _send_heartbeat(self):
        state = protocol.MAV_STATE_CRITICAL if self.failsafe else protocol.MAV_STATE_ACTIVE
        self.mavlink.heartbeat_send(protocol.MAV_TYPE_QUADROTOR, self.kind, 17 + 128 * self.armed, self.mode, state)

    def _send_estimator(self):
        self.mavlink.estimator_status_send(0, self.flags if self.position_valid else 0x85, *[0.0] * 8)

    def _send_origin(self):
        north, east, down = self.origin_ned
        latitude = HOME[0] + north / METRES_PER_DEGREE
        longitude = HOME[1] + east / METRES_PER_DEGREE / math.cos(math.radians(HOME[0]))
        self.mavlink.gps_global_origin_send(
            round(latitude * 1e7), round(longitude * 1e7), round((HOME[2] - down + self.altitude_error_m) * 1e3)
        )

    def _send_odometry(self):
        covariance = [math.nan] * 21
        for index, variance in zip((0, 6, 11, 15, 18, 20), (0.04, 0.09, 0.16, 1e-4, 4e-4, 9e-4), strict=True):
            covariance[index] = variance
        attitude = [math.cos(self.heading / 2), 0, 0, math.sin(self.heading / 2)]
        self.mavlink.odometry_send(
            round((self.epoch_s + self.clock_s) * 1e6), 1, self.velocity_frame, *self.local_ned, attitude,
            *self.velocity_ned, 0.1, 0.2, 0.3, covariance, covariance, self.reset_counter % 256,
        )  # fmt: skip

    def _send_for_mavros(self):
        time_ms, up_m = round(self.clock_s * 1e3), -self.local_ned[2]
        half_rad = self.heading / 2
        self.mavlink.attitude_quaternion_send(time_ms, math.cos(half_rad), 0, 0, math.sin(half_rad), 0, 0, 0)
        self.mavlink.local_position_ned_send(time_ms, *self.local_ned, *self.velocity_ned)
        self.mavlink.altitude_send(0, 0, HOME[2] - self.origin_ned[2] + self.altitude_error_m + up_m, up_m, 0, 0, 0)
