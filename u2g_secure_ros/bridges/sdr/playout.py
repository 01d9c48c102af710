"""The modem's watchdog: decides which samples a radio gets, and when. It needs no GNU Radio and reads no clock.

Each frame becomes one timed burst, which is accepted only if it will be over before its deadline. Its samples are
handed over at most ``lead_s`` before they leave the antennas, so that a cancellation takes effect within that time.
Once the next sample's time has passed, the rest of the frame is dropped. Samples that were handed over in time, but are
then held up in a buffer, are the radio's to drop: it knows their time from the burst's start.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.live.sample_block import LONGEST_LEAD_S, SampleBlock
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.reasons.sdr import FrameDrop
from u2g_secure_ros.settings.errors import InputError

LARGEST_AMPLITUDE = 0.9  # of the converter's full scale. The radio's interpolation filters overshoot between samples.
FLUSH_SAMPLES = 32  # zeros at the end of a burst, which push its last samples out of those filters
_GAP_SAMPLES = 8  # between two bursts, so that the radio has ended one when the next is due
_CHAIN_DELAY_S = 0.001  # allowed for the way from the radio's timed queue to its antennas
_RATE_TOLERANCE = 1e-5


@dataclass(frozen=True)
class ClockReading:
    """Read the radio first. A delay between the two readings then makes every sample seem later than it is."""

    radio_s: float
    steady_s: float  # time.monotonic(), the clock of the deadlines


@dataclass(frozen=True, eq=False)
class Chunk:
    samples: np.ndarray  # (time, antennas), where 1 is the converter's full scale
    start_radio_s: float | None  # only for the first chunk of a burst
    ends_burst: bool


@dataclass(eq=False)
class _Burst:
    samples: np.ndarray
    start: ClockReading
    handed_over: int = 0


class Playout:
    """``backoff_db`` is how far the full power lies below the converter's full scale. ``on_drop`` is told of losses."""

    def __init__(
        self, antennas: int, rate_hz: float, backoff_db: float, lead_s: float, on_drop: Callable[[Reason], None]
    ) -> None:
        if not 0 <= backoff_db < math.inf:
            raise InputError(f"--backoff-db is {backoff_db}, but must be finite and at least 0.")
        if not 0 < lead_s < LONGEST_LEAD_S:
            raise InputError(f"--lead-s is {lead_s}, but must be between 0 and {LONGEST_LEAD_S}.")
        self._antennas, self._rate_hz, self._lead_s, self._on_drop = antennas, rate_hz, lead_s, on_drop
        self._scale = np.float32(10 ** (-backoff_db / 20))
        self._flush = np.zeros((FLUSH_SAMPLES, antennas), np.complex64)
        self._bursts: deque[_Burst] = deque()
        self._needs_ending = False  # a burst was broken off, and the radio has not been told yet
        self._handed_over_until = ClockReading(-math.inf, -math.inf)

    @property
    def is_idle(self) -> bool:
        return not (self._bursts or self._needs_ending)

    def accept(self, block: SampleBlock, now: ClockReading) -> None:
        if block.cancels:
            while self._bursts:
                self._drop_first()
        if not len(block.samples):
            return
        start = self._next_start(now)
        if fault := self._fault_of(block, now, start):
            self._on_drop(fault)
        else:
            self._bursts.append(_Burst(np.concatenate([self._scale * block.samples, self._flush]), start))

    def due(self, steady_s: float, most_samples: int) -> Chunk | None:
        """What the radio should get now. ``most_samples`` must be at least FLUSH_SAMPLES."""
        while self._bursts and steady_s > self._time_of(self._bursts[0], self._bursts[0].handed_over).steady_s:
            self._drop_first()
            self._on_drop(FrameDrop.STALLED.reason())
        if self._needs_ending:
            self._needs_ending = False
            return Chunk(self._flush, None, ends_burst=True)
        if not self._bursts:
            return None

        burst = self._bursts[0]
        within_lead = math.floor((steady_s + self._lead_s - burst.start.steady_s) * self._rate_hz)
        first, stop = burst.handed_over, min(within_lead, burst.handed_over + most_samples, len(burst.samples))
        if stop <= first:
            return None
        burst.handed_over = stop
        self._handed_over_until = self._time_of(burst, stop + FLUSH_SAMPLES)
        if ends_burst := stop == len(burst.samples):
            self._handed_over_until = self._time_of(self._bursts.popleft(), stop)
        return Chunk(burst.samples[first:stop], None if first else burst.start.radio_s, ends_burst)

    def _next_start(self, now: ClockReading) -> ClockReading:
        """Bursts follow each other on the radio's clock, which the jitter of the readings does not affect."""
        busy_until = self._handed_over_until
        if self._bursts:
            busy_until = self._time_of(self._bursts[-1], len(self._bursts[-1].samples))
        wait_s = self._lead_s
        if busy_until.steady_s > now.steady_s:  # an older time may be from before the radio's clock was set
            wait_s = max(wait_s, busy_until.radio_s + _GAP_SAMPLES / self._rate_hz - now.radio_s)
        return ClockReading(now.radio_s + wait_s, now.steady_s + wait_s)

    def _fault_of(self, block: SampleBlock, now: ClockReading, start: ClockReading) -> Reason | None:
        if block.samples.shape[1] != self._antennas:
            return FrameDrop.WRONG_ANTENNAS.reason(frame=block.samples.shape[1], radio=self._antennas)
        if not math.isclose(block.sample_rate_hz, self._rate_hz, rel_tol=_RATE_TOLERANCE):
            return FrameDrop.WRONG_RATE.reason(frame_hz=block.sample_rate_hz, radio_hz=self._rate_hz)
        if block.deadline_s > now.steady_s + LONGEST_LEAD_S:
            return FrameDrop.FOREIGN_CLOCK.reason()
        if not block.may_start_at(start.steady_s + _CHAIN_DELAY_S):
            return FrameDrop.TOO_LATE.reason()
        if not self._scale * np.abs(block.samples).max() <= LARGEST_AMPLITUDE:
            return FrameDrop.WOULD_CLIP.reason()
        return None

    def _drop_first(self) -> None:
        self._needs_ending |= self._bursts.popleft().handed_over > 0

    def _time_of(self, burst: _Burst, sample: int) -> ClockReading:
        after_s = sample / self._rate_hz
        return ClockReading(burst.start.radio_s + after_s, burst.start.steady_s + after_s)
