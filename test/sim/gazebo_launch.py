"""One run of the real ``ros2 launch`` with real Gazebo and PX4, seen through its topics and its output."""

import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest

from bridges.px4.sitl import px4_dir, require_dds
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.flight import AuditRow
from u2g_secure_ros.sim.gazebo.programs import simulation_programs
from u2g_secure_ros.sim.gazebo.sdf import PHYSICS_STEP_S, WORLD_NAME
from u2g_secure_ros.sim.gazebo.settings import SCENARIO

SITE = load_scenario(SCENARIO)
STALL_S = 300  # the first start compiles the kernels


class GazeboLaunch:
    """It skips the test unless every part is there."""

    def __init__(self, graph, family, folder, simulator, transport, *arguments):
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import PoseArray
        from std_msgs.msg import Float64MultiArray

        try:
            gazebo, *_ = simulation_programs(SITE, px4_dir(), simulator, False, folder)
        except InputError as error:
            pytest.skip(f"needs Gazebo ({simulator}): {error}")
        pytest.importorskip("launch_ros", reason="needs ros2 launch, with this package built and sourced")
        if transport == "dds":
            require_dds()
        self._graph, self._family, self._simulator, self._log = graph, family, simulator, folder / "launch.log"
        self._environment, self._px4_bin = gazebo.environment, px4_dir() / "build/px4_sitl_default/bin"
        self._audits = graph.listen(Float64MultiArray, "hover_sim/audit")
        self._diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
        self.sensed = graph.listen(PoseArray, "eavesdroppers/poses")
        command = ["env", f"TMPDIR={folder}", "PYTHONUNBUFFERED=1", "ros2", "launch", "u2g_secure_ros"]
        command += ["gazebo.launch.py", f"simulator:={simulator}", f"vehicle:=px4_{transport}", "gui:=false"]
        command += [f"namespace:={graph.namespace}", "auto_arm:=true", *arguments]
        self.command = command
        with self._log.open("w") as log:
            self._process = family.start(command, stdout=log, stderr=subprocess.STDOUT)

    @property
    def output(self):
        return self._log.read_text()

    @property
    def now(self):
        return AuditRow(*self._audits[-1].data) if self._audits else None

    def rows(self, from_s=0.0):
        return [row for row in (AuditRow(*message.data) for message in self._audits) if row.time_s >= from_s]

    def status(self, node):
        """Its newest text and values."""
        name = f"{self._graph.namespace}/{node}"
        statuses = (status for message in reversed(self._diagnostics) for status in message.status)
        status = next((each for each in statuses if each.name == name), None)
        return (status.message, {pair.key: pair.value for pair in status.values}) if status else ("", {})

    def until(self, condition, what, within_s=120):
        """``within_s`` is simulated time, so a slow computer only takes longer. A clock that stands still fails."""
        first_s = last_s = self._time_s
        moved_s = time.monotonic()
        while not condition():
            if self._time_s != last_s:
                last_s, moved_s = self._time_s, time.monotonic()
            running = self._process.poll() is None and time.monotonic() - moved_s < STALL_S
            assert running and last_s - first_s < within_s, f"never saw {what}\n{self.output}"
            self._graph.spin(0.1)

    @property
    def _time_s(self):
        return self.now.time_s if self._audits else 0.0

    def fly(self, seconds):
        """Wait for so much simulated time, and return the simulation's speed."""
        start_s, steady_s = self.now.time_s, time.monotonic()
        self.until(lambda: self.now.time_s >= start_s + seconds, f"{seconds} s of flight", 2 * seconds + 5)
        return (self.now.time_s - start_s) / (time.monotonic() - steady_s)

    def pause(self, paused):
        if self._simulator == "modern":
            self._request("control", "WorldControl", f"pause: {str(paused).lower()}")
            return
        for _ in range(10):  # Classic's tool gets no reply, and on a busy computer its message can be lost
            self._gz("world", "-p", str(int(paused)))
            self._graph.spin(1)
            before_s = self._time_s
            self._graph.spin(2)
            if (self._time_s == before_s) == paused:
                return
        pytest.fail(f"gz world -p {paused:d} had no effect")

    def set_speed(self, factor):
        if self._simulator == "modern":
            self._request("set_physics", "Physics", f"real_time_factor: {factor}, max_step_size: {PHYSICS_STEP_S}")
        else:
            for _ in range(3):
                self._gz("physics", "-u", str(factor / PHYSICS_STEP_S))

    def kill(self, name):
        os.kill(int(re.search(rf"\[{name}-\d+\]: process started with pid \[(\d+)", self.output)[1]), signal.SIGKILL)

    def land(self):
        """As the pilot would, from PX4's console."""
        subprocess.run([self._px4_bin / "px4-commander", "land"], check=True, timeout=60)

    def close_terminal(self):
        os.killpg(self._process.pid, signal.SIGHUP)
        self._process.wait(60)
        self._family.wait_until_gone()

    def end(self):
        """Ctrl-C. Returns the printed audit, and leaves its rows beside the log."""
        np.savetxt(self._log.with_name("audit.csv"), [message.data for message in self._audits], "%.3f", ",")
        before = len(self.output)
        os.killpg(self._process.pid, signal.SIGINT)
        assert self._process.wait(60) == 0 and "Traceback" not in self.output, self.output
        assert "[ERROR]" not in self.output[before:], self.output
        self._family.wait_until_gone()
        return dict(re.findall(r"\[hover_sim-\d+\]   ([A-Z][a-z ]+?)  +(.*)", self.output))

    def _request(self, service, kind, request):
        types = ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean", "--timeout", "20000"]
        assert "true" in self._gz("service", "-s", f"/world/{WORLD_NAME}/{service}", *types, "--req", request)

    def _gz(self, *arguments):
        command = [shutil.which("gz"), *arguments]
        with subprocess.Popen(command, env=self._environment, stdout=subprocess.PIPE, text=True) as tool:
            self.until(lambda: tool.poll() is not None, "gz answer")
            return tool.stdout.read()


def places_m(rows):
    return np.array([(row.x_m, row.y_m, row.z_m) for row in rows])
