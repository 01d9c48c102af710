"""Compiles the shipped flowgraph with grcc, runs it under GNU Radio's own Python, and reads its samples."""

import os
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from bridges.radio.rig import Subscriber, free_endpoints, wait_for

ROOT = Path(__file__).parents[3]
SHIPPED = ROOT / "gnuradio" / "secure_transmitter.grc"
# "gnuradio" itself always imports in a checkout, because of the folder of that name.
PYTHON = os.environ.get("U2G_GNURADIO_PYTHON") or (sys.executable if find_spec("pmt") else None)


def radio_environment():
    """The ROS wheels put their own libraries first, and GNU Radio must not load those."""
    environment = dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])))
    if environment.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None):
        paths = environment.pop("LD_LIBRARY_PATH", "").split(os.pathsep)
        own = [path for path in paths if path and not Path(path).resolve().is_relative_to(Path(sys.prefix).resolve())]
        if own:
            environment["LD_LIBRARY_PATH"] = os.pathsep.join(own)
    return environment


def run_python(*arguments, **options):
    result = subprocess.run([PYTHON, *arguments], env=radio_environment(), capture_output=True, timeout=120, **options)
    assert result.returncode == 0, (result.stdout + result.stderr).decode()
    return result.stdout


def compile_flowgraph(source, folder):
    grcc = shutil.which("grcc", path=f"{Path(PYTHON).parent}{os.pathsep}{os.environ['PATH']}")
    assert grcc, "grcc is neither beside GNU Radio's Python nor on PATH"
    run_python(grcc, "-o", folder, source)
    return folder / f"{source.stem}.py"


class Flowgraph:
    """A running flowgraph. Each block of its samples is timed when it is read, which is never early."""

    def __init__(self, script, matrix_endpoint, log, antennas):
        [endpoint] = free_endpoints(1)
        self.log = log
        self._samples = Subscriber(
            endpoint, lambda block: (time.monotonic(), np.frombuffer(block, np.complex64).reshape(-1, antennas))
        )
        command = [PYTHON, script, "--matrix-endpoint", matrix_endpoint, "--samples-endpoint", endpoint]
        command += ["--elements", str(antennas)]
        with log.open("w") as file:
            self.process = subprocess.Popen(command, env=radio_environment(), stdout=file, stderr=subprocess.STDOUT)

    def wait_until_sending(self, timeout_s=30):
        wait_for(lambda: any(block.any() for _, block in self._next_blocks()), "a transmission", timeout_s)

    def discard(self):
        self._next_blocks()

    def record(self, count):
        """The times and the blocks of the next samples, at least so many."""
        blocks = []
        wait_for(lambda: blocks.extend(self._next_blocks()) or sum(len(b) for _, b in blocks) >= count, "samples", 120)
        return blocks

    def sent(self, count):
        """So many samples (count, K) from the times in which it sends."""
        samples = []
        while sum(map(len, samples)) < count:
            self.wait_until_sending()
            samples += [block[block.any(axis=1)] for _, block in self.record(count // 4)]
        return np.concatenate(samples)[:count].astype(complex)

    def silent_after_s(self, action):
        """Seconds from the action to the last sample that is not exactly zero, before 50,000 that are."""
        self.discard()
        self.wait_until_sending()
        times_s = [time.monotonic()]
        action()
        while loud_s := [read_s for read_s, block in self.record(50_000) if block.any()]:
            times_s += loud_s
            assert times_s[-1] < times_s[0] + 30, "it never fell silent"
        return times_s[-1] - times_s[0]

    def close(self):
        self.process.kill()
        self.process.wait()
        self._samples.close()

    def _next_blocks(self):
        assert self.process.poll() is None, self.log.read_text()
        heard = self._samples.heard()
        blocks = heard.copy()
        heard.clear()
        return blocks
