"""Gazebo's clock and true poses, read from what its own ``gz topic`` prints. That needs no ros_gz and no bindings."""

import json
import re
import subprocess
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from u2g_secure_ros.model.quaternions import to_euler, to_matrix
from u2g_secure_ros.sim.gazebo.programs import pose_program

_VEHICLES = ("x500", "x500_0", "iris")  # PX4 numbers one that it spawns itself
_RETRY_S = 1.0  # before the tool is started again
_KILL_POLL_S = 0.1
_COMPLAINT_LENGTH = 200
_CLASSIC_TIME = re.compile(r"time \{ sec: (\d+) nsec: (\d+) ")
_CLASSIC_POSE = re.compile(
    r'name: "([^":]+)" id: \d+ position \{ x: (\S+) y: (\S+) z: (\S+) \} '
    r"orientation \{ x: (\S+) y: (\S+) z: (\S+) w: (\S+) "
)


@dataclass(frozen=True)
class Snapshot:
    """Each pose is x, y, z and the quaternion x, y, z, w. A model's is in the world, and a link's in its model."""

    time_s: float
    poses: Mapping[str, list[float]]

    @property
    def vehicle_state(self) -> np.ndarray | None:
        """x, y, z, roll, pitch and yaw of its body, which lies above the x500's origin. None before it is there."""
        pose = next((self.poses[name] for name in _VEHICLES if name in self.poses), None)
        if pose is None:
            return None
        model_m, attitude = pose[:3], pose[3:]
        body_in_model_m = self.poses.get("base_link", [0.0, 0.0, 0.0])[:3]
        return np.array([*(model_m + to_matrix(attitude) @ body_in_model_m), *to_euler(attitude)])


def parse(line: str) -> Snapshot | None:
    """One message of either Gazebo. None for any other line."""
    try:
        return _parse_classic(line) or _parse_modern(line)
    except (ValueError, KeyError, TypeError):
        return None


def _parse_classic(line: str) -> Snapshot | None:
    """Protobuf's text format."""
    if not (time := _CLASSIC_TIME.match(line)):
        return None
    poses = {name: list(map(float, numbers)) for name, *numbers in _CLASSIC_POSE.findall(line)}
    return Snapshot(int(time[1]) + int(time[2]) / 1e9, poses)


def _parse_modern(line: str) -> Snapshot:
    """Protobuf's JSON, which leaves out every zero."""
    message = json.loads(line)
    stamp = message["header"]["stamp"]
    poses = {pose["name"]: _numbers(pose) for pose in message.get("pose", ())}
    return Snapshot(int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9, poses)


def _numbers(pose: Mapping[str, Any]) -> list[float]:
    parts = (("position", "xyz"), ("orientation", "xyzw"))
    return [float(pose[part].get(axis, 0)) for part, axes in parts for axis in axes]


class GazeboTruth:
    """Listens in a thread, so that no work of the caller delays the clock. It waits for a Gazebo that starts later.

    That thread sets ``latest``, and then calls ``on_time`` with each new time.
    """

    def __init__(self, simulator: str, on_time: Callable[[float], None]) -> None:
        self.latest: Snapshot | None = None
        self.complaint = ""  # the tool's last line that was no message
        self._program, self._on_time = pose_program(simulator), on_time
        self._closing = threading.Event()
        self._process: subprocess.Popen[str] | None = None
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        while self._thread.is_alive():
            if self._process is not None:
                self._process.kill()
            self._thread.join(_KILL_POLL_S)

    def _listen(self) -> None:
        command, environment = self._program.command, self._program.environment
        while not self._closing.is_set():
            with subprocess.Popen(
                command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
            ) as self._process:
                for line in self._process.stdout or ():
                    self._take(line)
            self._closing.wait(_RETRY_S)

    def _take(self, line: str) -> None:
        if (snapshot := parse(line)) is None:
            self.complaint = line.strip()[:_COMPLAINT_LENGTH] or self.complaint
        elif self.latest is None or snapshot.time_s != self.latest.time_s:
            self.latest = snapshot
            self._on_time(snapshot.time_s)
