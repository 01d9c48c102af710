"""The header: a frame's format as 13 bytes, and those bytes as the values of one OFDM symbol.

The header is public, and says nothing about the payload. Every version of the format must keep the sync symbol, the
header's code, the version in the first four bits and the CRC in the last three bytes. An older receiver can then say
which version it met.
"""

import zlib

import numpy as np

from u2g_secure_ros.modem.coding import reed_muller
from u2g_secure_ros.modem.frame_format import FormatError, FrameFormat, StreamFormat
from u2g_secure_ros.modem.waveform.grid import MAX_STREAMS, TRAINING_VALUES
from u2g_secure_ros.reasons.modem import FrameLoss
from u2g_secure_ros.reasons.reason import Reason

VERSION = 1
# The widths in bits of: the version, the body's symbols, the secret bytes, and each stream's constellation and rate.
_FIELD_BITS = (4, 8, 20, *(3, 9) * MAX_STREAMS)
_FIELD_BYTES, _CRC_BYTES = 10, 3
HEADER_BYTES = _FIELD_BYTES + _CRC_BYTES
_WORDS = 15
_CELLS = _WORDS * reed_muller.WORD_CHIPS // 2  # a QPSK value holds two chips


def pack(frame: FrameFormat) -> bytes:
    """A stream that is not used has zeros in its fields."""
    fields = [VERSION, frame.body_symbols, frame.secret_bytes]
    for stream in frame.streams:
        fields += [stream.constellation_index, stream.rate_steps]
    fields += [0] * (len(_FIELD_BITS) - len(fields))
    number = 0
    for value, width in zip(fields, _FIELD_BITS, strict=True):
        number = number << width | value
    return with_crc(number.to_bytes(_FIELD_BYTES, "big"))


def parse(header: bytes) -> FrameFormat | Reason:
    """The format, or why there is none. Any bytes at all may be given."""
    if len(header) != HEADER_BYTES or header != with_crc(header[:_FIELD_BYTES]):
        return FrameLoss.HEADER_DAMAGED.reason()
    number, fields = int.from_bytes(header[:_FIELD_BYTES], "big"), list[int]()
    for width in reversed(_FIELD_BITS):
        number, value = divmod(number, 2**width)
        fields.insert(0, value)
    version, body_symbols, secret_bytes, *stream_fields = fields
    if version != VERSION:
        return FrameLoss.OTHER_VERSION.reason(version=version, known=VERSION)

    streams = list(zip(stream_fields[::2], stream_fields[1::2], strict=True))
    while streams and streams[-1] == (0, 0):
        streams.pop()
    try:
        return FrameFormat(body_symbols, tuple(StreamFormat(*stream) for stream in streams), secret_bytes)
    except FormatError as error:
        return FrameLoss.HEADER_IMPOSSIBLE.reason(problem=error)


def with_crc(fields: bytes) -> bytes:
    """With the low three bytes of their CRC-32."""
    return fields + zlib.crc32(fields).to_bytes(4, "big")[-_CRC_BYTES:]


def to_symbol(header: bytes, streams: int) -> np.ndarray:
    """The header symbol's values (used subcarriers, streams). The first stream's chips flip the training values' axes.

    Once the receiver has read the header it knows all of these values, so they also serve as pilots.
    """
    values = TRAINING_VALUES[:, :streams].copy()
    chips = reed_muller.encode(int.from_bytes(header, "big"), _WORDS).reshape(2, _CELLS)
    carriers = values[:_CELLS, 0]
    carriers.real *= chips[0]
    carriers.imag *= chips[1]
    return values


def from_symbol(weighted: np.ndarray) -> bytes:
    """The likeliest header, from the first stream's estimates (used subcarriers,), each multiplied by its SINR."""
    received, training = weighted[:_CELLS], TRAINING_VALUES[:_CELLS, 0]
    number = reed_muller.decode(np.concatenate([received.real * training.real, received.imag * training.imag]))
    return (number % 2 ** (8 * HEADER_BYTES)).to_bytes(HEADER_BYTES, "big")
