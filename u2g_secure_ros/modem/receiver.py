"""The receiver: blocks of samples in, frames out. It needs no scenario and no shared secret.

Its work is proportional to the number of samples, whatever the headers in them claim. The search for frames never
skips ahead, and a frame inside which another one starts is given up before it is decoded. So no sample is decoded for
more than one frame, but for a few at the frames' ends.
"""

from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.modem.frame_decoder import read_header, read_payload
from u2g_secure_ros.modem.frame_format import MAX_FRAME_SAMPLES, FrameFormat
from u2g_secure_ros.modem.sample_buffer import SampleBuffer
from u2g_secure_ros.modem.waveform import sync
from u2g_secure_ros.modem.waveform.grid import PREAMBLE_SYMBOLS, SYMBOL_SAMPLES
from u2g_secure_ros.modem.waveform.ofdm import Lock
from u2g_secure_ros.modem.waveform.tracking import MAX_DRIFT_SAMPLES
from u2g_secure_ros.reasons.modem import FrameLoss
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import MAX_ANTENNAS

_STEP_SAMPLES = 32_768  # a longer block is taken in this many at a time
# A place is tested once this many samples around it are there: enough to compare it with its neighbours, and for the
# preamble of any frame that it may lead to.
_LOOK_BACK = sync.HALF
_LOOK_AHEAD = sync.HALF + PREAMBLE_SYMBOLS * SYMBOL_SAMPLES
_SLACK_SAMPLES = 2 * MAX_DRIFT_SAMPLES  # by which the end of one frame and the start of the next may disagree
_LARGEST_VALUE = 1e15  # no radio gives more, and squares of more would overflow


@dataclass(frozen=True)
class ReceivedFrame:
    start_sample: int
    frame: FrameFormat
    payload: bytes


@dataclass(frozen=True)
class LostFrame:
    """A frame that was seen to start. One whose sync symbol is lost is not noticed at all."""

    start_sample: int
    reason: Reason
    frame: FrameFormat | None = None  # of one that arrived in full, but could not be decoded


Outcome = ReceivedFrame | LostFrame


@dataclass(frozen=True)
class _Awaited:
    """A frame whose header has been read, and whose body is still coming in."""

    lock: Lock  # its start is a number in the stream
    frame: FrameFormat

    @property
    def end(self) -> int:
        return self.lock.start + self.frame.samples


class Receiver:
    def __init__(self, antennas: int) -> None:
        if not 1 <= antennas <= MAX_ANTENNAS:
            raise InputError(f"The receiver takes 1 to {MAX_ANTENNAS} antennas, not {antennas}.")
        self.antennas = antennas
        self.invalid_samples = 0  # how many were NaN, infinite or absurdly large, and were taken as zero
        self._buffer = SampleBuffer(antennas, MAX_FRAME_SAMPLES + _STEP_SAMPLES + 2 * _LOOK_AHEAD, -2 * _LOOK_BACK)
        self._buffer.append(np.zeros((2 * _LOOK_BACK, antennas)))  # so that a frame may start with the first sample
        self._searched = -_LOOK_BACK  # every place before this one has been tested
        self._last_start = -SYMBOL_SAMPLES - _LOOK_BACK
        self._awaited: _Awaited | None = None

    def push(self, samples: np.ndarray) -> list[Outcome]:
        """Take the next samples (time, antennas), in a block of any length. Returns the frames that they complete."""
        if samples.ndim != 2 or samples.shape[1] != self.antennas:
            raise InputError(f"Expected samples of the shape (time, {self.antennas}), not {samples.shape}.")
        outcomes = []
        for at in range(0, len(samples), _STEP_SAMPLES):
            self._buffer.append(self._valid(samples[at : at + _STEP_SAMPLES]))
            outcomes += self._search()
            if self._awaited and self._buffer.end >= self._awaited.end + _SLACK_SAMPLES:
                outcomes.append(self._decode(self._awaited))
            self._buffer.forget_before(min(self._searched - _LOOK_BACK, self._awaited_start))
        return outcomes

    def finish(self) -> list[Outcome]:
        """The samples end here, for good or until the next burst. Returns the frames that were still open."""
        end = self._buffer.end
        outcomes = self._give_up_if_beyond(end)
        outcomes += self.push(np.zeros((_LOOK_AHEAD + sync.HOP, self.antennas), np.complex64))
        return outcomes + self._give_up_if_beyond(end)

    @property
    def _awaited_start(self) -> int:
        return self._awaited.lock.start if self._awaited else self._buffer.end

    def _valid(self, samples: np.ndarray) -> np.ndarray:
        """In single precision, with zeros in place of values that no radio gives."""
        with np.errstate(over="ignore", invalid="ignore"):
            samples = np.ascontiguousarray(samples, np.complex64)
            parts = samples.view(np.float32)
            if parts.min() > -_LARGEST_VALUE and parts.max() < _LARGEST_VALUE:
                return samples
            is_valid = abs(samples) < _LARGEST_VALUE
        self.invalid_samples += int(np.count_nonzero(~is_valid.all(axis=1)))
        return np.where(is_valid, samples, 0)

    def _search(self) -> list[Outcome]:
        """Look for the starts of frames among the places that have not been tested yet."""
        first, stop = self._searched - _LOOK_BACK, (self._buffer.end - _LOOK_AHEAD) // sync.HOP * sync.HOP
        if stop <= self._searched:
            return []
        samples, outcomes = self._buffer.since(first), []
        for place in sync.repeating_places(samples).tolist():
            lock = sync.lock_on(samples, place) if self._searched <= first + place < stop else None
            if lock and first + lock.start >= self._last_start + SYMBOL_SAMPLES:
                outcomes += self._begin(replace(lock, start=first + lock.start), read_header(samples, lock))
        self._searched = stop
        return outcomes

    def _begin(self, lock: Lock, frame: FrameFormat | Reason) -> list[Outcome]:
        """A frame starts, so the one before it is over."""
        outcomes: list[Outcome] = []
        if self._awaited:
            missing = self._awaited.end - lock.start
            if missing > _SLACK_SAMPLES:
                outcomes.append(self._give_up(FrameLoss.SAMPLES_MISSING.reason(samples=missing)))
            else:
                outcomes.append(self._decode(self._awaited))
        self._last_start = lock.start
        if isinstance(frame, Reason):
            outcomes.append(LostFrame(lock.start, frame))
        else:
            self._awaited = _Awaited(lock, frame)
        return outcomes

    def _decode(self, awaited: _Awaited) -> Outcome:
        self._awaited, start = None, awaited.lock.start
        payload = read_payload(self._buffer.since(start), replace(awaited.lock, start=0), awaited.frame)
        if isinstance(payload, Reason):
            return LostFrame(start, payload, awaited.frame)
        return ReceivedFrame(start, awaited.frame, payload)

    def _give_up(self, reason: Reason) -> LostFrame:
        lost, self._awaited = LostFrame(self._awaited_start, reason), None
        return lost

    def _give_up_if_beyond(self, end: int) -> list[Outcome]:
        is_cut = self._awaited is not None and self._awaited.end > end + _SLACK_SAMPLES
        return [self._give_up(FrameLoss.CUT_SHORT.reason())] if is_cut else []
