"""A frame's format: the few numbers that its header carries, and every size that follows from them."""

import math
from dataclasses import dataclass

from u2g_secure_ros.modem.coding import checksum, wiretap
from u2g_secure_ros.modem.coding.ldpc import MAX_BLOCK_BITS, LdpcCode
from u2g_secure_ros.modem.waveform.grid import (
    DATA_PER_SYMBOL,
    MAX_BODY_SYMBOLS,
    MAX_STREAMS,
    PREAMBLE_SYMBOLS,
    SYMBOL_SAMPLES,
)
from u2g_secure_ros.modem.waveform.qam import CONSTELLATIONS, Constellation

MIN_BODY_SYMBOLS = 16  # a shorter body would not fill half an LDPC block at the lowest rate
MAX_FRAME_SAMPLES = (PREAMBLE_SYMBOLS + MAX_BODY_SYMBOLS) * SYMBOL_SAMPLES
RATE_STEPS = 512
CODE_RATES = range(171, 467)  # in steps of 1 / RATE_STEPS: from 1/3 to 0.91
MIN_SECRET_BYTES = checksum.OVERHEAD_BYTES + 64


class FormatError(ValueError):
    """No frame has these sizes."""


@dataclass(frozen=True)
class StreamFormat:
    """One stream's modulation and code rate."""

    constellation_index: int  # into CONSTELLATIONS
    rate_steps: int  # the code rate, times RATE_STEPS

    def __post_init__(self) -> None:
        if self.constellation_index not in range(len(CONSTELLATIONS)):
            raise FormatError(f"there is no constellation {self.constellation_index}")
        if self.rate_steps not in CODE_RATES:
            raise FormatError(f"there is no code of rate {self.rate_steps}/{RATE_STEPS}")

    @property
    def constellation(self) -> Constellation:
        return CONSTELLATIONS[self.constellation_index]

    @property
    def code_rate(self) -> float:
        return self.rate_steps / RATE_STEPS

    @property
    def bits_per_symbol(self) -> float:
        """Of information."""
        return self.constellation.bits * self.code_rate

    def blocks(self, data_symbols: int) -> int:
        """The fewest LDPC blocks that this many symbols can be shared among."""
        return math.ceil(data_symbols * self.bits_per_symbol / MAX_BLOCK_BITS)

    def code(self, data_symbols: int) -> LdpcCode:
        """The code of each of those blocks. They are equal, and each holds whole bytes and whole symbols."""
        coded_bits = data_symbols // self.blocks(data_symbols) * self.constellation.bits
        return LdpcCode(8 * math.floor(coded_bits * self.code_rate / 8), coded_bits)

    def decoded_bytes(self, data_symbols: int) -> int:
        return self.blocks(data_symbols) * self.code(data_symbols).information_bits // 8


@dataclass(frozen=True)
class FrameFormat:
    """The streams carry, one after the other: the hash's public seed, the masked message, and the random bytes."""

    body_symbols: int  # OFDM symbols after the preamble
    streams: tuple[StreamFormat, ...]
    secret_bytes: int  # the message, with its length and checksum

    def __post_init__(self) -> None:
        if not MIN_BODY_SYMBOLS <= self.body_symbols <= MAX_BODY_SYMBOLS:
            raise FormatError(f"a body has {MIN_BODY_SYMBOLS} to {MAX_BODY_SYMBOLS} symbols, not {self.body_symbols}")
        if not 1 <= len(self.streams) <= MAX_STREAMS:
            raise FormatError(f"a frame has 1 to {MAX_STREAMS} streams, not {len(self.streams)}")
        most = most_secret_bytes(self.body_symbols, self.streams, leak_rate=0.0)
        if not MIN_SECRET_BYTES <= self.secret_bytes <= most:
            raise FormatError(f"this frame holds {MIN_SECRET_BYTES} to {most} secret bytes, not {self.secret_bytes}")

    @property
    def samples(self) -> int:
        return (PREAMBLE_SYMBOLS + self.body_symbols) * SYMBOL_SAMPLES

    @property
    def data_samples(self) -> int:
        """Those that depend on the data: the body, prefixes included."""
        return self.body_symbols * SYMBOL_SAMPLES

    @property
    def data_symbols(self) -> int:
        """QAM symbols on each stream."""
        return self.body_symbols * DATA_PER_SYMBOL

    @property
    def information_bytes(self) -> int:
        """The message and the random bytes together."""
        return _information_bytes(self.data_symbols, self.streams)

    @property
    def random_bytes(self) -> int:
        return self.information_bytes - self.secret_bytes

    @property
    def payload_bytes(self) -> int:
        """The most that a caller can send in one frame."""
        return self.secret_bytes - checksum.OVERHEAD_BYTES

    @property
    def secret_bits_per_sample(self) -> float:
        return 8 * self.secret_bytes / self.samples

    @property
    def is_for_key(self) -> bool:
        """Key frames have the shortest message. A data frame has it only where it has room for no more."""
        return self.secret_bytes == MIN_SECRET_BYTES

    @property
    def covered_leak_rate(self) -> float:
        """The most bits a data symbol that an eavesdropper may learn, with the message still secret."""
        margin_bits = wiretap.random_bits_needed(self.data_symbols, len(self.streams), leak_rate=0.0)
        return (8 * self.random_bytes - margin_bits) / self.data_symbols

    def to_json(self) -> dict[str, object]:
        return {
            "samples": self.samples,
            "data_samples": self.data_samples,
            "data_symbols": self.data_symbols,
            "streams": len(self.streams),
            "information_bits": 8 * self.information_bytes,
            "secret_bits": 8 * self.secret_bytes,
            "modulations": [stream.constellation.name for stream in self.streams],
            "code_rates": [stream.code_rate for stream in self.streams],
        }


def most_secret_bytes(body_symbols: int, streams: tuple[StreamFormat, ...], leak_rate: float) -> int:
    """What is left for the message once the random bytes cover this leak, in bits per data symbol. May be negative."""
    data_symbols = body_symbols * DATA_PER_SYMBOL
    random_bits = wiretap.random_bits_needed(data_symbols, len(streams), leak_rate)
    return _information_bytes(data_symbols, streams) - math.ceil(random_bits / 8)


def _information_bytes(data_symbols: int, streams: tuple[StreamFormat, ...]) -> int:
    return sum(stream.decoded_bytes(data_symbols) for stream in streams) - wiretap.SEED_BYTES
