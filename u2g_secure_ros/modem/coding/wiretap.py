"""The wiretap code: a universal hash that spreads an eavesdropper's ignorance over the whole message.

The error-correcting code carries ``(m xor T r, r)``. Here m is the message, r is fresh random bits, and T is a random
Toeplitz matrix over GF(2), which everybody may know. An eavesdropper that learns clearly fewer bits of the frame than r
has learns nothing of m. docs/modem.md gives the argument and its assumptions.
"""

import hashlib
import math
import os
from functools import lru_cache

import numpy as np
from scipy import fft

SECURITY_BITS = 64
SEED_BYTES = 16


def random_bits_needed(data_symbols: int, streams: int, leak_rate: float) -> int:
    """How long r must be: ``n leak + sqrt(4 n s L / ln 2) + 2 L``, for n symbols on s streams and L security bits.

    ``leak_rate`` is the eavesdropper's rate in bits per data symbol, over all the streams. The square root is how far
    one frame's leak can exceed its mean, and the last term is the price of hashing.
    """
    fluctuation = math.sqrt(4 * data_symbols * streams * SECURITY_BITS / math.log(2))
    return math.ceil(data_symbols * leak_rate + fluctuation + 2 * SECURITY_BITS)


def new_seed() -> bytes:
    """A public seed for T. It can serve many frames, but must not depend on their messages."""
    return os.urandom(SEED_BYTES)


def conceal(message: bytes, random_bytes: int, seed: bytes) -> bytes:
    """``(m xor T r, r)``, with r fresh from the operating system."""
    randomness = os.urandom(random_bytes)
    return _masked(message, randomness, seed) + randomness


def reveal(concealed: bytes, message_bytes: int, seed: bytes) -> bytes:
    """m, from ``(m xor T r, r)``."""
    return _masked(concealed[:message_bytes], concealed[message_bytes:], seed)


def diagonals(seed: bytes, length: int) -> bytes:
    """The bits t of the matrix ``T[i, j] = t[i - j + columns - 1]``, which SHAKE-128 expands from the seed."""
    return hashlib.shake_128(b"u2g-secure Toeplitz matrix" + seed).digest(length)


def _masked(message: bytes, randomness: bytes, seed: bytes) -> bytes:
    mask = np.packbits(_toeplitz_product(seed, 8 * len(message), _bits(randomness)), bitorder="little")
    return (np.frombuffer(message, np.uint8) ^ mask).tobytes()


def _toeplitz_product(seed: bytes, rows: int, vector: np.ndarray) -> np.ndarray:
    """``T vector`` over GF(2), as bits (rows,). It is a convolution, so an FFT computes it."""
    columns = len(vector)
    length = 8 * fft.next_fast_len((rows + columns) // 8, real=True)
    padded = np.zeros(length, np.float32)
    padded[:columns] = vector
    spectrum = fft.rfft(padded, overwrite_x=True)
    spectrum *= _centred_spectrum(seed, length)
    centred_sums = fft.irfft(spectrum, overwrite_x=True)[columns - 1 : columns - 1 + rows]
    sums = np.rint(centred_sums + np.float32(np.count_nonzero(vector) / 2))
    return sums.astype(np.int32).astype(np.uint8) & 1


@lru_cache(maxsize=2)
def _centred_spectrum(seed: bytes, length: int) -> np.ndarray:
    """Of ``t - 1/2``. Centring keeps the sums near the square root of their length, far inside float32's precision."""
    return fft.rfft(_bits(diagonals(seed, length // 8)).astype(np.float32) - 0.5)


def _bits(data: bytes) -> np.ndarray:
    """Each byte's lowest bit comes first."""
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
