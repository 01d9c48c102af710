"""The channel in one sample of the poses, calibration errors and reflections.

``H = (sight * sum over rays of factor * ray + scatter * |direct ray| * G) * chains``, where G has CN(0, 1) entries and
the direct ray's factor is 1. model/propagation.py is the plain version, and gives the equations in full.
"""

from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, inlined, kernel
from u2g_secure_ros.compute.lane_functions import complexes, divide, exp2, phasor, reals
from u2g_secure_ros.compute.lanes import LANES, Complex, Real, as_complex, cartesian, gather, greatest, real, sqrt
from u2g_secure_ros.rates.kernels import given_errors, layout, rays
from u2g_secure_ros.rates.kernels.given_errors import given_pair
from u2g_secure_ros.rates.kernels.layout import SampleBatch
from u2g_secure_ros.rates.kernels.pattern import pattern_log2_gain
from u2g_secure_ros.rates.kernels.random_numbers import STRIDE, Stream, normal_pair, stream_of, uniform
from u2g_secure_ros.rates.kernels.rays import Vector

SAMPLE, _NODE, _COUNTER = range(3)  # the rows of Link.indices. The counter is a number for the node and the sample.
# The variables of the random generator. A pair of normal numbers takes two, and so does each reflector.
_HORIZONTAL_ERROR, _HEIGHT_AND_YAW_ERRORS, _UNKNOWN_HEADING, _REFLECTIONS = 0, 2, 4, 5
_GROUND = 0  # its number among the reflectors. The walls follow.


class Link(NamedTuple):
    """Working memory for one receiver's channel in one sample. N counts the antennas of all its members."""

    mean: np.ndarray  # (N, K): H without G
    scatter: np.ndarray  # (N, 1): the amplitude of G, without the chains' gains
    direct: np.ndarray  # (N, K): with given errors, the whole factor on G, which has the direct ray's phase
    chains: np.ndarray  # (K, 1): each transmit chain's complex gain
    transmit_offsets: np.ndarray  # (K, 2): each antenna from its array's centre, as x + iy and z
    receive_offsets: np.ndarray  # (N, 2): likewise
    pattern_axis: np.ndarray  # (1, 2): in the world frame, likewise
    indices: np.ndarray  # (3, LANES + 1): what each lane works on, in the form that ``gather`` takes


@allocating
def empty_link(receive: int, transmit: int) -> Link:
    matrices, chains = complexes(2, receive, transmit), complexes(1, transmit, 1)[0]
    transmit_offsets, receive_offsets = complexes(1, transmit, 2)[0], complexes(1, receive, 2)[0]
    pattern_axis, indices = complexes(1, 1, 2)[0], np.empty((3, LANES + 1), np.int32)
    mean, scatter, direct = matrices[0], reals(receive, 1), matrices[1]
    return Link(mean, scatter, direct, chains, transmit_offsets, receive_offsets, pattern_axis, indices)


@kernel
def draw_link(
    link: Link,
    batch: SampleBatch,
    group: Any,
    sample_indices: np.ndarray,
    shift: np.ndarray,
    weights: np.ndarray,
    detuning: float,
) -> None:
    """Fills ``link`` for the first block of the group's ``sample_indices``.

    The UAV is moved by ``shift`` (x, y, z and yaw), and its antennas are multiplied by ``weights`` (K,).
    ``detuning`` is one of ``batch.detunings``, or 0 for the carrier.
    """
    sample, node, counter = link.indices[SAMPLE], link.indices[_NODE], link.indices[_COUNTER]
    divide(node, sample, sample_indices, group.sample_count)
    normals = batch.given_errors if group.given else batch.normals
    source = _draw_uav(link, batch, normals, shift)
    _draw_chains(link, batch, normals, weights)
    for member in range(group.members):
        for lane in range(LANES):
            node[lane] += 1 if member else group.first
            counter[lane] = sample[lane] + STRIDE * node[lane]
        target = _draw_node(link, batch, group, member)
        _trace_rays(link, batch, group, member, source, target, detuning)


