"""The antenna pattern: the gain of the direction in which a ray leaves the UAV."""

import math

import numpy as np

from u2g_secure_ros.compute.compiled import inlined, kernel
from u2g_secure_ros.compute.lane_functions import power
from u2g_secure_ros.compute.lanes import Real, absolute, conj, greatest, maximum, minimum, real, sqrt
from u2g_secure_ros.rates.kernels.layout import ANGLE, PATTERN_GAIN
from u2g_secure_ros.rates.kernels.rays import Vector

# arccos x = sqrt(1 - x) * polynomial(x) for x from 0 to 1, to 2e-8 rad (Abramowitz and Stegun, formula 4.4.46).
_HIGHEST_COEFFICIENT = -0.0012624911
_COEFFICIENTS = (0.0066700901, -0.0170881256, 0.0308918810, -0.0501743046, 0.0889789874, -0.2145988016, 1.5707963050)
_TINY = 1e-12  # keeps a quotient finite where both its terms are zero


@kernel
def pattern_log2_gain(table: np.ndarray, axis: Vector, way: Vector) -> Real:
    """log2 of the amplitude that is sent along ``way``, where the unit vector ``axis`` is the pattern's 0 degrees.

    ``table`` is ``SampleBatch.pattern``, and is interpolated linearly. The lanes lie in different segments of it, so
    each segment adds the part of its rise that a lane's angle has passed.
    """
    along = (way[0] * conj(axis[0])).real + way[1] * axis[1]
    angle = _arccos(along / sqrt(power(way[0]) + way[1] * way[1] + _TINY))
    least_angle, greatest_angle = -greatest(0 - angle), greatest(angle)
    gain = real(table[0, PATTERN_GAIN])
    for end in range(1, len(table)):
        from_angle, to_angle = table[end - 1, ANGLE], table[end, ANGLE]
        if to_angle <= least_angle:  # all lanes have passed this segment
            gain = real(table[end, PATTERN_GAIN])
        elif from_angle < greatest_angle:
            passed = (angle - from_angle) * (1 / (to_angle - from_angle + _TINY))
            gain += minimum(maximum(passed, 0), 1) * (table[end, PATTERN_GAIN] - table[end - 1, PATTERN_GAIN])
    return gain


@inlined
def _arccos(cosine: Real) -> Real:
    size, polynomial = minimum(absolute(cosine), 1), real(_HIGHEST_COEFFICIENT)
    for coefficient in _COEFFICIENTS:
        polynomial = polynomial * size + coefficient
    acute = sqrt(1 - size) * polynomial
    return acute + (cosine < 0) * (math.pi - 2 * acute)
