"""The channel at one draw of the poses, from antenna geometry.

``H = (sight * sum over rays of factor * ray + scatter * |direct ray| * G) * chains``. G has CN(0, 1) entries, and
``ray[n, k] = gain * d^(-alpha / 2) * exp(i 2 pi turns_per_m * d_nk)``. The direct ray's factor is 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, inlined, kernel
from u2g_secure_ros.compute.lane_functions import complexes, divide, exp2, log2, phasor, power, reals
from u2g_secure_ros.compute.lanes import (
    LANES,
    Complex,
    Real,
    absolute,
    as_complex,
    cartesian,
    conj,
    gather,
    greatest,
    maximum,
    minimum,
    real,
    sqrt,
)
from u2g_secure_ros.model.channel import MAX_SNR, MIN_DISTANCE_M
from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.kernels.layout import SampleBatch

Vector = tuple[Complex, Real]  # x + iy, and z
_LOG2_MAX_AMPLITUDE = math.log2(MAX_SNR) / 2
_DRAW_STRIDE = 37  # each node reads the table of draws from another place


class Link(NamedTuple):
    """Room for one draw. N counts all antennas of a receiver."""

    mean: np.ndarray  # (N, K): H without G
    scatter: np.ndarray  # (N, 1): the amplitude of G, but for the chains
    chains: np.ndarray  # (K, 1)
    sending: np.ndarray  # (K, 2): each transmit antenna's offset, as x + iy and z
    hearing: np.ndarray  # (N, 2): likewise
    indices: np.ndarray  # (4, LANES + 1), for ``gather``: each lane's pose, its node, the node's draw, and a spare


@allocating
def empty_link(receive: int, transmit: int) -> Link:
    mean, chains = complexes(1, receive, transmit)[0], complexes(1, transmit, 1)[0]
    sending, hearing = complexes(1, transmit, 2)[0], complexes(1, receive, 2)[0]
    return Link(mean, reals(receive, 1), chains, sending, hearing, np.empty((4, LANES + 1), np.int32))


@kernel
def draw_link(
    link: Link, batch: SampleBatch, group: Any, rows: np.ndarray, shift: np.ndarray, weights: np.ndarray
) -> None:
    """The group's ``rows``, with the UAV moved by ``shift`` (x, y, z, yaw) and its antennas scaled by ``weights``."""
    pose, node, draw = link.indices[0], link.indices[1], link.indices[2]
    divide(node, pose, rows, group.sample_count)
    source = _draw_uav(link, batch, pose, shift, weights)
    for member in range(group.members):
        for lane in range(LANES):
            node[lane] += 1 if member else group.first
            draw[lane] = pose[lane] + _DRAW_STRIDE * node[lane]
        divide(link.indices[3], draw, draw, batch.normals.shape[1])
        _draw_node(link, batch, group, member * group.antennas, source)


@inlined
def _draw_uav(link: Link, batch: SampleBatch, pose: np.ndarray, shift: np.ndarray, weights: np.ndarray) -> Vector:
    """Its centre. It also fills in its antennas, turned by roll, pitch and yaw, and its chains' complex gains."""
    x = shift[0] + batch.uav[0, 0] * gather(batch.normals[layout.UAV_POSITION], pose)
    y = shift[1] + batch.uav[0, 1] * gather(batch.normals[layout.UAV_POSITION + 1], pose)
    z = shift[2] + batch.uav[0, 2] * gather(batch.normals[layout.UAV_POSITION + 2], pose)
    roll = phasor(batch.uav[1, 0] + batch.uav[2, 0] * gather(batch.normals[layout.UAV_ATTITUDE], pose))
    pitch = phasor(batch.uav[1, 1] + batch.uav[2, 1] * gather(batch.normals[layout.UAV_ATTITUDE + 1], pose))
    yaw = phasor(batch.uav[1, 2] + shift[3] + batch.uav[2, 2] * gather(batch.normals[layout.UAV_ATTITUDE + 2], pose))
    for k in range(len(batch.antennas)):
        yz = roll * cartesian(real(batch.antennas[k, 1]), real(batch.antennas[k, 2]))
        zx = pitch * cartesian(yz.imag, real(batch.antennas[k, 0]))
        link.sending[k, 0], link.sending[k, 1] = yaw * cartesian(zx.imag, yz.real), as_complex(zx.real)
        link.chains[k, 0] = as_complex(weights[k])
        if batch.phase_sigma > 0 or batch.gain_sigma > 0:
            phase = batch.phase_sigma * gather(batch.normals[layout.CHAINS + 2 * k], pose)
            gain = batch.gain_sigma * gather(batch.normals[layout.CHAINS + 2 * k + 1], pose)
            link.chains[k, 0] *= phasor(phase) * exp2(gain)
    return cartesian(x, y), z


