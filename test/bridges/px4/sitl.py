"""Real PX4 SITL for the tests."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from bridges.px4.station import HOME, GroundStation, place
from u2g_secure_ros.sim.gazebo.programs import agent_program, px4_program

INSTANCES = {"mavlink": 7, "dds": 8, "mavros": 9}  # ports, system ids and topics that no real vehicle has by default
SURVEY = dict(zip(("px4.origin_latitude_deg", "px4.origin_longitude_deg", "px4.origin_altitude_m"), HOME, strict=True))


def px4_dir():
    if not os.environ.get("PX4_DIR"):
        pytest.skip("needs real PX4: set PX4_DIR to a checkout built with make px4_sitl")
    return Path(os.environ["PX4_DIR"]).resolve()


def require_dds():
    pytest.importorskip("px4_msgs", reason="needs px4_msgs, built for your PX4 release")
    if not shutil.which("MicroXRCEAgent"):
        pytest.skip("needs MicroXRCEAgent on PATH")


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


class Sitl:
    """PX4 with its built-in simulator (SIH) at stock noise, and the agent or the stand-in for MAVROS."""

    def __init__(self, graph, transport):
        self.checkout, self.folder, self.transport = px4_dir(), graph.folder, transport
        self.instance = instance = INSTANCES[transport]
        self.px4 = self.agent = self.mavros = None
        self.parameters = {
            "px4.transport": transport,
            "px4.connection": f"udpin:127.0.0.1:{14540 + instance}",
            "px4.system_id": instance + 1,
            "px4.dds_prefix": f"/px4_{instance}/fmu",
            "px4.clock_drift": 0.9,
        }
        if transport == "dds":
            require_dds()
        elif transport == "mavros":
            pytest.importorskip("mavros_msgs", reason="needs mavros_msgs")
            from bridges.px4.fake_mavros import MavrosNode

            self.mavros = MavrosNode(graph, self.parameters["px4.connection"], instance + 1)
        self.station = GroundStation(instance)

    def boot(self, px4_parameters, home_m=(0.0, 0.0, 0.0)):
        if self.transport == "dds" and self.agent is None:
            self.restore_link()
        home = dict(zip(("LAT", "LON", "ALT"), (*place(*home_m[:2]), HOME[2] + home_m[2]), strict=True))
        variables = {f"PX4_HOME_{name}": str(value) for name, value in home.items()}
        variables.update({f"PX4_PARAM_{name}": str(value) for name, value in px4_parameters.items()})
        variables.update(PX4_SIM_MODEL="sihsim_quadx", PX4_UXRCE_DDS_PORT=str(8888 + self.instance))
        variables.update(PX4_PARAM_UXRCE_DDS_SYNCT="1")  # as on a real vehicle
        self.px4 = self._start(px4_program(self.checkout, self.folder, variables, self.instance, px4_parameters))

    def shell(self, module, *arguments):
        """A command of PX4's console."""
        program = self.checkout / f"build/px4_sitl_default/bin/px4-{module}"
        subprocess.run([program, "--instance", str(self.instance), *arguments], check=True, timeout=30)

    def cut_link(self):
        if self.transport == "dds":
            stop(self.agent)
            self.agent = None
        else:
            self.shell("mavlink", "stop", "-u", str(14580 + self.instance))

    def restore_link(self):
        if self.transport == "dds":
            self.agent = self._start(agent_program(8888 + self.instance))
        else:
            ports = ("-u", str(14580 + self.instance), "-o", str(14540 + self.instance))
            self.shell("mavlink", "start", "-x", "-r", "4000000", "-m", "onboard", *ports)

    def report(self, text):
        print(f"\n{self.transport}: {text}")

    def close(self):
        for part in filter(None, (self.station, self.mavros)):
            part.close()
        for process in filter(None, (self.px4, self.agent)):
            stop(process)

    def _start(self, program):
        return start(program.command, self.folder / f"{program.name}.log", program.environment)
