"""What the transmitter tells the simulator's audit about a frame. None of it is secret."""

import json
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.modem.transmitter import Transmission
from u2g_secure_ros.settings.errors import InputError


class FrameNote(NamedTuple):
    precoder: np.ndarray  # (K, streams), in true baseband
    noise_precoder: np.ndarray  # (K, any number)
    data_samples: int
    data_symbols: int
    random_bits: int  # information_bits - secret_bits
    is_for_key: bool = False  # such a frame is meant to be safe from only some listeners

    @classmethod
    def of(cls, transmission: Transmission, is_for_key: bool = False) -> "FrameNote":
        frame = transmission.frame
        sizes = frame.data_samples, frame.data_symbols, 8 * frame.random_bytes
        return cls(transmission.precoder, transmission.noise_precoder, *sizes, is_for_key)

    def to_bytes(self) -> bytes:
        matrices = [[matrix.real.tolist(), matrix.imag.tolist()] for matrix in (self.precoder, self.noise_precoder)]
        return json.dumps([*matrices, self.data_samples, self.data_symbols, self.random_bits, self.is_for_key]).encode()

    @classmethod
    def from_bytes(cls, note: bytes, antennas: int) -> "FrameNote":
        try:
            *matrices, data_samples, data_symbols, random_bits, is_for_key = json.loads(note)
            precoder, noise = ((np.array(re, float) + 1j * np.array(im)).reshape(antennas, -1) for re, im in matrices)
            return cls(
                precoder, noise, int(data_samples), max(1, int(data_symbols)), int(random_bits), bool(is_for_key)
            )
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError("The block's note does not describe a frame, so it cannot be audited.") from error
