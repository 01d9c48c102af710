"""The ``rate`` of rates/kernels/mimo.py in plain Numba, twice, for the benchmark of the lanes.

Both use its algorithm and its single precision, allocate nothing inside a loop, and may reorder arithmetic.
"""

import numba
import numpy as np

BLOCK = 256  # samples at a time in ``rates_by_block``: the quickest of 32, 64, 128 and 256
_compiled = numba.njit(fastmath=True, error_model="numpy")
_inlined = numba.njit(fastmath=True, error_model="numpy", inline="always")
_ONE = np.float32(1)
_CACHE_LINE_BYTES = 64


@_compiled
def aligned_floats(count: int) -> np.ndarray:
    """An uninitialised array that starts on a cache line, as the lanes' arrays do."""
    room = np.empty(count + _CACHE_LINE_BYTES, np.float32)
    start = -np.int64(room.ctypes.data) % _CACHE_LINE_BYTES // room.itemsize
    return room[start : start + count]


@_compiled
def rates_by_sample(rates: np.ndarray, channels: np.ndarray, beams: np.ndarray, streams: int) -> None:
    """The obvious way: complex numbers, and one of the ``channels`` (S, N, K) at a time."""
    (_, receive, transmit), columns = channels.shape, beams.shape[1]
    heard, factor = np.empty((receive, columns), np.complex64), np.empty((receive, receive), np.complex64)
    for s in range(len(channels)):
        for n in range(receive):
            for c in range(columns):
                entry = np.complex64(0)
                for k in range(transmit):
                    entry += channels[s, n, k] * beams[k, c]
                heard[n, c] = entry
            for m in range(n + 1):
                factor[n, m] = n == m
        _update_one(factor, heard, streams, columns)
        rates[s] = 2 * np.log2(_update_one(factor, heard, 0, streams))


@_inlined
def _update_one(factor: np.ndarray, heard: np.ndarray, first: int, last: int) -> np.floating:
    """mimo.py's Cholesky update, in place. Returns the factor by which the determinant grew."""
    growth, columns = _ONE, range(np.uintp(first), np.uintp(last))
    for n in range(len(heard)):
        pivot = factor[n, n].real
        squared = pivot * pivot
        for c in columns:
            squared += heard[n, c].real * heard[n, c].real + heard[n, c].imag * heard[n, c].imag
        length = np.sqrt(squared)
        factor[n, n], growth = length, growth * length / pivot
        inverse, scale = _ONE / length, _ONE / (pivot + length)
        for m in range(n + 1, len(heard)):
            overlap = factor[m, n] * pivot
            for c in columns:
                overlap += heard[m, c] * np.conj(heard[n, c])
            share = (factor[m, n] + overlap * inverse) * scale
            factor[m, n] = overlap * inverse
            for c in columns:
                heard[m, c] -= share * heard[n, c]
    return growth


@_compiled
def rates_by_block(rates: np.ndarray, channels: np.ndarray, beams: np.ndarray, streams: int) -> None:
    """The way that a compiler can vectorise: real numbers, and the loop over samples innermost.

    ``channels`` is (blocks, N, K, 2, BLOCK), the real parts first. ``rates`` is (blocks, BLOCK).
    """
    (_, receive, transmit, _, _), columns = channels.shape, beams.shape[1]
    heard = aligned_floats(receive * columns * 2 * BLOCK).reshape(receive, columns, 2, BLOCK)
    factor = aligned_floats(receive * receive * 2 * BLOCK).reshape(receive, receive, 2, BLOCK)
    work, growth = aligned_floats(5 * BLOCK).reshape(5, BLOCK), aligned_floats(BLOCK)
    for b in range(len(channels)):
        for n in range(receive):
            for c in range(columns):
                for s in range(BLOCK):
                    heard[n, c, 0, s] = heard[n, c, 1, s] = 0
                for k in range(transmit):
                    x, y = beams[k, c].real, beams[k, c].imag
                    for s in range(BLOCK):
                        re, im = channels[b, n, k, 0, s], channels[b, n, k, 1, s]
                        heard[n, c, 0, s] += re * x - im * y
                        heard[n, c, 1, s] += re * y + im * x
            for m in range(n + 1):
                for s in range(BLOCK):
                    factor[n, m, 0, s], factor[n, m, 1, s] = n == m, 0
        _update_block(factor, heard, streams, columns, work, growth)
        _update_block(factor, heard, 0, streams, work, growth)
        _twice_log2(rates[b], growth)


@_inlined
def _update_block(
    factor: np.ndarray, heard: np.ndarray, first: int, last: int, work: np.ndarray, growth: np.ndarray
) -> None:
    """``_update_one`` for a block. It leaves each sample's result in ``growth``."""
    pivot, inverse, scale, share_re, share_im = work[0], work[1], work[2], work[3], work[4]
    columns = range(np.uintp(first), np.uintp(last))
    for s in range(BLOCK):
        growth[s] = 1
    for n in range(len(heard)):
        for s in range(BLOCK):
            pivot[s] = factor[n, n, 0, s]
            inverse[s] = pivot[s] * pivot[s]  # it holds the squared length at first
        for c in columns:
            for s in range(BLOCK):
                inverse[s] += heard[n, c, 0, s] * heard[n, c, 0, s] + heard[n, c, 1, s] * heard[n, c, 1, s]
        for s in range(BLOCK):
            length, old = np.sqrt(inverse[s]), pivot[s]
            factor[n, n, 0, s], inverse[s], scale[s] = length, _ONE / length, _ONE / (old + length)
            growth[s] *= length / old
        for m in range(n + 1, len(heard)):
            for s in range(BLOCK):
                share_re[s], share_im[s] = factor[m, n, 0, s] * pivot[s], factor[m, n, 1, s] * pivot[s]
            for c in columns:
                for s in range(BLOCK):
                    re, im, x, y = heard[m, c, 0, s], heard[m, c, 1, s], heard[n, c, 0, s], heard[n, c, 1, s]
                    share_re[s] += re * x + im * y
                    share_im[s] += im * x - re * y
            for part, share in enumerate((share_re, share_im)):
                for s in range(BLOCK):
                    new = share[s] * inverse[s]
                    share[s], factor[m, n, part, s] = (factor[m, n, part, s] + new) * scale[s], new
            for c in columns:
                for s in range(BLOCK):
                    re, im, x, y = share_re[s], share_im[s], heard[n, c, 0, s], heard[n, c, 1, s]
                    heard[m, c, 0, s] -= re * x - im * y
                    heard[m, c, 1, s] -= re * y + im * x


@_inlined
def _twice_log2(result: np.ndarray, values: np.ndarray) -> None:
    """By the series of compute/lane_functions.py, since the C library's logarithm does not vectorise."""
    bits = values.view(np.int32)
    for s in range(BLOCK):
        whole = (bits[s] - 0x3F3504F3) >> 23  # the bits of 1 / sqrt(2), so that the mantissa ends up near 1
        result[s], bits[s] = whole, bits[s] - (whole << 23)
    for s in range(BLOCK):
        t = (values[s] - _ONE) / (values[s] + _ONE)
        u = t * t
        series = _ONE + u * (np.float32(1 / 3) + u * (np.float32(1 / 5) + u * np.float32(1 / 7)))
        result[s] = np.float32(2) * result[s] + np.float32(4 / np.log(2)) * t * series
