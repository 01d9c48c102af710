"""Real PX4 SITL for the tests: starting it, and a ground station that knows the true position."""

import math
import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from u2g_secure_ros.bridges.px4.channel import UdpChannel
from u2g_secure_ros.sim.gazebo_programs import agent_program, px4_program

HOME = (47.397742, 8.545594, 488.0)
INSTANCE = 7  # ports, system id and topics that no real vehicle has by default
GNSS_M = 1.5  # how far GNSS noise may carry a hovering vehicle
METRES_PER_DEGREE = 6371000 * math.pi / 180
MODES = {0x60000: "Offboard", 0x3040000: "Hold", 0x5040000: "Return"}


def px4_dir():
    if not os.environ.get("PX4_DIR"):
        pytest.skip("needs real PX4: set PX4_DIR to a checkout built with make px4_sitl")
    return Path(os.environ["PX4_DIR"]).resolve()


def require_dds():
    pytest.importorskip("px4_msgs", reason="needs px4_msgs, built for your PX4 release")
    if not shutil.which("MicroXRCEAgent"):
        pytest.skip("needs MicroXRCEAgent on PATH")


def place(east_m, north_m):
    """Latitude and longitude of a point of the world frame."""
    latitude = HOME[0] + north_m / METRES_PER_DEGREE
    return latitude, HOME[1] + east_m / (METRES_PER_DEGREE * math.cos(math.radians(HOME[0])))


def start(command, log, environment=None):
    with log.open("a") as file:
        return subprocess.Popen(command, env=environment, stdout=file, stderr=file, preexec_fn=os.setpgrp)


def stop(process):
    """Ctrl-C, as a terminal sends it: to the process group that ``start`` made."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class GroundStation:
    """The pilot, on PX4's ground-station link.

    ``track`` gets the simulator's truth: time, east, north, up, tilt in degrees, and PX4's attitude quaternion.
    """

    def __init__(self, instance):
        self.protocol = pytest.importorskip("pymavlink.dialects.v20.common", reason="needs pymavlink")
        self.system_id = instance + 1
        self.channel = UdpChannel("127.0.0.1", 18570 + instance, listen=False)
        self.mavlink = self.protocol.MAVLink(self.channel, 255, 190)
        self.mavlink.robust_parsing = True
        self.track, self.modes, self.armed = [], [], False
        self.running = True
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

    def select_hold(self):
        self.command(self.protocol.MAV_CMD_DO_SET_MODE, 1, 4, 3)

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
            if time.time() - max([asked_s, *(row[0] for row in self.track[-1:])]) > 1:
                asked_s, truth = time.time(), self.protocol.MAVLINK_MSG_ID_HIL_STATE_QUATERNION
                self.command(self.protocol.MAV_CMD_SET_MESSAGE_INTERVAL, truth, 50000)
            while data := self.channel.read():
                if int.from_bytes(data[7:10], "little") in (0, 115):  # parsing the rest would cost a fifth of a core
                    for message in self.mavlink.parse_buffer(data) or ():
                        self._take(message)
            time.sleep(0.01)

    def _take(self, message):
        if message.get_type() == "HEARTBEAT" and message.get_srcComponent() == 1:
            self.armed = bool(message.base_mode & 128)
            if (mode := MODES.get(message.custom_mode, hex(message.custom_mode))) != self.mode:
                self.modes.append(mode)
        elif message.get_type() == "HIL_STATE_QUATERNION" and message.lat:
            east_m = (message.lon / 1e7 - HOME[1]) * METRES_PER_DEGREE * math.cos(math.radians(HOME[0]))
            north_m = (message.lat / 1e7 - HOME[0]) * METRES_PER_DEGREE
            _, x, y, _ = message.attitude_quaternion
            tilt_deg = math.degrees(math.acos(np.clip(1 - 2 * (x * x + y * y), -1, 1)))
            up_m = message.alt / 1e3 - HOME[2]
            self.track.append((time.time(), east_m, north_m, up_m, tilt_deg, *message.attitude_quaternion))


def wander_m(graph, station, seconds):
    """How far the vehicle truly gets from where it is now."""
    start_m, start_s = station.position, time.time()
    graph.spin(seconds)
    return np.linalg.norm(station.since(start_s)[:, 1:4] - start_m, axis=1).max()


class Sitl:
    """PX4 with its built-in simulator (SIH) at stock noise, and the agent if the transport needs one."""

    def __init__(self, folder, transport):
        self.checkout, self.folder, self.transport = px4_dir(), folder, transport
        if transport == "dds":
            require_dds()
        self.station = GroundStation(INSTANCE)
        self.px4 = self.agent = None
        self.parameters = {
            "px4.transport": transport,
            "px4.connection": f"udpin:127.0.0.1:{14540 + INSTANCE}",
            "px4.system_id": INSTANCE + 1,
            "px4.dds_prefix": f"/px4_{INSTANCE}/fmu",
            "px4.clock_drift": 0.9,
        }

    def boot(self, east_m=0.0, north_m=0.0):
        if self.transport == "dds" and self.agent is None:
            self.restore_link()
        home = dict(zip(("LAT", "LON", "ALT"), (*place(east_m, north_m), HOME[2]), strict=True))
        variables = {f"PX4_HOME_{name}": str(value) for name, value in home.items()}
        variables.update(PX4_SIM_MODEL="sihsim_quadx", PX4_UXRCE_DDS_PORT=str(8888 + INSTANCE))
        variables.update(PX4_PARAM_UXRCE_DDS_SYNCT="1")  # as on a real vehicle
        self.px4 = self._start(px4_program(self.checkout, self.folder, variables, INSTANCE))

    def shell(self, module, *arguments):
        """A command of PX4's console."""
        program = self.checkout / f"build/px4_sitl_default/bin/px4-{module}"
        subprocess.run([program, "--instance", str(INSTANCE), *arguments], check=True, timeout=30)

    def cut_link(self):
        if self.transport == "dds":
            stop(self.agent)
            self.agent = None
        else:
            self.shell("mavlink", "stop", "-u", str(14580 + INSTANCE))

    def restore_link(self):
        if self.transport == "dds":
            self.agent = self._start(agent_program(8888 + INSTANCE))
        else:
            ports = ("-u", str(14580 + INSTANCE), "-o", str(14540 + INSTANCE))
            self.shell("mavlink", "start", "-x", "-r", "4000000", "-m", "onboard", *ports)

    def close(self):
        self.station.close()
        for process in filter(None, (self.px4, self.agent)):
            stop(process)

    def _start(self, program):
        return start(program.command, self.folder / f"{program.name}.log", program.environment)
