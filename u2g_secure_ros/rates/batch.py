"""A geometry as the arrays that the kernels read."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.model.channel import turns_per_m
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Seed, hypercube, redrawn
from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE, GROUP, SampleBatch

_LOG2_PER_DB = math.log2(10) / 20  # of an amplitude


def batch_of(geometry: LinkGeometry, listeners: Sequence[Receivers], poses: int, seed: Seed) -> SampleBatch:
    """Its nodes are the destination and then the listeners, in order."""
    radio, site, uav = geometry.radio, geometry.site, geometry.uav
    everyone, origin_m = (geometry.destination, *listeners), uav.position_m
    count = sum(map(len, everyone))
    nodes = np.empty((layout.SCATTER + 1, count), np.float32)
    offsets = np.zeros((max(len(receivers.present) for receivers in everyone), 4, count), np.float32)
    first = 0
    for receivers in everyone:
        own, present = slice(first, first := first + len(receivers)), receivers.present
        centre_m = receivers.offsets_m.sum(axis=1) / present.sum(axis=0)
        offsets[: len(present), :3, own] = ((receivers.offsets_m - centre_m[:, None]) * present).swapaxes(0, 1)
        offsets[: len(present), 3, own] = present
        table, unknown = nodes[:, own], np.isinf(receivers.yaw_sigma_rad)
        table[: layout.SIGMA_X] = receivers.position_m - origin_m[:, None]
        table[layout.Z] += centre_m[2]
        table[layout.SIGMA_X : layout.SIGMA_YAW] = receivers.position_sigma_m
        table[layout.SIGMA_YAW] = np.where(unknown, 0, receivers.yaw_sigma_rad / math.tau)
        table[layout.UNKNOWN_YAW], table[layout.CENTRE_X : layout.LOG2_GAIN] = unknown, centre_m[:2]
        table[layout.LOG2_GAIN] = (radio.reference_snr_db + receivers.gain_db) * _LOG2_PER_DB
        table[layout.SCATTER] = (receivers.rician_k + 1) ** -0.5
        table[layout.SIGHT] = np.sqrt(receivers.rician_k) * table[layout.SCATTER]

    chains = geometry.antennas if radio.phase_sigma_deg or radio.gain_sigma_db else 0
    walls = np.empty((len(site.walls), 7), np.float32)
    for row, wall in zip(walls, site.walls, strict=True):
        along_m, length_m = np.subtract(wall.to_m, wall.from_m)[:2], math.dist(wall.to_m[:2], wall.from_m[:2])
        end_m = wall.from_m[:2] - origin_m[:2]
        row[:] = *end_m, *along_m / length_m, length_m, wall.height_m - origin_m[2], wall.reflection
    return SampleBatch(
        np.array([uav.position_sigma_m, uav.attitude_rad / math.tau, uav.attitude_sigma_rad / math.tau], np.float32),
        np.array(geometry.uav_offsets_m.T, np.float32, order="C"),
        nodes,
        offsets,
        walls,
        *hypercube(seed, layout.CHAINS + 2 * chains, 3 + 2 * len(walls), poses),
        turns_per_m(radio),
        float(radio.path_loss_exponent),
        radio.phase_sigma_deg / 360,
        radio.gain_sigma_db * _LOG2_PER_DB,
        -float(origin_m[2]),
        float(site.ground_permittivity or 0),
        radio.polarisation == "vertical",
    )


def with_samples(batch: SampleBatch, poses: int, seed: Seed, draw: int) -> SampleBatch:
    normals, uniforms = redrawn(seed, len(batch.normals), len(batch.uniforms), poses, draw)
    return batch._replace(normals=normals, uniforms=uniforms)


def group_of(
    geometry: LinkGeometry,
    receivers: Receivers,
    first: int,
    poses: int,
    reflections: bool = True,
    colluding: bool = False,
) -> np.void:
    """These receivers, which stand in the batch from node ``first`` on."""
    sizes = (1, len(receivers)) if colluding else (len(receivers), 1)
    endless, exact = geometry.radio.fades_per_codeword is None, geometry.is_exact(receivers)
    return np.array([(first, *sizes, len(receivers.present), poses, reflections, endless, exact)], GROUP)[0]


def cases(geometry: LinkGeometry) -> tuple[bool, ...]:
    """With reflections, and at a site also without: no rate may lean on one."""
    return (True, False) if geometry.site.described else (True,)


def fades_of(geometry: LinkGeometry, group: np.void, most: int) -> int:
    """How many fades to draw. Fewer than a codeword has only spread the rates, which is the safe side."""
    return min(most, geometry.radio.fades_per_codeword or most) if group["reflections"] else 1


def whole_blocks(count: float) -> int:
    return BLOCK_SIZE * max(1, math.ceil(count / BLOCK_SIZE))


def work_s(geometry: LinkGeometry, group: np.void, columns: int) -> tuple[float, float]:
    """About the time that a desktop core takes for one row's geometry, and for one fade of it."""
    transmit, receive = geometry.antennas, int(group["members"] * group["antennas"])
    site, rank = geometry.site, min(receive, transmit)
    rays = 1 + bool(group["reflections"]) * ((site.ground_permittivity is not None) + len(site.walls))
    rays_ns = 8 + int(group["members"]) * 4 * (2 + rays) + receive * transmit * rays * 0.8
    products = rank * (transmit * columns + rank * (2 * columns + rank)) + (receive > transmit) * receive * transmit**2
    return 1e-9 * rays_ns, 1e-9 * (2 + 0.08 * products + 0.25 * receive * transmit)
