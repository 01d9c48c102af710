"""Gaussian noise that nobody can predict. An eavesdropper that could would subtract it.

The bits come from OpenSSL's cryptographic generator, which keys itself from the operating system, also after a fork.
It is many times as fast as ``os.urandom``, and a frame needs up to several megabytes.
"""

import ssl
from functools import cache

import numpy as np
from scipy.special import ndtri

_LEVELS = 2**16  # for each axis: as fine as a radio's converter, with tails to 4.3 standard deviations
_VALUES_AT_ONCE = 2**14  # so few that they stay in the processor's cache


def fill_with_gaussian(values: np.ndarray) -> None:
    """Fill a contiguous complex64 array with values of unit power."""
    parts = values.view(np.float32).reshape(-1)
    for first in range(0, len(parts), _VALUES_AT_ONCE):
        block = parts[first : first + _VALUES_AT_ONCE]
        _quantiles().take(np.frombuffer(ssl.RAND_bytes(2 * len(block)), np.uint16), out=block, mode="wrap")


@cache
def _quantiles() -> np.ndarray:
    quantiles = ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS)
    return (quantiles / np.sqrt(2 * np.mean(quantiles**2))).astype(np.float32)