@inlined
def _draw_uav(link: Link, batch: SampleBatch, normals: np.ndarray, shift: np.ndarray) -> Vector:
    """Returns the UAV's position, and fills in its antennas' offsets and their pattern's axis."""
    sigma, attitude = batch.uav[layout.POSITION_SIGMA], batch.uav[layout.ATTITUDE]
    x = shift[0] + sigma[0] * _uav_normal(link, normals, layout.UAV_POSITION)
    y = shift[1] + sigma[1] * _uav_normal(link, normals, layout.UAV_POSITION + 1)
    z = shift[2] + sigma[2] * _uav_normal(link, normals, layout.UAV_POSITION + 2)
    sigma = batch.uav[layout.ATTITUDE_SIGMA]
    roll = phasor(attitude[0] + sigma[0] * _uav_normal(link, normals, layout.UAV_ATTITUDE))
    pitch = phasor(attitude[1] + sigma[1] * _uav_normal(link, normals, layout.UAV_ATTITUDE + 1))
    yaw = phasor(attitude[2] + shift[3] + sigma[2] * _uav_normal(link, normals, layout.UAV_ATTITUDE + 2))
    for k in range(len(batch.antennas)):
        flat, up = _rotated(batch.antennas[k], roll, pitch, yaw)
        link.transmit_offsets[k, 0], link.transmit_offsets[k, 1] = flat, as_complex(up)
    if len(batch.pattern):
        flat, up = _rotated(batch.uav[layout.PATTERN_AXIS], roll, pitch, yaw)
        link.pattern_axis[0, 0], link.pattern_axis[0, 1] = flat, as_complex(up)
    return cartesian(x, y), z


@inlined
def _rotated(body: np.ndarray, roll: Complex, pitch: Complex, yaw: Complex) -> Vector:
    """``Rz(yaw) Ry(pitch) Rx(roll) body``. Each angle comes as ``exp(i angle)``, which turns one plane by a product."""
    yz = roll * cartesian(real(body[1]), real(body[2]))
    zx = pitch * cartesian(yz.imag, real(body[0]))
    return yaw * cartesian(zx.imag, yz.real), zx.real


@inlined
def _draw_chains(link: Link, batch: SampleBatch, normals: np.ndarray, weights: np.ndarray) -> None:
    for k in range(len(batch.antennas)):
        link.chains[k, 0] = as_complex(weights[k])
        if batch.phase_sigma > 0 or batch.gain_sigma > 0:
            phase = batch.phase_sigma * _uav_normal(link, normals, layout.CHAINS + 2 * k)
            gain = batch.gain_sigma * _uav_normal(link, normals, layout.CHAINS + 2 * k + 1)
            link.chains[k, 0] *= phasor(phase) * exp2(gain)


@inlined
def _uav_normal(link: Link, normals: np.ndarray, row: int) -> Real:
    return gather(normals[row], link.indices[SAMPLE])


@inlined
def _draw_node(link: Link, batch: SampleBatch, group: Any, member: int) -> Vector:
    """Returns the centre of the present node's array, and fills in its antennas' offsets."""
    node, stream = link.indices[_NODE], stream_of(link.indices[_COUNTER], batch.seed)
    x, y, z = _of_node(link, batch, layout.X), _of_node(link, batch, layout.Y), _of_node(link, batch, layout.Z)
    first_row, is_unknown = given_errors.pose_row(batch, member), _of_node(link, batch, layout.UNKNOWN_YAW)
    turn = real(0.0) if group.given else is_unknown * uniform(stream, _UNKNOWN_HEADING)
    # A pair of normal numbers takes about as long as a ray, so none is drawn where both sigmas are zero.
    sigma_x, sigma_y = _of_node(link, batch, layout.SIGMA_X), _of_node(link, batch, layout.SIGMA_Y)
    if greatest(sigma_x + sigma_y) != 0:
        errors = _pose_errors(link, batch, group, first_row, stream, _HORIZONTAL_ERROR)
        x, y = x + sigma_x * errors.real, y + sigma_y * errors.imag
    sigma_z, sigma_yaw = _of_node(link, batch, layout.SIGMA_Z), _of_node(link, batch, layout.SIGMA_YAW)
    if greatest(sigma_z + sigma_yaw) != 0:
        errors = _pose_errors(link, batch, group, first_row, stream, _HEIGHT_AND_YAW_ERRORS)
        z, turn = z + sigma_z * errors.real, turn + sigma_yaw * errors.imag
    heading = phasor(turn)
    if group.given:
        pair = given_pair(batch.given_errors, first_row + given_errors.HEADING_ROW, link.indices[SAMPLE])
        heading *= is_unknown * given_errors.on_unit_circle(pair) + as_complex(1 - is_unknown)
    for n in range(group.antennas):
        flat = cartesian(gather(batch.offsets[n, 0], node), gather(batch.offsets[n, 1], node))
        link.receive_offsets[n, 0] = heading * flat
        link.receive_offsets[n, 1] = as_complex(gather(batch.offsets[n, 2], node))
    centre = heading * cartesian(_of_node(link, batch, layout.CENTRE_X), _of_node(link, batch, layout.CENTRE_Y))
    return cartesian(x, y) + centre, z


