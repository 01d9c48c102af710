"""A Toeplitz matrix times a vector over GF(2), for sizes of up to millions of bits.

With its diagonals t, the matrix is ``T[i, j] = t[i - j + columns - 1]``. So the product is a part of the convolution of
t with the vector, which an FFT computes. One long FFT is slow, so it is done as short ones down the columns and along
the rows of a table (the four-step algorithm), which takes half the time.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

_TABLE_ROWS = 256


def diagonals_needed(rows: int, columns: int) -> int:
    """How many bits of t a ``Toeplitz`` of this size must be given: a whole number of bytes that suits the FFT."""
    return _TABLE_ROWS * fft.next_fast_len(math.ceil((rows + columns) / _TABLE_ROWS), real=True)


class Toeplitz:
    """Every matrix whose rows and columns together are no more than these diagonals."""

    def __init__(self, diagonals: np.ndarray) -> None:
        # Centring keeps the sums near the square root of their length, far inside the precision of float32.
        self._centred_spectrum = _spectrum(diagonals.astype(np.float32) - 0.5)
        self._length = len(diagonals)

    def times(self, vector: np.ndarray, rows: int) -> np.ndarray:
        """Bits (columns,) to bits (rows,), one bit to a byte."""
        columns, padded = len(vector), np.zeros(self._length, np.float32)
        padded[:columns] = vector
        spectrum = _spectrum(padded)
        spectrum *= self._centred_spectrum
        centred_sums = _sequence(spectrum)[columns - 1 : columns - 1 + rows]
        sums = np.rint(centred_sums + np.float32(np.count_nonzero(vector) / 2))
        return sums.astype(np.int32).astype(np.uint8) & 1


def _spectrum(sequence: np.ndarray) -> np.ndarray:
    """The half of a real sequence's Fourier transform that determines it, in an order of its own."""
    table = fft.rfft(sequence.reshape(_TABLE_ROWS, -1), axis=0)
    table *= _twiddles(table.shape[1])
    return fft.fft(table, axis=1, overwrite_x=True)


def _sequence(spectrum: np.ndarray) -> np.ndarray:
    """The inverse of ``_spectrum``."""
    table = fft.ifft(spectrum, axis=1, overwrite_x=True)
    table *= _inverse_twiddles(table.shape[1])
    return fft.irfft(table, axis=0).ravel()


@lru_cache(maxsize=2)
def _twiddles(table_columns: int) -> np.ndarray:
    turns = np.outer(np.arange(_TABLE_ROWS // 2 + 1), np.arange(table_columns)) / (_TABLE_ROWS * table_columns)
    return np.exp(-2j * np.pi * turns).astype(np.complex64)


@lru_cache(maxsize=2)
def _inverse_twiddles(table_columns: int) -> np.ndarray:
    return _twiddles(table_columns).conj()
