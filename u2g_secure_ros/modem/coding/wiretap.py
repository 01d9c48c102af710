"""The wiretap code: a universal hash that spreads an eavesdropper's ignorance over the whole message.

The error-correcting code carries ``(m xor T r, r)``. Here m is the message, r is fresh random bits, and T is a random
Toeplitz matrix over GF(2), which everybody may know. An eavesdropper that learns clearly fewer bits of the frame than r
has learns nothing of m. docs/modem.md gives the argument and its assumptions.

The argument is for a uniformly random m, and real messages are not. So m is the message xor a public random offset.
Over the choice of the seed, every message then fares exactly as a random one does.
"""

import hashlib
import math
import os
from functools import lru_cache

import numpy as np

from u2g_secure_ros.modem.coding.toeplitz import Toeplitz, diagonals_needed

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
    """A public seed for T and the offset. It can serve many frames, but must not depend on their messages."""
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


@lru_cache(maxsize=2)
def offset(seed: bytes, length: int) -> bytes:
    return hashlib.shake_128(b"u2g-secure message offset" + seed).digest(length)


def _masked(message: bytes, randomness: bytes, seed: bytes) -> bytes:
    """``message xor offset xor T r``, which is its own inverse."""
    rows, vector = 8 * len(message), _bits(randomness)
    mask = np.packbits(_matrix(seed, diagonals_needed(rows, len(vector))).times(vector, rows), bitorder="little")
    mask ^= np.frombuffer(offset(seed, len(message)), np.uint8)
    return (np.frombuffer(message, np.uint8) ^ mask).tobytes()


@lru_cache(maxsize=2)
def _matrix(seed: bytes, diagonal_count: int) -> Toeplitz:
    return Toeplitz(_bits(diagonals(seed, diagonal_count // 8)))


def _bits(data: bytes) -> np.ndarray:
    """Each byte's lowest bit comes first."""
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
