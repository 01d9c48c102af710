"""Gaussian noise that nobody can predict. An eavesdropper that could would subtract it."""

import math
import os
from functools import cache

import numpy as np
from scipy.special import ndtri

_LEVELS = 2**16  # for each axis: as fine as a radio's converter, with tails to 4.3 standard deviations


def gaussian(*shape: int) -> np.ndarray:
    """Complex values of unit power, from the operating system's cryptographic generator."""
    uniform = np.frombuffer(os.urandom(4 * math.prod(shape)), np.uint16)
    return _quantiles().take(uniform).view(np.complex64).reshape(shape)


@cache
def _quantiles() -> np.ndarray:
    quantiles = ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS)
    return (quantiles / np.sqrt(2 * np.mean(quantiles**2))).astype(np.float32)
