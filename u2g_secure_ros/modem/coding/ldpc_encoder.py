"""The compiled loops that compute an LDPC codeword's parity bits."""

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import entry, inlined
from u2g_secure_ros.modem.coding.base_graph import CORE_ROWS, INFORMATION_COLUMNS, LIFTING

_INDICES = types.int64[::1]


@inlined
def _add(total: np.ndarray, bits: np.ndarray) -> None:
    for z in range(len(bits)):
        total[z] ^= bits[z]


@inlined
def _add_shifted(total: np.ndarray, column: np.ndarray, shift: int) -> None:
    """``total[z] ^= column[(z + shift) % LIFTING]``."""
    _add(total, column[shift:])
    _add(total[LIFTING - shift :], column[:shift])


@entry(types.uint8[:, :, ::1], _INDICES, _INDICES, _INDICES)
def fill_parity(codewords: np.ndarray, row_starts: np.ndarray, columns: np.ndarray, shifts: np.ndarray) -> None:
    """Fill in the parity columns of ``codewords`` (blocks, columns, LIFTING), which must start as zeros."""
    rows = codewords.shape[1] - INFORMATION_COLUMNS
    for block in range(len(codewords)):
        codeword = codewords[block]

        # In the sum of the core rows, all parity columns cancel but for the first.
        for edge in range(row_starts[CORE_ROWS]):
            if columns[edge] < INFORMATION_COLUMNS:
                _add_shifted(codeword[INFORMATION_COLUMNS], codeword[columns[edge]], shifts[edge])

        # Each row now has one unknown column, its last, which is not shifted. The last core row has none left.
        for row in range(rows):
            if row != CORE_ROWS - 1:
                last_edge = row_starts[row + 1] - 1
                for edge in range(row_starts[row], last_edge):
                    _add_shifted(codeword[columns[last_edge]], codeword[columns[edge]], shifts[edge])
