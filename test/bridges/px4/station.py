"""The pilot's ground station for real PX4 SITL. It knows the simulator's truth, and what PX4 has been told to fly."""

import math
import threading
import time

import numpy as np
import pymap3d
import pytest
from scipy.spatial.transform import Rotation

from u2g_secure_ros.bridges.px4.channel import UdpChannel

HOME = (47.397742, 8.545594, 488.0)
MODES = {0x60000: "Offboard", 0x30000: "Position", 0x3040000: "Hold", 0x5040000: "Return", 0x6040000: "Land"}
_HEARTBEAT, _ESTIMATE, _ORIGIN, _TARGET, _TRUTH = 0, 33, 49, 85, 115


def place(east_m, north_m):
    """Latitude and longitude of a point of the world frame."""
    return tuple(map(float, pymap3d.enu2geodetic(east_m, north_m, 0, *HOME)[:2]))


def world_m(latitude_e7, longitude_e7, altitude_mm):
    return np.array(pymap3d.geodetic2enu(latitude_e7 / 1e7, longitude_e7 / 1e7, altitude_mm / 1e3, *HOME))


class GroundStation:
    """``track`` gets the truth: time, east, north, up, tilt in degrees, and PX4's attitude quaternion.

    ``targets`` gets the time and the point that PX4's controller aims at, as east, north and up in its own frame.
    With ``vision_yaw_deg`` it plays a motion capture system whose frame is the world's turned by that, and
    which calls it NED if ``vision_claims_north``. That system adds ``vision_error_m`` to the truth, and makes PX4
    reset to it by counting up ``vision_resets``.
    """

    def __init__(self, instance):
        self.protocol = pytest.importorskip("pymavlink.dialects.v20.common", reason="needs pymavlink")
        self.system_id = instance + 1
        self.channel = UdpChannel("127.0.0.1", 18570 + instance, listen=False)
        self.mavlink = self.protocol.MAVLink(self.channel, 255, 190)
        self.mavlink.robust_parsing = True
        self.track, self.targets, self.modes, self.armed, self.ever_armed = [], [], [], False, False
        self.estimate_m = self.origin_m = self.vision_yaw_deg = None
        self.running, self.vision_claims_north = True, False
        self.vision_error_m, self.vision_resets = np.zeros(3), 0
        self.thread = threading.Thread(target=self._listen)
        self.thread.start()

    @property
    def mode(self):
        return self.modes[-1] if self.modes else None

    @property
    def position(self):
        return np.array(self.track[-1][1:4] if self.track else [math.nan] * 3)

    def since(self, start_s):
        return np.array([row for row in self.track if row[0] >= start_s])

    def command(self, number, *parameters):
        self.mavlink.command_long_send(self.system_id, 1, number, 0, *parameters, *[0] * (7 - len(parameters)))

    def select(self, mode):
        number = next(number for number, name in MODES.items() if name == mode)
        self.command(self.protocol.MAV_CMD_DO_SET_MODE, 1, number >> 16 & 255, number >> 24)

    def move_origin(self, east_m, north_m, up_m):
        latitude, longitude = (round(degrees * 1e7) for degrees in place(east_m, north_m))
        self.mavlink.set_gps_global_origin_send(self.system_id, latitude, longitude, round((HOME[2] + up_m) * 1e3))

    def close(self):
        self.running = False
        self.thread.join()
        self.channel.close()

    def _listen(self):
        asked_s = 0.0
        while self.running:
            if time.time() - asked_s > 1:
                asked_s = time.time()
                self.command(self.protocol.MAV_CMD_REQUEST_MESSAGE, _ORIGIN)
                if not self.track or asked_s - self.track[-1][0] > 1:
                    for number, period_us in {_TRUTH: 4e4, _TARGET: 1e5, _ESTIMATE: 1e5}.items():
                        self.command(self.protocol.MAV_CMD_SET_MESSAGE_INTERVAL, number, period_us)
            while data := self.channel.read():  # parsing every message would cost a fifth of a core
                if int.from_bytes(data[7:10], "little") in (_HEARTBEAT, _ESTIMATE, _ORIGIN, _TARGET, _TRUTH):
                    for message in self.mavlink.parse_buffer(data) or ():
                        self._take(message)
            time.sleep(0.01)

    def _take(self, message):
        match message.get_type():
            case "HEARTBEAT" if message.get_srcComponent() == 1:
                self.armed = bool(message.base_mode & 128)
                self.ever_armed |= self.armed
                if (mode := MODES.get(message.custom_mode, hex(message.custom_mode))) != self.mode:
                    self.modes.append(mode)
            case "POSITION_TARGET_LOCAL_NED":
                self.targets.append((time.time(), message.y, message.x, -message.z))
            case "GPS_GLOBAL_ORIGIN":
                self.origin_m = world_m(message.latitude, message.longitude, message.altitude)
            case "GLOBAL_POSITION_INT":
                self.estimate_m = world_m(message.lat, message.lon, message.alt)
            case "HIL_STATE_QUATERNION" if message.lat:
                position_m, (w, x, y, z) = world_m(message.lat, message.lon, message.alt), message.attitude_quaternion
                tilt_deg = math.degrees(math.acos(np.clip(1 - 2 * (x * x + y * y), -1, 1)))
                self.track.append((time.time(), *position_m, tilt_deg, w, x, y, z))
                if self.vision_yaw_deg is not None:
                    self._capture(position_m + self.vision_error_m, Rotation.from_quat([x, y, z, w]))

    def _capture(self, position_m, attitude_ned):
        turn, protocol = Rotation.from_euler("z", self.vision_yaw_deg, degrees=True), self.protocol
        seen_m, (x, y, z, w) = turn.apply(position_m[[1, 0, 2]] * [1, 1, -1]), (turn * attitude_ned).as_quat()
        frame = protocol.MAV_FRAME_LOCAL_NED if self.vision_claims_north else protocol.MAV_FRAME_LOCAL_FRD
        self.mavlink.odometry_send(
            0, frame, protocol.MAV_FRAME_BODY_FRD, *seen_m,
            [w, x, y, z], *[math.nan] * 6, [math.nan] * 21, [math.nan] * 21, self.vision_resets,
            protocol.MAV_ESTIMATOR_TYPE_VISION, 100,
        )  # fmt: skip


def drifts_m(graph, station, seconds):
    """How far the point that PX4 aims at moves, and how far the vehicle truly does. Only the first is free of noise."""
    start_s = time.time()
    graph.spin(seconds)
    aims_m = np.array([row[1:] for row in station.targets if row[0] >= start_s])
    return [np.linalg.norm(way_m - way_m[0], axis=1).max() for way_m in (aims_m, station.since(start_s)[:, 1:4])]
