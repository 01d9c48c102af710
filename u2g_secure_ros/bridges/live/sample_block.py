"""The wire format of samples: one block is one ZeroMQ message. This module needs only NumPy.

A message is the head below, then the samples as ``cf32_le`` with the antennas interleaved, then the note.

====== ======= ==================================================================================
Offset Type    Field, little-endian
====== ======= ==================================================================================
0      4 bytes ``U2GS``
4      uint8   The version, 1
5      uint8   Flags: 1 for ``ends_burst``, 2 for ``cancels``
6      uint16  Antennas
8      uint32  Samples of each antenna
12     uint32  Bytes in the note
16     uint64  ``first_sample``
24     float64 ``sample_rate_hz``
32     float64 ``deadline_s``
====== ======= ==================================================================================

Whoever makes samples binds a PUB socket, and whoever takes them connects a SUB socket. On the UAV a block is one
whole frame, in true baseband, where a mean total power of 1 is the radio's full power. The radio sends the blocks in
order as soon as it can, and zeros between them. On the ground a block has any length and any scale.
"""

import math
import struct
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.settings.errors import InputError

VERSION = 1
TRANSMIT_ENDPOINT, RECEIVE_ENDPOINT = "tcp://127.0.0.1:5557", "tcp://127.0.0.1:5558"
MAX_MESSAGE_BYTES = 2**25  # the longest frame on 16 antennas has 17 MB
# No deadline lies further ahead than this. One that does was read from another computer's clock.
LONGEST_LEAD_S = 2.0

_MARK = b"U2GS"
_HEAD = struct.Struct("<4sBBHIIQdd")
_ENDS_BURST, _CANCELS = 1, 2
_SAMPLE_TYPE = np.dtype("<c8")


@dataclass(frozen=True, eq=False)
class SampleBlock:
    samples: np.ndarray  # (time, antennas)
    sample_rate_hz: float
    first_sample: int = 0  # how many samples the sender has made before these, so that a lost block shows
    # For blocks to transmit: the ``time.monotonic()`` of the UAV's computer after which no sample of this block may
    # leave the antennas. Received blocks have 0.
    deadline_s: float = 0.0
    ends_burst: bool = False  # the next block need not continue this one
    cancels: bool = False  # the radio must drop at once all that it holds of earlier blocks
    note: bytes = b""  # for the simulator's audit. A radio ignores it.

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate_hz

    def may_start_at(self, start_s: float) -> bool:
        """Whether the block is over in time if its first sample leaves the antennas at this monotonic time."""
        return start_s + self.duration_s <= self.deadline_s <= start_s + LONGEST_LEAD_S

    def to_bytes(self) -> bytes:
        count, antennas = self.samples.shape
        flags = _ENDS_BURST * self.ends_burst | _CANCELS * self.cancels
        sizes = antennas, count, len(self.note), self.first_sample
        head = _HEAD.pack(_MARK, VERSION, flags, *sizes, self.sample_rate_hz, self.deadline_s)
        return b"".join([head, np.ascontiguousarray(self.samples, _SAMPLE_TYPE).ravel().data, self.note])

    @classmethod
    def from_bytes(cls, message: bytes | memoryview) -> "SampleBlock":
        """The samples share the message's memory, and may be NaN. Raises InputError for anything but a block."""
        if len(message) < _HEAD.size or message[: len(_MARK)] != _MARK:
            raise InputError("The message is not a block of samples: it does not start with U2GS and a whole head.")
        _, version, flags, antennas, count, note_bytes, first_sample, rate_hz, deadline_s = _HEAD.unpack_from(message)
        if version != VERSION:
            raise InputError(f"The block of samples has version {version}, and this program reads version {VERSION}.")
        if flags & ~(_ENDS_BURST | _CANCELS):
            raise InputError(f"The block of samples has unknown flags: {flags}.")
        if not (antennas and 0 < rate_hz < math.inf and math.isfinite(deadline_s)):
            raise InputError("The block of samples needs an antenna, a positive sample rate and a finite deadline.")
        samples_end = _HEAD.size + count * antennas * _SAMPLE_TYPE.itemsize
        if len(message) != samples_end + note_bytes:
            raise InputError(f"The block of samples should have {samples_end + note_bytes} bytes, not {len(message)}.")
        samples = np.frombuffer(message, _SAMPLE_TYPE, count * antennas, _HEAD.size).reshape(count, antennas)
        ends_burst, cancels = bool(flags & _ENDS_BURST), bool(flags & _CANCELS)
        return cls(samples, rate_hz, first_sample, deadline_s, ends_burst, cancels, bytes(message[samples_end:]))
