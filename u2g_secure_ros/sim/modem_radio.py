"""Stands in for the radios at both ends of the live link. Like a real one, it refuses a frame that would end late."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.bridges.live.frame_note import FrameNote
from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.sim.air import Air

Antennas = Callable[[SampleBlock], None]  # takes what one receiver hears


class _OnTheAir(NamedTuple):
    end_s: float
    sample_rate_hz: float
    heard: list[np.ndarray]  # by the destination, and perhaps by the eavesdropper


class SimulatedRadio:
    """A frame is heard once it has ended, unless it was cancelled before. Times are on the steady clock."""

    def __init__(self, seed: int, destination: Antennas, eavesdropper: Antennas | None = None) -> None:
        self.air = Air(seed)
        self.frames_refused = self.frames_cancelled = 0
        self._receivers = [destination, eavesdropper] if eavesdropper else [destination]
        self._on_the_air: deque[_OnTheAir] = deque()
        self._samples_heard = 0

    @property
    def next_end_s(self) -> float:
        return self._on_the_air[0].end_s if self._on_the_air else math.inf

    def transmit(self, block: SampleBlock, truth: LinkGeometry | None, steady_s: float) -> None:
        """Raises InputError for a block that is no frame of this UAV. Without the ``truth`` nothing is sent."""
        self.deliver(steady_s)
        if block.cancels:
            self.frames_cancelled += len(self._on_the_air)
            self._on_the_air.clear()
        if not len(block.samples):
            return
        start_s = self._on_the_air[-1].end_s if self._on_the_air else steady_s
        if truth is None or not block.may_start_at(start_s):
            self.frames_refused += 1
            return
        if block.samples.shape[1] != truth.antennas:
            raise InputError(f"The frame is for {block.samples.shape[1]} antennas. Give all nodes the same scenario.")
        rate_hz = block.sample_rate_hz
        channels = self.air.audit(FrameNote.from_bytes(block.note, truth.antennas), truth, rate_hz)
        heard = [self.air.carry(block.samples, channels.destination, rate_hz, truth.radio.evm_db)]
        if len(self._receivers) > 1 and channels.best_eavesdropper:
            heard.append(self.air.carry(block.samples, channels.best_eavesdropper, rate_hz))
        self._on_the_air.append(_OnTheAir(start_s + block.duration_s, rate_hz, heard))

    def deliver(self, steady_s: float) -> None:
        while self.next_end_s <= steady_s:
            _, rate_hz, heard = self._on_the_air.popleft()
            for receiver, samples in zip(self._receivers, heard, strict=False):
                receiver(SampleBlock(samples, rate_hz, self._samples_heard, ends_burst=True))
            self._samples_heard += len(heard[0])

    def status(self) -> dict[str, float]:
        """The keys and values of /diagnostics."""
        return {
            "frames": self.air.frames,
            "broken_frames": self.air.broken_frames,
            "broken_share": round(self.air.broken_share, 4),
            "frames_refused": self.frames_refused,
            "frames_cancelled": self.frames_cancelled,
        }

    def summary(self) -> str:
        air = self.air
        return f"the true leak was too high for {air.broken_frames} of {air.frames} frames ({air.broken_share:.1%})"
