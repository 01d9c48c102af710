"""Arrays of lanes, elementary functions and Gaussian samples.

The C library's functions take one number at a time, so these are short series, accurate to about single precision.
"""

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

# Gaussian samples are read from a pool of evenly spaced normal quantiles, shuffled and scaled to a variance of 1/2.
# Its first LANES values are repeated at the end, so that a load may start anywhere.
_POOL_SIZE = 4096  # small enough for the processor's fastest cache
_QUANTILES = np.array([NormalDist().inv_cdf((index + 0.5) / _POOL_SIZE) for index in range(_POOL_SIZE)])
_POOL = np.resize(np.random.default_rng(0).permutation(_QUANTILES), _POOL_SIZE + LANES)
_POOL = (_POOL / (math.sqrt(2) * _QUANTILES.std())).astype(np.float32)
MAX_FADE = math.sqrt(2) * float(_POOL.max())  # no draw of ``gaussian`` is larger
_LN2 = math.log(2)
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's 64-bit linear congruential generator


@allocating
def _aligned(floats: int) -> np.ndarray:
    """Numba aligns to half a cache line, and a vector that straddles two lines takes twice as long to move."""
    room = np.empty(floats + LANES, np.float32)
    start = -np.int64(room.ctypes.data) // room.itemsize % LANES
    return room[start : start + floats]


@allocating
def reals(rows: int, columns: int) -> np.ndarray:
    """An uninitialised array (rows, columns) of real lanes."""
    return real_view(_aligned(rows * columns * LANES).reshape(rows, columns, LANES))


@allocating
def complexes(count: int, rows: int, columns: int) -> np.ndarray:
    """An uninitialised array (count, rows, columns) of complex lanes."""
    return complex_view(_aligned(count * rows * columns * 2 * LANES).reshape(count, rows, columns, 2 * LANES))


@inlined
def divide(quotients: np.ndarray, remainders: np.ndarray, numbers: np.ndarray, divisor: int) -> None:
    """``divmod`` of LANES whole numbers. Each result has one more entry: the hint that ``gather`` asks for.

    Usually the numbers are consecutive and share a quotient, and then one division serves them all.
    """
    quotient, remainder = divmod(np.uint32(numbers[0]), np.uint32(divisor))
    uneven = np.int32(remainder + LANES > divisor)  # not zero unless that is the case
    for lane in range(LANES):
        uneven |= np.int32(numbers[lane] - numbers[0] - lane)
    if uneven:
        for lane in range(LANES):
            whole = np.int32((numbers[lane] + 0.5) * (1 / divisor))  # unlike an integer division, this vectorises
            quotients[lane], remainders[lane] = whole, numbers[lane] - whole * divisor
    else:
        for lane in range(LANES):
            quotients[lane], remainders[lane] = quotient, remainder + lane
    quotients[LANES], remainders[LANES] = (-1, -1) if uneven else (0, 1)


@inlined
def power(z: Complex) -> Real:
    """``|z|^2``."""
    return z.real * z.real + z.imag * z.imag


@inlined
def log2(x: Real) -> Real:
    """For x > 0. Write ``x = 2^e m`` with m near 1. Then ``ln m = 2 artanh((m - 1) / (m + 1))``, by its series."""
    whole = exponent(x * math.sqrt(2))
    mantissa = x * power_of_two(0 - whole)
    t = (mantissa - 1) / (mantissa + 1)
    u = t * t
    return whole + t * (2 / _LN2) * (1 + u * (1 / 3 + u * (1 / 5 + u * (1 / 7))))


@inlined
def exp2(x: Real) -> Real:
    """``2^round(x)`` times the Taylor series of the rest. It saturates at 2^±60, so that a square stays finite."""
    x = minimum(maximum(x, -60), 60)
    whole = nearest(x)
    t = (x - whole) * _LN2
    return power_of_two(whole) * (
        1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720))))))
    )


@inlined
def _sine(turns: Real) -> Real:
    """``sin(2 pi turns)`` within a quarter turn of 0, by its Taylor series."""
    t = turns * math.tau
    u = t * t
    return t + t * u * (-1 / 6 + u * (1 / 120 + u * (-1 / 5040 + u * (1 / 362880 + u * (-1 / 39916800)))))


@inlined
def phasor(turns: Real) -> Complex:
    """``exp(i 2 pi turns)``. Symmetry brings both of its parts to a sine within a quarter turn of 0."""
    rest = turns - nearest(turns)
    cosine = _sine(0.25 - absolute(rest))
    sine = _sine(maximum(minimum(rest, 0.5 - rest), -0.5 - rest))
    return cartesian(cosine, sine)


@inlined
def gaussian(state: int) -> tuple[Complex, int]:
    """A CN(0, 1) sample in each lane, and the generator's next state. It is for Monte Carlo, never for secrets."""
    state = state * _MULTIPLIER + _INCREMENT
    real_start, imag_start = (state >> 52) % _POOL_SIZE, (state >> 40) % _POOL_SIZE  # the high bits are the best
    return cartesian(load(_POOL, real_start), load(_POOL, imag_start)), state
