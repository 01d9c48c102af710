"""Free real numbers that always describe beams within the power limits, and a gradient's way back to those numbers.

A *point* (2 K C + 1,) holds two complex matrices side by side, the shapes of F and of A, and last an angle that splits
the power between them::

    F = a_F(angle) * shape_F / |shape_F|,    A = a_A(angle) * shape_A / |shape_A|,    a_F^2 + a_A^2 = 1

Any antenna that would then exceed its own cap is scaled down. So the optimiser needs no constraints.
"""

import math

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import entry, kernel
from u2g_secure_ros.rates.kernels.layout import COMPLEX_TABLE, DOUBLE_TABLE, DOUBLES

# Silence scores zero everywhere. Keeping some signal power leaves a slope that points to the most promising place.
MIN_SIGNAL_SHARE = 0.02
_POWER, _CAPPED = 0, 1  # the rows of ``limits``
_TINY = 1e-30  # keeps a quotient of two powers finite


@kernel
def normalise(point: np.ndarray, transmit: int, columns: int, streams: int) -> None:
    """Scales both shapes to a norm of 1, which leaves the beams as they are. An ascent lets the norms grow."""
    norms = _norms(point, transmit, columns, streams)
    for index in range(len(point) - 1):
        column = index // 2 % columns
        point[index] /= norms[int(column >= streams)]


@kernel
def fill_beams(beams: np.ndarray, point: np.ndarray, streams: int, cap: float, limits: np.ndarray) -> float:
    """Fills ``beams`` (K, C) with the point's ``[F | A]``, where no antenna has more power than ``cap``.

    Antennas over the cap are held at it, and the others share the power that this frees. Returns the factor on the
    others' amplitudes. ``limits`` (2, K) gets each antenna's power before the cap, and 1 where it is capped.
    """
    transmit, columns = beams.shape
    norms, amplitudes = _norms(point, transmit, columns, streams), _amplitudes(point[-1])
    scales = amplitudes[0] / norms[0], amplitudes[1] / norms[1]
    power, capped = limits[_POWER], limits[_CAPPED]
    for k in range(transmit):
        power[k] = _TINY
        for c in range(columns):
            value = _shape(point, k, c, columns) * scales[int(c >= streams)]
            beams[k, c] = value
            power[k] += _dot(value, value)
    boost = _find_capped(capped, power, cap)
    for k in range(transmit):
        for c in range(columns):
            beams[k, c] *= math.sqrt(cap / power[k]) if capped[k] else boost
    return boost


@entry(COMPLEX_TABLE, DOUBLES, types.int64, types.float64, DOUBLE_TABLE)
def beams_of(beams: np.ndarray, point: np.ndarray, streams: int, cap: float, limits: np.ndarray) -> None:
    """``fill_beams``, for Python to call."""
    fill_beams(beams, point, streams, cap, limits)


@kernel
def _find_capped(capped: np.ndarray, power: np.ndarray, cap: float) -> float:
    """Marks the antennas that must be held at the cap, and returns the factor on the amplitudes of the others.

    That factor keeps the total power. It may lift further antennas over the cap, so this repeats until it does not.
    """
    for k in range(len(capped)):
        capped[k] = 0
    boost, changed = 1.0, cap < 1
    while changed:
        available, uncapped, changed = 0.0, _TINY, False
        for k in range(len(capped)):
            available = available + power[k] - cap * capped[k]
            uncapped += power[k] * (1 - capped[k])
        boost = math.sqrt(max(available, _TINY) / uncapped)
        for k in range(len(capped)):
            if not capped[k] and boost**2 * power[k] > cap:
                capped[k], changed = 1, True
    return boost


@kernel
def gradient_before_cap(gradient: np.ndarray, beams: np.ndarray, cap: float, limits: np.ndarray, boost: float) -> None:
    """The chain rule through the cap: turns ``gradient`` (K, C) in the beams into one in the beams before the cap.

    A capped antenna's power is fixed, and so is the others' sum. Each loses the radial part of its gradient, which is
    the part that would change that power. What an antenna would have sent above the cap goes to the uncapped ones.
    """
    transmit, columns = beams.shape
    power, capped = limits[_POWER], limits[_CAPPED]
    uncapped_radial, uncapped_power = 0.0, _TINY
    for k in range(transmit):
        if not capped[k]:
            uncapped_power += power[k] * boost**2
            for c in range(columns):
                uncapped_radial += _dot(beams[k, c], gradient[k, c])
    uncapped_slope = uncapped_radial / uncapped_power
    for k in range(transmit):
        radial, scale = 0.0, math.sqrt(cap / power[k]) if capped[k] else boost
        for c in range(columns):
            radial += _dot(beams[k, c], gradient[k, c])
        own_slope = radial / cap if capped[k] else uncapped_slope
        for c in range(columns):
            gradient[k, c] = scale * gradient[k, c] + beams[k, c] * (uncapped_slope / scale - scale * own_slope)


@kernel
def gradient_in_point(result: np.ndarray, gradient: np.ndarray, point: np.ndarray, streams: int) -> None:
    """The chain rule from the beams before the cap, with their ``gradient`` g (K, C), to the point.

    For a shape X with the unit direction U and the amplitude a, it is ``a (g - U Re<U, g>) / |X|``. For the angle it is
    the sum over both shapes of ``Re<U, g> da / d angle``.
    """
    transmit, columns = gradient.shape
    norms, amplitudes = _norms(point, transmit, columns, streams), _amplitudes(point[-1])
    signal_radial = noise_radial = 0.0
    for k in range(transmit):
        for c in range(columns):
            along = _dot(_shape(point, k, c, columns), gradient[k, c])
            signal_radial += (c < streams) * along / norms[0]
            noise_radial += (c >= streams) * along / norms[1]
    radials = signal_radial, noise_radial
    for k in range(transmit):
        for c in range(columns):
            part = int(c >= streams)
            value = gradient[k, c] - _shape(point, k, c, columns) * (radials[part] / norms[part])
            value *= amplitudes[part] / norms[part]
            result[2 * (k * columns + c)], result[2 * (k * columns + c) + 1] = value.real, value.imag
    noise_decline = math.sqrt(1 - MIN_SIGNAL_SHARE) * math.sin(point[-1])
    result[-1] = noise_decline * (signal_radial * amplitudes[1] / amplitudes[0] - noise_radial)


@kernel
def _shape(point: np.ndarray, k: int, c: int, columns: int) -> complex:
    """Entry (k, c) of ``[shape_F | shape_A]``."""
    return complex(point[2 * (k * columns + c)], point[2 * (k * columns + c) + 1])


@kernel
def _norms(point: np.ndarray, transmit: int, columns: int, streams: int) -> tuple[float, float]:
    """The Frobenius norms of the two shapes."""
    signal = noise = _TINY
    for k in range(transmit):
        for c in range(columns):
            value = _shape(point, k, c, columns)
            signal += (c < streams) * _dot(value, value)
            noise += (c >= streams) * _dot(value, value)
    return math.sqrt(signal), math.sqrt(noise)


@kernel
def _amplitudes(angle: float) -> tuple[float, float]:
    """a_F and a_A. The noise gets all the power that it may have at an angle of 0, and none at a right angle."""
    rest = 1 - MIN_SIGNAL_SHARE
    return math.sqrt(MIN_SIGNAL_SHARE + rest * math.sin(angle) ** 2), math.sqrt(rest) * math.cos(angle)


@kernel
def _dot(left: complex, right: complex) -> float:
    """``Re(conj(left) * right)``."""
    return left.real * right.real + left.imag * right.imag
