"""QPSK to 256-QAM: bits to symbols, and noisy symbols to log-likelihood ratios (LLRs).

The two axes are independent and Gray-coded. Their levels crowd towards the middle, which makes the symbols more nearly
Gaussian. That carries up to 0.3 bit a symbol more than even spacing does.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import types
from scipy.special import logsumexp

from u2g_secure_ros.compute.compiled import entry
from u2g_secure_ros.modem.coding.ldpc_decoder import LLR_SCALE, MAX_LLR

_TABLE_SIZE = 2048
_TABLE_REACH = 3.0  # the demapper's table covers this far either side of zero; the outermost level is under 1.5
_QUADRATURE_POINTS = 32


@dataclass(frozen=True)
class Constellation:
    """A square constellation of unit power. A symbol's bits alternate between the axes, most reliable first."""

    spacing: tuple[float, ...]  # the positive levels of one axis, in any unit
    design_snr_db: float  # the SNR at which this spacing carries the most, and the demapper is exact

    @property
    def bits(self) -> int:
        """Per symbol."""
        return 2 * len(self.spacing).bit_length()

    @property
    def name(self) -> str:
        return "QPSK" if self.bits == 2 else f"{2**self.bits}-QAM"

    @cached_property
    def levels(self) -> np.ndarray:
        """Of one axis, from the highest to the lowest."""
        positive = np.array(self.spacing) / np.sqrt(2 * np.mean(np.square(self.spacing)))
        return np.concatenate([positive[::-1], -positive])

    @cached_property
    def labels(self) -> np.ndarray:
        """Each level's Gray code, (levels, bits / 2), with the sign first."""
        index = np.arange(len(self.levels))
        return ((index ^ index >> 1)[:, None] >> np.arange(self.bits // 2)[::-1]) & 1

    @cached_property
    def points(self) -> np.ndarray:
        """The symbol for each number whose binary digit q is the symbol's bit q."""
        numbers_of_levels = self.labels @ 4 ** np.arange(self.bits // 2)
        points = np.empty(2**self.bits, np.complex64)
        points[numbers_of_levels[:, None] + 2 * numbers_of_levels] = self.levels[:, None] + 1j * self.levels
        return points

    def modulate(self, bits: np.ndarray) -> np.ndarray:
        """Coded bits (blocks, bits * symbols) to symbols (symbols, blocks).

        A block's first bits, which are the information, take the most reliable place in each symbol. That is 5G's bit
        interleaver. Read row by row, the result also spreads every block over the whole frame.
        """
        by_place = bits.reshape(len(bits), self.bits, -1)
        numbers = np.einsum("q,bqs->bs", 2 ** np.arange(self.bits, dtype=np.uint8), by_place)
        return self.points.take(numbers.T)

    def demodulate(self, symbols: np.ndarray, snrs: np.ndarray) -> np.ndarray:
        """Unbiased symbol estimates and their SNRs, both (symbols, blocks), to LLRs (blocks, bits * symbols)."""
        llrs = np.empty((symbols.shape[1], self.bits, symbols.shape[0]), np.int16)
        _look_up(llrs, symbols, snrs, self._llrs_per_snr)
        return llrs.reshape(len(llrs), -1)

    def information(self, snr: float) -> float:
        """The bits a symbol that an ideal binary code could carry: ``sum over bits of I(bit; received)``."""
        noise, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
        llrs = self._exact_llrs(self.levels[:, None] + noise / np.sqrt(2 * snr), snr)  # (levels, noise, bits / 2)
        doubt = np.logaddexp(0, llrs * (2 * self.labels[:, None] - 1)) / np.log(2)
        return self.bits * (1 - float(np.average(doubt.mean(axis=(0, 2)), weights=weights)))

    def _exact_llrs(self, received: np.ndarray, snr: float) -> np.ndarray:
        """``ln(P(bit = 0) / P(bit = 1))`` (..., bits / 2) for values (...) on one axis."""
        log_likelihoods = -snr * (received[..., None, None] - self.levels) ** 2
        zero, one = (logsumexp(np.where(bit == self.labels.T, log_likelihoods, -np.inf), axis=-1) for bit in (0, 1))
        return zero - one

    @cached_property
    def _llrs_per_snr(self) -> np.ndarray:
        """(_TABLE_SIZE, bits / 2). An LLR is nearly proportional to the SNR, so one table serves every subcarrier."""
        centres = ((np.arange(_TABLE_SIZE) + 0.5) / _TABLE_SIZE * 2 - 1) * _TABLE_REACH
        snr = 10 ** (self.design_snr_db / 10)
        return np.ascontiguousarray(LLR_SCALE * self._exact_llrs(centres, snr) / snr, np.float32)


# A frame's header names a constellation by its place here, so this list is part of the frame format.
CONSTELLATIONS = (
    Constellation((1,), 2),
    Constellation((1, 3.65), 8),
    Constellation((1, 2.07, 4.4, 7.11), 11),
    Constellation((1, 2.98, 5.4, 8.65), 14),
    Constellation((1, 1.11, 3.08, 3.47, 5.44, 6.52, 8.85, 11.77), 17),
    Constellation((1, 2.75, 4.81, 6.81, 9.13, 11.75, 14.92, 18.91), 20),
    Constellation((1, 3.02, 5.09, 7.27, 9.59, 12.11, 14.93, 18.21), 23),
)


@entry(types.int16[:, :, ::1], types.complex64[:, ::1], types.float32[:, ::1], types.float32[:, ::1])
def _look_up(llrs: np.ndarray, symbols: np.ndarray, snrs: np.ndarray, table: np.ndarray) -> None:
    """Fill ``llrs`` (blocks, bits, symbols)."""
    blocks, bits, count = llrs.shape
    rows = np.empty(count, np.uint32)
    block_snrs = np.empty(count, np.float32)
    limit = np.float32(MAX_LLR)
    for block in range(blocks):
        for axis in range(2):
            for at in range(count):
                value = symbols[at, block].imag if axis else symbols[at, block].real
                row = (value / _TABLE_REACH + 1) * (_TABLE_SIZE / 2)
                rows[at] = min(row, _TABLE_SIZE - 1) if row > 0 else 0  # NaN too gives a row of the table
                block_snrs[at] = snrs[at, block]
            for bit in range(bits // 2):
                out = llrs[block, 2 * bit + axis]
                for at in range(count):
                    out[at] = np.int32(np.rint(max(-limit, min(limit, table[rows[at], bit] * block_snrs[at]))))
