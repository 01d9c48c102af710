"""Stands in for the radios at both ends of the live link. Like a real one, it refuses a frame that would end late."""

import math
import threading
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from u2g_secure_ros.bridges.live.frame_note import FrameNote
from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.sim.air import Air

Antennas = Callable[[SampleBlock], None]  # takes what one receiver hears
_MOST_WAITING_FRAMES = 16  # it bounds the memory on a computer that cannot compute the channel in real time


class _Frame(NamedTuple):
    block: SampleBlock
    note: FrameNote
    truth: LinkGeometry
    end_s: float
    was_cancelled: bool = False


class SimulatedRadio:
    """A frame is heard once it has ended, unless it was cancelled before. Times are on the steady clock.

    ``transmit`` only keeps the schedule, and is quick. ``deliver`` computes the channel, which takes tens of
    milliseconds. Call them from separate threads, or that time would count as the transmitter's lateness.
    """

    def __init__(self, seed: int, destination: Antennas, eavesdropper: Antennas | None = None) -> None:
        self.air = Air(seed)
        self.frames_refused = self.frames_cancelled = self.frames_skipped = 0
        self._destination, self._eavesdropper = destination, eavesdropper
        self._frames: deque[_Frame] = deque()  # those on the air, after those that have ended but are not delivered
        self._frames_lock = threading.Lock()
        self._busy_until_s = -math.inf
        self._samples_heard = 0

    def transmit(self, block: SampleBlock, truth: LinkGeometry | None, steady_s: float) -> None:
        """Raises InputError for a block that is no frame of this UAV. Without the ``truth`` nothing is sent."""
        if block.cancels:
            self._cancel(steady_s)
        if not len(block.samples):
            return
        start_s = max(self._busy_until_s, steady_s)
        if truth is None or not block.may_start_at(start_s):
            self.frames_refused += 1
            return
        if block.samples.shape[1] != truth.antennas:
            raise InputError(f"The frame is for {block.samples.shape[1]} antennas. Give all nodes the same scenario.")
        frame = _Frame(block, FrameNote.from_bytes(block.note, truth.antennas), truth, start_s + block.duration_s)
        self._busy_until_s = frame.end_s
        with self._frames_lock:
            if len(self._frames) < _MOST_WAITING_FRAMES:
                self._frames.append(frame)
            else:
                self.frames_skipped += 1

    def deliver(self, steady_s: float) -> None:
        """Audit the frames that have ended, and carry them to the receivers. A cancelled one is only audited."""
        while frame := self._take_ended(steady_s):
            samples, rate_hz = frame.block.samples, frame.block.sample_rate_hz
            channels = self.air.audit(frame.note, frame.truth, rate_hz)
            if frame.was_cancelled:
                continue
            heard = self.air.carry(samples, channels.destination, rate_hz, frame.truth.radio.evm_db)
            self._destination(SampleBlock(heard, rate_hz, self._samples_heard, ends_burst=True))
            if self._eavesdropper and channels.best_eavesdropper:
                overheard = self.air.carry(samples, channels.best_eavesdropper, rate_hz)
                self._eavesdropper(SampleBlock(overheard, rate_hz, self._samples_heard, ends_burst=True))
            self._samples_heard += len(heard)

    def status(self) -> dict[str, float]:
        """The keys and values of /diagnostics."""
        return {
            "frames": self.air.frames,
            "broken_frames": self.air.broken_frames,
            "broken_share": round(self.air.broken_share, 4),
            "frames_refused": self.frames_refused,
            "frames_cancelled": self.frames_cancelled,
            "frames_skipped": self.frames_skipped,
        }

    def summary(self) -> str:
        air = self.air
        return f"the true leak was too high for {air.broken_frames} of {air.frames} frames ({air.broken_share:.1%})"

    def _cancel(self, steady_s: float) -> None:
        with self._frames_lock:
            for index, frame in enumerate(list(self._frames)):
                if frame.end_s > steady_s:
                    self._frames[index] = frame._replace(end_s=steady_s, was_cancelled=True)
                    self.frames_cancelled += 1
        self._busy_until_s = min(self._busy_until_s, steady_s)

    def _take_ended(self, steady_s: float) -> _Frame | None:
        with self._frames_lock:
            return self._frames.popleft() if self._frames and self._frames[0].end_s <= steady_s else None
