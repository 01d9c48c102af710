"""u2g-secure replay, start-up included, on made-up bags and on each recording in the folder that U2G_FLIGHTS names.

The hover bag and each ULog are also replayed at ten times their length.
"""

import filecmp
import math
import os
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from pyulog import ULog
from rosbags.rosbag2 import Reader

from benchmark.table import Targets, heading, row
from u2g_secure_ros.messages.builders import Messages
from u2g_secure_ros.model.quaternions import IDENTITY
from u2g_secure_ros.recordings.types import make, serialise
from u2g_secure_ros.recordings.writer import BagWriter

_LONGER = 10
_POSES_HZ, _PEOPLE_HZ = 100, 10
_SAME_MB = 5
_LEAST_SPEED = 10
# The process reports its own peak: the one that wait4 gives includes the parent's memory at the fork.
_COMMAND = """
import sys
from u2g_secure_ros.cli.main import main
status = main(sys.argv[1:])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
sys.exit(status)
"""


class Run(NamedTuple):
    length_s: float
    elapsed_s: float
    peak_mb: float


def run() -> Targets:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        hovers = _bag(scratch / "hover_60_s", 60), _bag(scratch / "hover_600_s", 60 * _LONGER)
        walk = _bag(scratch / "walk_120_s", 120, walkers=True)
        flights = sorted(Path(folder).iterdir()) if (folder := os.environ.get("U2G_FLIGHTS")) else []
        logs = [(log, _lengthened(log, scratch)) for log in flights if log.suffix == ".ulg"]
        files = [*hovers, walk, *(one for one in flights if one.is_dir() or one.suffix in (".mcap", ".bag"))]
        _replay(walk, scratch / "again")  # it also compiles the kernels, if they are not cached
        heading("Recording", "Length s", "Takes s", "Times real time", "Peak MB")
        runs = {}
        for file in (*files, *(log for pair in logs for log in pair)):
            runs[file] = one = _replay(file, scratch / f"{file.name}.out")
            speed = one.length_s / one.elapsed_s
            row(file.name, f"{one.length_s:.0f}", f"{one.elapsed_s:.1f}", f"{speed:.1f}", f"{one.peak_mb:.0f}")
        first, second = (scratch / out / "bag" / "bag.mcap" for out in ("again", f"{walk.name}.out"))
        yield "two replays write the same bytes", filecmp.cmp(first, second, shallow=False)
    least = min(one.length_s / one.elapsed_s for one in runs.values())
    yield f"at least {_LEAST_SPEED} times real time: {least:.1f} times", least >= _LEAST_SPEED
    growth_mb = runs[hovers[1]].peak_mb - runs[hovers[0]].peak_mb
    yield f"a bag ten times as long needs the same memory, to {_SAME_MB} MB: {growth_mb:+.1f} MB", growth_mb <= _SAME_MB
    for short, long in (hovers, *logs):
        ratio = runs[long].elapsed_s / runs[short].elapsed_s
        yield f"{long.name} takes at most ten times the time of {short.name}: {ratio:.1f} times", ratio <= _LONGER


def _bag(folder: Path, length_s: int, walkers: bool = False) -> Path:
    """A UAV that stands still. With ``walkers`` it circles, and two people walk round it at 0.6 and 0.9 m/s."""
    messages = Messages(make)

    def circling_m(time_s: float, radius_m: float, speed_mps: float, height_m: float = 0.0) -> tuple[float, ...]:
        angle_rad = 2 + time_s * speed_mps / radius_m
        return radius_m * math.cos(angle_rad), radius_m * math.sin(angle_rad), height_m

    with closing(BagWriter(folder)) as writer:
        for index in range(length_s * _POSES_HZ):
            time_s = 1 + index / _POSES_HZ
            uav_m = circling_m(time_s, 5, 0.3, 2) if walkers else (7, 0, 2)
            sent: dict[str, Any] = {"/uav/pose": messages.pose_stamped(time_s, "map", uav_m, IDENTITY)}
            if walkers and index % (_POSES_HZ // _PEOPLE_HZ) == 0:
                poses = [messages.pose(circling_m(time_s, *walk), IDENTITY) for walk in ((12, 0.6), (16, -0.9))]
                header = messages.header(time_s, "map")
                sent["/eavesdroppers/poses"] = make("geometry_msgs/msg/PoseArray", header=header, poses=poses)
            for topic, message in sent.items():
                writer.write(topic, message.__msgtype__, round(time_s * 1e9), serialise(message))
    return folder


def _lengthened(log: Path, folder: Path) -> Path:
    """The same flight again and again, with every topic. A data message is a size, D, an id and then the time."""
    times_us = ULog(str(log), ["vehicle_local_position"]).data_list[0].data["timestamp"]
    period_us, data = int(times_us[-1] - times_us[0]) + 100_000, log.read_bytes()
    offset, samples = 16, []
    while (end := offset + 3 + int.from_bytes(data[offset : offset + 2], "little")) <= len(data):
        if data[offset + 2] == ord("D"):
            samples.append(data[offset:end])
        offset = end
    with (longer := folder / f"{log.stem}_x{_LONGER}.ulg").open("wb") as file:
        file.write(data[:offset])
        for shift_us in range(period_us, _LONGER * period_us, period_us):
            for sample in samples:
                (time_us,) = struct.unpack_from("<Q", sample, 5)
                file.write(sample[:5] + struct.pack("<Q", time_us + shift_us) + sample[13:])
    return longer


def _replay(file: Path, out: Path) -> Run:
    command = [sys.executable, "-c", _COMMAND, "replay", str(file), "--out", str(out)]
    command += ["--scenario", "eve4_k4_sensed", "--set", "uav.start_m=[0, 0, 2]"]
    started = time.monotonic()
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    elapsed_s = time.monotonic() - started
    with Reader(out / "bag") as reader:
        return Run(reader.duration / 1e9, elapsed_s, int(printed.split()[-1]) * 1024 / 1e6)
