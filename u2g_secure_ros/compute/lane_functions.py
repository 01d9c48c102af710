"""Elementary functions and Gaussian draws on lanes. The C library's take one number at a time."""

import math
from statistics import NormalDist

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, inlined
from u2g_secure_ros.compute.lanes import (
    LANES,
    Complex,
    Real,
    absolute,
    cartesian,
    complex_view,
    exponent,
    load,
    maximum,
    minimum,
    nearest,
    power_of_two,
    real_view,
)

_POOL_SIZE = 4096  # small enough for the fastest cache
_QUANTILES = np.array([NormalDist().inv_cdf((index + 0.5) / _POOL_SIZE) for index in range(_POOL_SIZE)])
_POOL = np.resize(np.random.default_rng(0).permutation(_QUANTILES), _POOL_SIZE + LANES)
_POOL = (_POOL / (math.sqrt(2) * _QUANTILES.std())).astype(np.float32)
MAX_FADE = math.sqrt(2) * float(_POOL.max())  # no draw of ``gaussian`` is larger
_LN2 = math.log(2)


@allocating
def _aligned(floats: int) -> np.ndarray:
    """Numba aligns to half a cache line, and a vector that straddles two lines takes twice as long to move."""
    room = np.empty(floats + LANES, np.float32)
    start = -np.int64(room.ctypes.data) // room.itemsize % LANES
    return room[start : start + floats]


@allocating
def reals(rows: int, columns: int) -> np.ndarray:
    return real_view(_aligned(rows * columns * LANES).reshape(rows, columns, LANES))


@allocating
def complexes(count: int, rows: int, columns: int) -> np.ndarray:
    return complex_view(_aligned(count * rows * columns * 2 * LANES).reshape(count, rows, columns, 2 * LANES))


@inlined
def divide(quotients: np.ndarray, remainders: np.ndarray, numbers: np.ndarray, divisor: int) -> None:
    """Of LANES whole numbers, with the strides that ``gather`` asks for. It is quick for a run of numbers."""
    quotient, remainder = divmod(np.uint32(numbers[0]), np.uint32(divisor))
    uneven = np.int32(remainder + LANES > divisor)
    for lane in range(LANES):
        uneven |= np.int32(numbers[lane] - numbers[0] - lane)
    if uneven:
        for lane in range(LANES):
            whole = np.int32((numbers[lane] + 0.5) * (1 / divisor))
            quotients[lane], remainders[lane] = whole, numbers[lane] - whole * divisor
    else:
        for lane in range(LANES):
            quotients[lane], remainders[lane] = quotient, remainder + lane
    quotients[LANES], remainders[LANES] = (-1, -1) if uneven else (0, 1)


@inlined
def power(z: Complex) -> Real:
    return z.real * z.real + z.imag * z.imag


@inlined
def log2(x: Real) -> Real:
    """``x = 2^e m`` with m near 1, and ``ln m = 2 artanh((m - 1) / (m + 1))``. For x > 0."""
    whole = exponent(x * math.sqrt(2))
    mantissa = x * power_of_two(0 - whole)
    t = (mantissa - 1) / (mantissa + 1)
    u = t * t
    return whole + t * (2 / _LN2) * (1 + u * (1 / 3 + u * (1 / 5 + u * (1 / 7))))


@inlined
def exp2(x: Real) -> Real:
    """``2^round(x)`` times the series of what remains. It saturates at 2^±60, so that a square stays finite."""
    x = minimum(maximum(x, -60), 60)
    whole = nearest(x)
    t = (x - whole) * _LN2
    return power_of_two(whole) * (
        1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720))))))
    )


@inlined
def _sine(turns: Real) -> Real:
    """``sin(2 pi turns)`` within a quarter turn of 0."""
    t = turns * math.tau
    u = t * t
    return t + t * u * (-1 / 6 + u * (1 / 120 + u * (-1 / 5040 + u * (1 / 362880 + u * (-1 / 39916800)))))


@inlined
def phasor(turns: Real) -> Complex:
    """``exp(i 2 pi turns)``."""
    rest = turns - nearest(turns)
    return cartesian(_sine(0.25 - absolute(rest)), _sine(maximum(minimum(rest, 0.5 - rest), -0.5 - rest)))


@inlined
def gaussian(state: int) -> tuple[Complex, int]:
    """CN(0, 1), and the generator's next state: two windows, placed at random, into shuffled normal quantiles."""
    state = state * 6364136223846793005 + 1442695040888963407
    return cartesian(load(_POOL, (state >> 52) % _POOL_SIZE), load(_POOL, (state >> 40) % _POOL_SIZE)), state
