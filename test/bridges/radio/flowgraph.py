"""Compiles the shipped flowgraph with grcc, runs it under GNU Radio's own Python, and reads its samples."""

import os
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import yaml

from bridges.radio.rig import Subscriber, free_endpoints, wait_for

SHIPPED = Path(__file__).parents[3] / "gnuradio" / "secure_transmitter.grc"
# "gnuradio" itself always imports in a checkout, because of the folder of that name.
PYTHON = os.environ.get("U2G_GNURADIO_PYTHON") or (sys.executable if find_spec("pmt") else None)


def radio_environment():
    """The ROS wheels put their own libraries first, and GNU Radio must not load those."""
    environment = dict(os.environ)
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
    return folder / "secure_transmitter.py"


def edited_flowgraph(folder, antennas, data_amplitude):
    """The shipped file after the edits that docs/radio.md gives for another antenna count."""
    graph = yaml.safe_load(SHIPPED.read_text())
    blocks = {block["name"]: block["parameters"] for block in graph["blocks"]}
    blocks["elements"]["value"], blocks["data"]["amp"] = str(antennas), str(data_amplitude)
    graph["connections"] = [link for link in graph["connections"] if link[0] not in ("streams", "precoder")]
    for source, sink, ports in [("streams", "precoder", 2 * antennas), ("precoder", "antennas", antennas)]:
        graph["connections"] += [[source, str(port), sink, str(port)] for port in range(ports)]
    path = folder / SHIPPED.name
    path.write_text(yaml.safe_dump(graph))
    return path


class Flowgraph:
    """A running flowgraph. Each block of its samples is timed when it is read, which is never early."""

    def __init__(self, script, matrix_endpoint, log, antennas):
        [endpoint] = free_endpoints(1)
        self.log = log
        self._samples = Subscriber(
            endpoint, lambda block: (time.monotonic(), np.frombuffer(block, np.complex64).reshape(-1, antennas))
        )
        command = [PYTHON, script, "--matrix-endpoint", matrix_endpoint, "--samples-endpoint", endpoint]
        with log.open("w") as file:
            self.process = subprocess.Popen(command, env=radio_environment(), stdout=file, stderr=subprocess.STDOUT)

    def wait_until_sending(self, timeout_s=30):
        wait_for(lambda: any(block.any() for _, block in self._next_blocks()), "a transmission", timeout_s)

    def discard(self):
        self._next_blocks()

    def record(self, seconds):
        """The times and the blocks of the next seconds. Samples must still be flowing at their end."""
        blocks, end_s = [], time.monotonic() + seconds
        wait_for(lambda: blocks.extend(self._next_blocks()) or (blocks and blocks[-1][0] > end_s), "samples")
        return blocks

    def silent_after_s(self, action):
        """Seconds from the action to the last sample that is not exactly zero, over the next 1.5 s."""
        self.discard()
        self.wait_until_sending()
        start_s = time.monotonic()
        action()
        return max((read_s for read_s, block in self.record(1.5) if block.any()), default=start_s) - start_s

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
