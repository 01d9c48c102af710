"""The UAV's GNU Radio block: the modem's frames from ZeroMQ, as timed bursts for a USRP Sink."""

import math
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from u2g_secure_ros.bridges.live.sample_block import TRANSMIT_ENDPOINT
from u2g_secure_ros.bridges.live.sockets import SampleInlet
from u2g_secure_ros.bridges.sdr.bad_input import exit_on_bad_input
from u2g_secure_ros.bridges.sdr.playout import FLUSH_SAMPLES, Chunk, ClockReading, Playout
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.reasons.sdr import FrameDrop
from u2g_secure_ros.settings.errors import InputError

_IDLE_WAIT_S, _BUSY_WAIT_S = 0.05, 0.001
_REPORT_PERIOD_S = 1.0


class FrameSource(gr.sync_block):
    """Gives the antennas' samples interleaved, with the tags tx_sob, tx_time and tx_eob, and nothing between frames.

    ``radio`` is a function that returns the USRP Sink, whose clock and true sample rate are needed.
    """

    def __init__(
        self,
        radio: Callable[[], Any] | None = None,
        endpoint: str = TRANSMIT_ENDPOINT,
        antennas: int = 4,
        backoff_db: float = 15.0,
        lead_s: float = 0.01,
    ) -> None:
        super().__init__(name="Modem Frames", in_sig=None, out_sig=[np.complex64])
        self._find_radio, self._endpoint, self._antennas = radio, endpoint, antennas
        self._backoff_db, self._lead_s = backoff_db, lead_s
        self._is_behind = False  # more samples may be due than the last call could hand over
        self._drops: Counter[str] = Counter()
        self._reported_s: dict[str, float] = {}
        self.set_min_noutput_items(FLUSH_SAMPLES * antennas)

    def start(self) -> bool:
        with exit_on_bad_input():
            if self._find_radio is None:
                raise InputError("Modem Frames needs its radio, such as lambda: self.usrp.")
            self._radio = self._find_radio()
            rate_hz = self._radio.get_samp_rate()
            self._playout = Playout(self._antennas, rate_hz, self._backoff_db, self._lead_s, self._report)
            self._inlet = SampleInlet("--endpoint", self._endpoint)
        return True

    def stop(self) -> bool:
        self._inlet.close()
        return True

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        self._take_frames()
        output = output_items[0]
        chunk = self._playout.due(time.monotonic(), len(output) // self._antennas)
        if chunk is None:
            return 0
        output[: chunk.samples.size] = chunk.samples.ravel()
        self._tag(chunk)
        self._is_behind = len(output) - chunk.samples.size < self._antennas or chunk.ends_burst
        return chunk.samples.size

    def _take_frames(self) -> None:
        """Waits a little for one, which also paces the block."""
        wait_s = _IDLE_WAIT_S if self._playout.is_idle else 0.0 if self._is_behind else _BUSY_WAIT_S
        self._is_behind = False
        try:
            while block := self._inlet.receive(wait_s):
                radio_s = self._radio.get_time_now().get_real_secs()
                self._playout.accept(block, ClockReading(radio_s, time.monotonic()))
                wait_s = 0.0
        except InputError as error:
            self._report(FrameDrop.MALFORMED.reason(problem=str(error)))

    def _tag(self, chunk: Chunk) -> None:
        first = self.nitems_written(0)
        if chunk.start_radio_s is not None:
            whole_s, fraction_s = divmod(chunk.start_radio_s, 1.0)
            start = pmt.make_tuple(pmt.from_uint64(int(whole_s)), pmt.from_double(fraction_s))
            self.add_item_tag(0, first, pmt.intern("tx_sob"), pmt.PMT_T)
            self.add_item_tag(0, first, pmt.intern("tx_time"), start)
        if chunk.ends_burst:
            self.add_item_tag(0, first + chunk.samples.size - self._antennas, pmt.intern("tx_eob"), pmt.PMT_T)

    def _report(self, reason: Reason) -> None:
        self._drops[reason.code] += 1
        now_s = time.monotonic()
        if now_s >= self._reported_s.get(reason.code, -math.inf) + _REPORT_PERIOD_S:
            self._reported_s[reason.code] = now_s
            print(
                f"watchdog: dropped a frame ({self._drops[reason.code]} so far): {reason}", file=sys.stderr, flush=True
            )
