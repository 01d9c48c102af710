"""The transmitter: bytes -> wiretap hash -> LDPC -> QAM -> OFDM -> beams and artificial noise -> antennas."""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.modem import header
from u2g_secure_ros.modem.coding import checksum, wiretap
from u2g_secure_ros.modem.frame_format import FrameFormat, most_secret_bytes
from u2g_secure_ros.modem.stream_coding import encode_stream
from u2g_secure_ros.modem.waveform import ofdm

_POWER_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Transmission:
    """What one radio command lets the modem send. There is none whose random bytes do not cover its leak.

    Both matrices have one row per antenna, and are for true baseband: a path of length d has the gain
    ``exp(-i 2 pi d / wavelength)``.
    """

    frame: FrameFormat
    precoder: np.ndarray  # (K, streams)
    noise_precoder: np.ndarray  # (K, any number)
    leak_rate: float  # in bits per data symbol, with the power raised by ``data_samples / data_symbols``

    def __post_init__(self) -> None:
        frame = self.frame
        if self.precoder.shape[1] != len(frame.streams):
            raise ValueError(f"The frame has {len(frame.streams)} streams, and the precoder {self.precoder.shape[1]}.")
        if not np.linalg.norm(self.beams) ** 2 <= 1 + _POWER_TOLERANCE:
            raise ValueError("The beams must be finite, and their power at most 1.")
        if not 0 <= self.leak_rate < np.inf:
            raise ValueError(f"A leak of {self.leak_rate} is not a rate.")
        if frame.secret_bytes > most_secret_bytes(frame.body_symbols, frame.streams, self.leak_rate):
            raise ValueError(f"The frame has too few random bytes for a leak of {self.leak_rate:.3f} bit a symbol.")

    @property
    def beams(self) -> np.ndarray:
        """``[F | A]``, without the columns of A that are zero."""
        return np.hstack([self.precoder, self.noise_precoder[:, self.noise_precoder.any(axis=0)]])


class Transmitter:
    """Makes one frame at a time. Frames do not depend on each other, so each may use another transmission."""

    def __init__(self) -> None:
        self._seed = wiretap.new_seed()

    def frame(self, payload: bytes, transmission: Transmission) -> np.ndarray:
        """Samples (time, K) for up to ``payload_bytes`` bytes. With none, the frame looks the same from outside."""
        frame, beams = transmission.frame, transmission.beams
        message = checksum.wrap(payload, frame.secret_bytes)
        concealed = wiretap.conceal(message, frame.random_bytes, self._seed)
        data = _encode_streams(self._seed + concealed, frame)
        header_values = header.to_symbol(header.pack(frame), len(data))
        grid = ofdm.fill_grid(header_values, data, noise_streams=beams.shape[1] - len(data))
        return ofdm.modulate(grid, beams)


def _encode_streams(content: bytes, frame: FrameFormat) -> list[np.ndarray]:
    """Each stream's symbols (body symbols, data subcarriers), for its share of the content."""
    data, start = [], 0
    for stream in frame.streams:
        stop = start + stream.decoded_bytes(frame.data_symbols)
        data.append(encode_stream(content[start:stop], stream, frame.data_symbols).reshape(frame.body_symbols, -1))
        start = stop
    return data
