"""Runs a compiled flowgraph with stand-ins for the USRP blocks, so that UHD never looks for a device.

    stand_in_usrp.py FILE FLOWGRAPH.py [its options]

The sink appends what it gets to FILE, as lines of JSON. The source repeats FILE, a .npy of (time, antennas).
"""

import json
import runpy
import sys
import time

import numpy as np
import pmt
from gnuradio import gr, uhd

FILE = sys.argv.pop(1)
CLOCK_AHEAD_S = 1234.5  # of time.monotonic()


class Settings:
    """Only calls that the real blocks have."""

    def set_samp_rate(self, rate_hz):
        self.rate_hz = rate_hz

    def get_samp_rate(self):
        return self.rate_hz

    def get_time_now(self):
        return uhd.time_spec(time.monotonic() + CLOCK_AHEAD_S)

    def ignore(self, *_):
        pass

    set_time_unknown_pps = set_center_freq = set_antenna = set_gain = ignore


class Sink(Settings, gr.sync_block):
    def __init__(self, address, stream, length_tag):
        assert "underflow_policy=next_burst" in stream.args.to_string() and not length_tag
        super().__init__("Sink", [np.complex64] * len(stream.channels), None)

    def work(self, inputs, outputs):
        got = {"got_s": time.monotonic(), "first": self.nitems_read(0), "tags": []}
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            key, value = str(tag.key), pmt.to_python(tag.value)
            got["tags"].append((tag.offset, key, sum(value) - CLOCK_AHEAD_S if key == "tx_time" else value))
        with open(FILE, "a") as file:
            print(json.dumps({**got, "samples": np.column_stack(inputs).tobytes().hex()}), file=file)
        return len(inputs[0])


class Source(Settings, gr.sync_block):
    def __init__(self, address, stream):
        super().__init__("Source", None, [np.complex64] * len(stream.channels))
        self.samples = np.load(FILE)

    def work(self, inputs, outputs):
        times = self.nitems_written(0) + np.arange(len(outputs[0]))
        for output, samples in zip(outputs, self.samples[times % len(self.samples)].T, strict=True):
            output[:] = samples
        time.sleep(len(times) / self.rate_hz)
        return len(times)


for real in (uhd.usrp_sink, uhd.usrp_source):
    assert all(hasattr(real, name) for name in vars(Settings) if name.startswith(("get_", "set_")))
uhd.usrp_sink, uhd.usrp_source = Sink, Source
del sys.argv[0]
sys.path[0] = sys.argv[0].rpartition("/")[0]
runpy.run_path(sys.argv[0], run_name="__main__")
