"""One ray from the UAV's array to a receiver's array or to its mirror image, and the reflectors that make images."""

import numpy as np

from u2g_secure_ros.compute.compiled import inlined, kernel
from u2g_secure_ros.compute.lane_functions import exp2, log2, phasor, power
from u2g_secure_ros.compute.lanes import Complex, Real, absolute, conj, maximum, minimum, real, sqrt
from u2g_secure_ros.model.channel import MIN_DISTANCE_M
from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.kernels.layout import SampleBatch

Vector = tuple[Complex, Real]  # x + iy, and z
# How a reflector turns the receiver's array: a wall's direction as x + iy or else 0, and the factor on heights.
Mirror = tuple[complex, float]
NO_MIRROR, GROUND_MIRROR = (0j, 1.0), (0j, -1.0)

# An SNR of 300 dB, whose sums of squares still fit single precision. model/precision.py refuses far less than that.
_LOG2_MAX_AMPLITUDE = 50
_TINY = 1e-12  # keeps a quotient finite where both its terms are zero


@inlined
def ray_amplitude(batch: SampleBatch, way: Vector, log2_gain: Real) -> Real:
    """``gain * |way|^(-alpha / 2)``, where ``way`` leads from one array's centre to the other's."""
    squared = power(way[0]) + way[1] * way[1]
    decay = batch.path_loss_exponent / 4 * log2(maximum(squared, MIN_DISTANCE_M**2))
    return exp2(minimum(log2_gain - decay, _LOG2_MAX_AMPLITUDE))


@kernel
def add_ray(
    mean: np.ndarray,
    turns_per_m: float,
    transmit_offsets: np.ndarray,
    receive_offsets: np.ndarray,
    way: Vector,
    mirror: Mirror,
    gain: Complex,
) -> None:
    """Adds ``gain * exp(i 2 pi turns_per_m * (|c + e| - |c|))`` to each entry of ``mean`` (N, K).

    c is the ``way`` from centre to centre, and e is a receive antenna's offset less a transmit antenna's. The offsets
    are (N, 2) and (K, 2), as x + iy and z. No rate depends on the phase of |c|, so it is left out. The difference is
    computed as ``(2 c.e + e.e) / (|c + e| + |c|)``, which single precision holds at any range.
    """
    (flat, rise), (wall_direction, upright) = way, mirror
    squared = power(flat) + rise * rise
    distance = sqrt(squared) + _TINY
    for n in range(len(receive_offsets)):
        offset = receive_offsets[n, 0]
        if wall_direction:
            offset = conj(offset) * (wall_direction * wall_direction)
        for k in range(len(transmit_offsets)):
            across = offset - transmit_offsets[k, 0]
            above = upright * receive_offsets[n, 1].real - transmit_offsets[k, 1].real
            excess = ((flat + flat + across) * conj(across)).real + (rise + rise + above) * above
            mean[n, k] += gain * phasor(turns_per_m * excess / (sqrt(absolute(squared + excess)) + distance))


@inlined
def delayed(factor: Complex, way: Vector, direct_way: Vector, detuning: float) -> Complex:
    """A reflection's factor away from the carrier, where its longer way turns it against the direct ray."""
    if detuning == 0:
        return factor
    length = sqrt(power(way[0]) + way[1] * way[1])
    direct_length = sqrt(power(direct_way[0]) + direct_way[1] * direct_way[1])
    return factor * phasor(detuning * (length - direct_length))


@inlined
def fresnel_amplitude(batch: SampleBatch, way: Vector) -> Real:
    """The ground's ``|s - r| / (s + r)`` for a ray along ``way``, with ``r = sqrt(permittivity - cos^2 grazing)``.

    s is the sine of the grazing angle, times the permittivity for vertical polarisation.
    """
    drop = absolute(way[1])
    sine = drop / sqrt(power(way[0]) + drop * drop + _TINY)
    root = sqrt((batch.permittivity - 1) + sine * sine)
    scaled = sine * (batch.permittivity if batch.vertical else 1.0)
    return absolute(scaled - root) / (scaled + root + _TINY)


@inlined
def wall_direction(wall: np.ndarray) -> complex:
    return complex(wall[layout.ALONG_X], wall[layout.ALONG_Y])


@inlined
def meet_wall(wall: np.ndarray, source: Vector, target: Vector) -> tuple[Real, Real, Vector]:
    """Whether the wall reflects a ray between the two points, whether it blocks one, and the target's mirror image.

    The first two are 1 or 0. ``wall`` is a row of ``SampleBatch.walls``.
    """
    start, direction = complex(wall[layout.START_X], wall[layout.START_Y]), wall_direction(wall)
    # In the wall's own frame, the real part runs along it and the imaginary part across it.
    near, far = (source[0] - start) * direction.conjugate(), (target[0] - start) * direction.conjugate()
    share_of_way = absolute(near.imag) / (absolute(near.imag) + absolute(far.imag) + _TINY)
    along = near.real + share_of_way * (far.real - near.real)
    height = source[1] + share_of_way * (target[1] - source[1])
    hits = (real(0.0) <= along) * (along <= wall[layout.LENGTH]) * (height <= wall[layout.TOP])
    same_side = real(0.0) < near.imag * far.imag
    return hits * same_side, hits * (1 - same_side), (start + conj(far) * direction, target[1])


@inlined
def way_between(source: Vector, target: Vector) -> Vector:
    return target[0] - source[0], target[1] - source[1]
