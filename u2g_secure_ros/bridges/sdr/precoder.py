"""Applies the matrix, and mutes unless a sound one has just arrived."""

import math
import sys
import time

import numpy as np
import pmt
from gnuradio import gr

POWER_LIMIT = 1.0 + 1e-5  # Leaves room for rounding to single precision.


class Precoder(gr.decim_block):
    """Turns each 2K samples, K of data and K of noise, into one sample for each of K antennas.

    The streams are interleaved, so that no wire depends on K. The watchdog is part of this
    block, so that nothing is sent if it stops. GNU Radio calls work() and the message
    handler from one thread.
    """

    def __init__(self, elements: int = 4, timeout_s: float = 0.1) -> None:
        super().__init__(name="Precoder", in_sig=[np.complex64], out_sig=[np.complex64], decim=2)
        if not 1 <= elements <= 16:
            raise ValueError(f"elements is {elements}, but must be from 1 to 16")
        if not 0.0 < timeout_s < math.inf:
            raise ValueError(f"timeout_s is {timeout_s}, but must be positive and finite")
        self._elements = elements
        self._timeout_s = timeout_s
        self._matrix: np.ndarray | None = None
        self.set_output_multiple(elements)
        self._last_run_s = time.monotonic()
        self._deaf_until_s = -math.inf
        self._open_until_s = -math.inf
        self._reported = ""
        self._port = pmt.intern("matrix")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._on_matrix)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        now_s = self._now_s()
        if self._matrix is not None and now_s >= self._open_until_s:
            self._mute(f"no matrix for {self._timeout_s} s; is radio_bridge running?")
        antennas = output_items[0]
        if self._matrix is None:
            antennas[:] = 0
        else:
            streams = input_items[0][: 2 * len(antennas)].reshape(-1, 2 * self._elements)
            antennas[:] = (streams @ self._matrix.T).ravel()
        return len(antennas)

    def _on_matrix(self, message: object) -> None:
        now_s = self._now_s()
        if now_s < self._deaf_until_s:
            return
        try:
            self._matrix = self._read(message)
        except ValueError as error:
            self._mute(str(error))
            return
        self._open_until_s = now_s + self._timeout_s
        self._report("following radio_bridge")

    def _now_s(self) -> float:
        """Read the clock. After a stall, queued matrices only look new, so skip them."""
        now_s = time.monotonic()
        if now_s - self._last_run_s > self._timeout_s:
            self._deaf_until_s = now_s + self._timeout_s
            if self._matrix is not None:
                self._mute("the flowgraph stalled")
        self._last_run_s = now_s
        return now_s

    def _read(self, message: object) -> np.ndarray:
        """The K x 2K matrix. ValueError says why the message cannot be applied."""
        if not pmt.is_vector(message):
            raise ValueError("the message is not a vector of rows")
        rows = [pmt.vector_ref(message, row) for row in range(pmt.length(message))]
        if not all(pmt.is_c32vector(row) for row in rows):
            raise ValueError("a row is not a c32vector")
        if [pmt.length(row) for row in rows] != [2 * self._elements] * self._elements:
            raise ValueError(
                f"the matrix is not {self._elements} x {2 * self._elements}. It has {len(rows)} rows, "
                "and --elements must equal uav.array.elements"
            )
        matrix = np.array([pmt.c32vector_elements(row) for row in rows])
        if not np.sum(np.abs(matrix) ** 2) <= POWER_LIMIT:
            raise ValueError("the matrix is not finite, or its power is above 1")
        return matrix.astype(np.complex64)

    def _mute(self, reason: str) -> None:
        self._matrix = None
        self._report(f"muted: {reason}")

    def _report(self, state: str) -> None:
        if state != self._reported:
            self._reported = state
            print(f"watchdog: {state}", file=sys.stderr, flush=True)
