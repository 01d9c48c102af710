"""Free real numbers that always describe beams within the power limits, and a gradient's way back to them.

A point holds the shapes of F and A, as (K, C) complex numbers, and last an angle that splits the power between them.
"""

import math

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import entry, kernel
from u2g_secure_ros.rates.kernels.layout import array_type
from u2g_secure_ros.rates.kernels.sample_rates import BEAMS

# Silence scores zero everywhere. Keeping some signal power leaves a slope that points to the most promising place.
MIN_SIGNAL_SHARE = 0.02


@kernel
def _shape(point: np.ndarray, k: int, c: int, columns: int) -> complex:
    return complex(point[2 * (k * columns + c)], point[2 * (k * columns + c) + 1])


@kernel
def _dot(left: complex, right: complex) -> float:
    return left.real * right.real + left.imag * right.imag


@kernel
def _sizes(point: np.ndarray, transmit: int, columns: int, streams: int) -> tuple[float, float]:
    """The norms of the two shapes."""
    signal = noise = 1e-30
    for k in range(transmit):
        for c in range(columns):
            entry = _shape(point, k, c, columns)
            signal, noise = signal + (c < streams) * _dot(entry, entry), noise + (c >= streams) * _dot(entry, entry)
    return math.sqrt(signal), math.sqrt(noise)


@kernel
def _amplitudes(angle: float) -> tuple[float, float]:
    rest = 1 - MIN_SIGNAL_SHARE
    return math.sqrt(MIN_SIGNAL_SHARE + rest * math.sin(angle) ** 2), math.sqrt(rest) * math.cos(angle)


@kernel
def normalise(point: np.ndarray, transmit: int, columns: int, streams: int) -> None:
    """The same beams from shapes of unit size, which ascent lets grow."""
    sizes = _sizes(point, transmit, columns, streams)
    for index in range(len(point) - 1):
        point[index] /= sizes[int(index // 2 % columns >= streams)]


@kernel
def fill_beams(beams: np.ndarray, point: np.ndarray, streams: int, cap: float, limits: np.ndarray) -> float:
    """``[F | A]`` (K, C). Antennas over the cap are held at it, and the others share the power that this frees.

    Returns the others' gain in amplitude. ``limits`` (2, K) gets each antenna's power before that, and 1 if it is held.
    """
    transmit, columns = beams.shape
    sizes, amplitudes = _sizes(point, transmit, columns, streams), _amplitudes(point[-1])
    scales = amplitudes[0] / sizes[0], amplitudes[1] / sizes[1]
    power, held = limits[0], limits[1]
    for k in range(transmit):
        power[k], held[k] = 1e-30, 0
        for c in range(columns):
            entry = _shape(point, k, c, columns) * scales[int(c >= streams)]
            beams[k, c], power[k] = entry, power[k] + _dot(entry, entry)
    boost, changed = 1.0, cap < 1
    while changed:
        spare, free, changed = 0.0, 1e-30, False
        for k in range(transmit):
            spare, free = spare + power[k] - cap * held[k], free + power[k] * (1 - held[k])
        boost = math.sqrt(max(spare, 1e-30) / free)
        for k in range(transmit):
            if not held[k] and boost**2 * power[k] > cap:
                held[k], changed = 1, True
    for k in range(transmit):
        for c in range(columns):
            beams[k, c] *= math.sqrt(cap / power[k]) if held[k] else boost
    return boost


@entry(BEAMS, array_type(types.float64, 1), types.int64, types.float64, array_type(types.float64, 2))
def beams_of(beams: np.ndarray, point: np.ndarray, streams: int, cap: float, limits: np.ndarray) -> None:
    fill_beams(beams, point, streams, cap, limits)


@kernel
def through_cap(gradient: np.ndarray, beams: np.ndarray, cap: float, limits: np.ndarray, boost: float) -> None:
    """Turns a gradient (K, C) in the beams into one in the beams before the cap."""
    transmit, columns = beams.shape
    power, held = limits[0], limits[1]
    free_radial, free = 0.0, 1e-30
    for k in range(transmit):
        if not held[k]:
            free += power[k] * boost**2
            for c in range(columns):
                free_radial += _dot(beams[k, c], gradient[k, c])
    for k in range(transmit):
        radial, scale = 0.0, math.sqrt(cap / power[k]) if held[k] else boost
        for c in range(columns):
            radial += _dot(beams[k, c], gradient[k, c])
        along = radial / cap if held[k] else free_radial / free
        for c in range(columns):
            gradient[k, c] = scale * gradient[k, c] + beams[k, c] * (free_radial / free / scale - scale * along)


@kernel
def pull_back(result: np.ndarray, gradient: np.ndarray, point: np.ndarray, streams: int) -> None:
    """Turns a gradient (K, C) in the beams before the cap into one in the point."""
    transmit, columns = gradient.shape
    sizes, amplitudes = _sizes(point, transmit, columns, streams), _amplitudes(point[-1])
    signal = noise = 0.0
    for k in range(transmit):
        for c in range(columns):
            along = _dot(_shape(point, k, c, columns), gradient[k, c])
            signal, noise = signal + (c < streams) * along / sizes[0], noise + (c >= streams) * along / sizes[1]
    for k in range(transmit):
        for c in range(columns):
            part = int(c >= streams)
            entry = gradient[k, c] - _shape(point, k, c, columns) * ((signal, noise)[part] / sizes[part])
            entry *= amplitudes[part] / sizes[part]
            result[2 * (k * columns + c)], result[2 * (k * columns + c) + 1] = entry.real, entry.imag
    result[-1] = (
        math.sqrt(1 - MIN_SIGNAL_SHARE) * math.sin(point[-1]) * (signal * amplitudes[1] / amplitudes[0] - noise)
    )