@inlined
def _draw_node(link: Link, batch: SampleBatch, group: Any, first: int, source: Vector) -> None:
    """Its antennas' rows of the channel, from row ``first`` on."""
    node, draw = link.indices[1], link.indices[2]
    turn = gather(batch.nodes[layout.SIGMA_YAW], node) * gather(batch.normals[layout.NODE_YAW], draw)
    heading = phasor(turn + gather(batch.nodes[layout.UNKNOWN_YAW], node) * gather(batch.uniforms[0], draw))
    centre = heading * cartesian(gather(batch.nodes[layout.CENTRE_X], node), gather(batch.nodes[layout.CENTRE_Y], node))
    ground = cartesian(_coordinate(batch, node, draw, 0), _coordinate(batch, node, draw, 1))
    spot = ground + centre, _coordinate(batch, node, draw, 2)
    mean, hearing = link.mean[first : first + group.antennas], link.hearing[: group.antennas]
    for n in range(group.antennas):
        hearing[n, 0] = heading * cartesian(gather(batch.offsets[n, 0], node), gather(batch.offsets[n, 1], node))
        hearing[n, 1] = as_complex(gather(batch.offsets[n, 2], node))
        for k in range(mean.shape[1]):
            mean[n, k] = as_complex(0.0)

    gain = gather(batch.nodes[layout.LOG2_GAIN], node)
    direct = _add_ray(mean, batch, link.sending, hearing, source, spot, gain, as_complex(1.0), 0j, 1.0)
    if group.reflections and batch.permittivity > 0:
        image = spot[0], 2 * batch.ground_z - spot[1]
        factor = _fresnel(batch, source, image) * _in_disc(batch, draw, 0)
        _add_ray(mean, batch, link.sending, hearing, source, image, gain, factor, 0j, -1.0)
    in_sight = real(1.0)
    for index in range(len(batch.walls)):
        wall = batch.walls[index]
        reflects, blocks, image = _at_wall(wall, source, spot)
        if group.first == layout.DESTINATION:  # a wall ends a link, but never protects
            in_sight *= 1 - blocks
        if group.reflections and greatest(reflects) > 0:
            factor = reflects * wall[6] * _in_disc(batch, draw, 1 + index)
            _add_ray(mean, batch, link.sending, hearing, source, image, gain, factor, complex(wall[2], wall[3]), 1.0)

    sight, scatter = gather(batch.nodes[layout.SIGHT], node), gather(batch.nodes[layout.SCATTER], node)
    for n in range(group.antennas):
        present = in_sight * gather(batch.offsets[n, 3], node)
        link.scatter[first + n, 0] = present * scatter * direct * group.reflections
        for k in range(mean.shape[1]):
            mean[n, k] *= link.chains[k, 0] * (present * sight)


@inlined
def _coordinate(batch: SampleBatch, node: np.ndarray, draw: np.ndarray, axis: int) -> Real:
    error = gather(batch.nodes[layout.SIGMA_X + axis], node) * gather(batch.normals[layout.NODE_POSITION + axis], draw)
    return gather(batch.nodes[layout.X + axis], node) + error


@kernel
def _add_ray(
    mean: np.ndarray,
    batch: SampleBatch,
    sending: np.ndarray,
    hearing: np.ndarray,
    source: Vector,
    spot: Vector,
    log2_gain: Real,
    factor: Complex,
    wall: complex,
    up: float,
) -> Real:
    """Returns the ray's amplitude. The receiving array is mirrored in ``wall``'s direction, and upended by ``up``.

    With c from centre to centre and e the two antennas' offset from that, ``|c + e| - |c|`` is computed as
    ``(2 c.e + e.e) / (|c + e| + |c|)``, which single precision holds at any range. No rate depends on the phase of |c|.
    """
    flat, rise = spot[0] - source[0], spot[1] - source[1]
    squared = power(flat) + rise * rise
    decay = batch.path_loss_exponent / 4 * log2(maximum(squared, MIN_DISTANCE_M**2))
    amplitude = exp2(minimum(log2_gain - decay, _LOG2_MAX_AMPLITUDE))
    distance, factor = sqrt(squared) + 1e-12, factor * amplitude
    for n in range(len(hearing)):
        offset = conj(hearing[n, 0]) * (wall * wall) if wall else hearing[n, 0]
        for k in range(len(sending)):
            across, above = offset - sending[k, 0], up * hearing[n, 1].real - sending[k, 1].real
            excess = ((flat + flat + across) * conj(across)).real + (rise + rise + above) * above
            mean[n, k] += factor * phasor(batch.turns_per_m * excess / (sqrt(absolute(squared + excess)) + distance))
    return amplitude


@inlined
def _fresnel(batch: SampleBatch, source: Vector, image: Vector) -> Real:
    """The ground's amplitude ``|s - r| / (s + r)``, with ``r = sqrt(eps - cos^2)`` of the grazing angle.

    s is that angle's sine, times eps for vertical polarisation.
    """
    drop = absolute(source[1] - image[1])
    sine = drop / sqrt(power(source[0] - image[0]) + drop * drop + 1e-12)
    root = sqrt((batch.permittivity - 1) + sine * sine)
    scaled = sine * (batch.permittivity if batch.vertical else 1.0)
    return absolute(scaled - root) / (scaled + root + 1e-12)


@inlined
def _in_disc(batch: SampleBatch, draw: np.ndarray, reflector: int) -> Complex:
    """Uniform in the unit disc: nobody knows a bounce's phase, or what a rough surface loses."""
    strength, phase = gather(batch.uniforms[1 + 2 * reflector], draw), gather(batch.uniforms[2 + 2 * reflector], draw)
    return sqrt(strength) * phasor(phase)


@inlined
def _at_wall(wall: np.ndarray, source: Vector, spot: Vector) -> tuple[Real, Real, Vector]:
    """Whether the wall reflects the ray, whether it stands in its way, and the spot's mirror image."""
    end, along = complex(wall[0], wall[1]), complex(wall[2], wall[3])
    near, far = (source[0] - end) * along.conjugate(), (spot[0] - end) * along.conjugate()  # along it, and across
    share = absolute(near.imag) / (absolute(near.imag) + absolute(far.imag) + 1e-12)
    position, height = near.real + share * (far.real - near.real), source[1] + share * (spot[1] - source[1])
    meets = (real(0.0) <= position) * (position <= wall[4]) * (height <= wall[5])
    same_side = real(0.0) < near.imag * far.imag
    return meets * same_side, meets * (1 - same_side), (end + conj(far) * along, spot[1])