@inlined
def _pose_errors(link: Link, batch: SampleBatch, group: Any, first_row: int, stream: Stream, variable: int) -> Complex:
    """Two standard normal numbers, from the table or from the generator."""
    if group.given:
        return given_pair(batch.given_errors, first_row + variable, link.indices[SAMPLE])
    return normal_pair(stream, variable)


@inlined
def _of_node(link: Link, batch: SampleBatch, row: int) -> Real:
    """The present node's entry in that row of ``batch.nodes``."""
    return gather(batch.nodes[row], link.indices[_NODE])


@inlined
def _trace_rays(
    link: Link, batch: SampleBatch, group: Any, member: int, source: Vector, target: Vector, detuning: float
) -> None:
    """Fills in the present node's rows of the channel."""
    first = member * group.antennas
    mean = link.mean[first : first + group.antennas]
    for n in range(group.antennas):
        for k in range(mean.shape[1]):
            mean[n, k] = as_complex(0.0)

    direct_way = rays.way_between(source, target)
    direct = _add_path(mean, link, batch, direct_way, rays.NO_MIRROR, as_complex(1.0), detuning)
    if group.given:
        for n in range(group.antennas):
            for k in range(mean.shape[1]):
                link.direct[first + n, k] = mean[n, k]
    if group.reflections and batch.permittivity > 0:
        way = rays.way_between(source, (target[0], 2 * batch.ground_z - target[1]))
        factor = rays.fresnel_amplitude(batch, way) * _reflection_factor(link, batch, group, member, _GROUND)
        factor = rays.delayed(factor, way, direct_way, detuning)
        _add_path(mean, link, batch, way, rays.GROUND_MIRROR, factor, detuning)
    in_sight = real(1.0)
    for index in range(len(batch.walls)):
        wall = batch.walls[index]
        reflects, blocks, image = rays.meet_wall(wall, source, target)
        if group.first == layout.DESTINATION:  # a wall ends a link, but never protects from an eavesdropper
            in_sight *= 1 - blocks
        if group.reflections and greatest(reflects) > 0:
            way, unknown = (
                rays.way_between(source, image),
                _reflection_factor(link, batch, group, member, _GROUND + 1 + index),
            )
            factor = rays.delayed(reflects * wall[layout.REFLECTION] * unknown, way, direct_way, detuning)
            _add_path(mean, link, batch, way, (rays.wall_direction(wall), 1.0), factor, detuning)

    sight, scatter = _of_node(link, batch, layout.SIGHT), _of_node(link, batch, layout.SCATTER)
    for n in range(group.antennas):
        present = in_sight * gather(batch.offsets[n, layout.PRESENT], link.indices[_NODE])
        link.scatter[first + n, 0] = present * scatter * direct * group.reflections
        for k in range(mean.shape[1]):
            mean[n, k] *= link.chains[k, 0] * (present * sight)
            if group.given:
                link.direct[first + n, k] *= link.chains[k, 0] * (present * scatter)


@inlined
def _add_path(
    mean: np.ndarray, link: Link, batch: SampleBatch, way: Vector, mirror: Any, factor: Complex, detuning: float
) -> Real:
    """Adds ``factor`` times the ray along ``way`` to ``mean`` (N, K), and returns that ray's own amplitude."""
    log2_gain = _of_node(link, batch, layout.LOG2_GAIN)
    if len(batch.pattern):
        log2_gain += pattern_log2_gain(batch.pattern, (link.pattern_axis[0, 0], link.pattern_axis[0, 1].real), way)
    amplitude = rays.ray_amplitude(batch, way, log2_gain)
    receive_offsets, turns_per_m = link.receive_offsets[: len(mean)], batch.turns_per_m + detuning
    rays.add_ray(mean, turns_per_m, link.transmit_offsets, receive_offsets, way, mirror, factor * amplitude)
    return amplitude


@inlined
def _reflection_factor(link: Link, batch: SampleBatch, group: Any, member: int, reflector: int) -> Complex:
    """Uniform in the unit disc: nobody knows a reflection's phase, or how much of it a rough surface loses."""
    if group.given:
        row = given_errors.reflection_row(batch, group, member) + 2 * reflector
        return given_errors.in_unit_disc(given_pair(batch.given_errors, row, link.indices[SAMPLE]))
    stream, variable = stream_of(link.indices[_COUNTER], batch.seed), _REFLECTIONS + 2 * reflector
    return sqrt(uniform(stream, variable)) * phasor(uniform(stream, variable + 1))
