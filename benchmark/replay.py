"""u2g-secure replay on made-up bags of two lengths, and on each recording in the folder that U2G_FLIGHTS names."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from rosbags.rosbag2 import Reader

from benchmark.table import Targets, heading, row
from u2g_secure_ros.messages.builders import Messages
from u2g_secure_ros.model.quaternions import IDENTITY
from u2g_secure_ros.recordings.types import make, serialise
from u2g_secure_ros.recordings.writer import BagWriter

_LENGTHS_S = (60, 600)
_POSES_HZ = 100
_SAME_MB = 5


def run() -> Targets:
    heading("Bag", "Length s", "Times real time", "Peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        bags = [_hover_bag(Path(scratch, f"hover_{length_s}_s"), length_s) for length_s in _LENGTHS_S]
        if flights := os.environ.get("U2G_FLIGHTS"):
            bags += sorted(path for path in Path(flights).iterdir() if path.is_dir() or path.suffix == ".mcap")
        speeds, peaks_mb = zip(*(_measure(bag, Path(scratch, f"{bag.name}.out")) for bag in bags), strict=True)
    growth_mb = peaks_mb[1] - peaks_mb[0]
    yield f"at least as fast as real time: {min(speeds):.1f} times", min(speeds) >= 1
    yield f"ten times the length needs the same memory, to {_SAME_MB} MB: {growth_mb:+.1f} MB", growth_mb <= _SAME_MB


def _hover_bag(folder: Path, length_s: int) -> Path:
    messages = Messages(make)
    with closing(BagWriter(folder)) as writer:
        for index in range(length_s * _POSES_HZ):
            time_s = 1 + index / _POSES_HZ
            message = messages.pose_stamped(time_s, "map", (7, 0, 2), IDENTITY)
            writer.write("/uav/pose", message.__msgtype__, round(time_s * 1e9), serialise(message))
    return folder


def _measure(bag: Path, out: Path) -> tuple[float, float]:
    command = [sys.executable, "-m", "u2g_secure_ros.cli.main", "replay", str(bag), "--out", str(out)]
    command += ["--scenario", "eve4_k4_sensed", "--set", "uav.start_m=[0, 0, 2]"]
    started = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    elapsed_s, peak_mb = time.monotonic() - started, usage.ru_maxrss * 1024 / 1e6
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    with Reader(out / "bag") as reader:
        length_s = reader.duration / 1e9
    row(bag.name, f"{length_s:.0f}", f"{length_s / elapsed_s:.1f}", f"{peak_mb:.0f}")
    return length_s / elapsed_s, peak_mb
