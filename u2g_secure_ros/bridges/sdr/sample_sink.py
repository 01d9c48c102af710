"""The ground's GNU Radio block: a radio's samples, as the blocks that ``u2g-secure listen`` takes over ZeroMQ."""

import math
import sys
import time

import numpy as np
from gnuradio import gr

from u2g_secure_ros.bridges.live.sample_block import RECEIVE_ENDPOINT, SampleBlock
from u2g_secure_ros.bridges.live.sockets import SampleOutlet
from u2g_secure_ros.bridges.sdr.bad_input import exit_on_bad_input

_BLOCK_S = 0.02  # short enough to add little delay, and long enough for the socket's queue to outlast a decoding
_MOST_BLOCK_SAMPLES = 2**17  # which fit into one message on 16 antennas
_CLIPPING_LEVEL = 0.98  # of the converter's full scale, on either axis
_WARNING_PERIOD_S = 1.0


class SampleSink(gr.sync_block):
    """Takes the antennas' samples interleaved, where 1 is the converter's full scale."""

    def __init__(self, endpoint: str = RECEIVE_ENDPOINT, antennas: int = 4, samp_rate: float = 1e6) -> None:
        super().__init__(name="Modem Samples", in_sig=[np.complex64], out_sig=None)
        self._endpoint, self._rate_hz = endpoint, samp_rate
        block_samples = min(max(1, round(_BLOCK_S * samp_rate)), _MOST_BLOCK_SAMPLES)
        self._block = np.empty((block_samples, antennas), np.complex64)
        self._filled_items = self._published_samples = 0
        self._warned_s = -math.inf

    def start(self) -> bool:
        with exit_on_bad_input():
            self._outlet = SampleOutlet("--endpoint", self._endpoint)
        return True

    def stop(self) -> bool:
        self._outlet.close()
        return True

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        room = self._block.reshape(-1)[self._filled_items :]
        count = min(len(room), len(input_items[0]))
        room[:count] = input_items[0][:count]
        self._filled_items += count
        if self._filled_items == self._block.size:
            self._warn_of_clipping()
            self._outlet.send(SampleBlock(self._block, self._rate_hz, self._published_samples))
            self._published_samples += len(self._block)
            self._filled_items = 0
        return count

    def _warn_of_clipping(self) -> None:
        now_s = time.monotonic()
        if (
            now_s >= self._warned_s + _WARNING_PERIOD_S
            and np.abs(self._block.view(np.float32)).max() >= _CLIPPING_LEVEL
        ):
            self._warned_s = now_s
            print(
                "warning: the receiver is clipping, which loses frames. Lower --gain-db.", file=sys.stderr, flush=True
            )
