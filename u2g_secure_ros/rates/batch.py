"""Turns a link's geometry into the arrays that the kernels read. kernels/layout.py describes those arrays."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.model.antenna import unit_axis
from u2g_secure_ros.model.channel import turns_per_m
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.precision import link_back_off_db
from u2g_secure_ros.model.sampling import Seed, latin_hypercube, shifted_hypercube
from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE, GROUP, SampleBatch
from u2g_secure_ros.settings.link_budget import SPEED_OF_LIGHT_MPS
from u2g_secure_ros.settings.scenario import Wall

_LOG2_PER_DB = math.log2(10) / 20  # of an amplitude

# What one sample takes a desktop core, in nanoseconds. Sample sizes follow from these and not from a clock, so that a
# seed gives the same result on a slow computer as on a fast one.
_UAV_NS, _NODE_NS, _RAY_NS, _PATTERN_NS = 8, 8, 4, 2
_RAY_ENTRY_NS = 0.8  # for each ray and each entry of the channel matrix
_FADE_NS, _FADE_ENTRY_NS, _PRODUCT_NS = 2, 0.25, 0.08


def batch_of(geometry: LinkGeometry, listeners: Sequence[Receivers], sample_count: int, seed: Seed) -> SampleBatch:
    """The batch whose nodes are the destination and then the listeners, in order."""
    radio, site, uav = geometry.radio, geometry.site, geometry.uav
    nodes, offsets = _node_tables(geometry, (geometry.destination, *listeners))
    uncertain_chains = geometry.antennas if radio.phase_sigma_deg or radio.gain_sigma_db else 0
    attitude, attitude_sigma = uav.attitude_rad / math.tau, uav.attitude_sigma_rad / math.tau
    carrier_hz = SPEED_OF_LIGHT_MPS / radio.wavelength_m
    return SampleBatch(
        uav=_table([uav.position_sigma_m, attitude, attitude_sigma, unit_axis(geometry.pattern)], 3),
        antennas=_table(geometry.uav_offsets_m.T, 3),
        pattern=_table([(math.radians(angle), dbi * _LOG2_PER_DB) for angle, dbi in geometry.pattern.gain_dbi], 2),
        nodes=nodes,
        offsets=offsets,
        walls=_table([_wall_row(wall, uav.position_m) for wall in site.walls], layout.WALL_FIELDS),
        normals=latin_hypercube(seed, layout.CHAINS + 2 * uncertain_chains, sample_count),
        given_errors=_table([], 1),
        seed=hash(seed),  # Python hashes a tuple of integers alike in every run
        turns_per_m=turns_per_m(radio),
        detunings=_table([turns_per_m(radio) * offset_hz / carrier_hz for offset_hz in geometry.band_offsets_hz], 1),
        path_loss_exponent=float(radio.path_loss_exponent),
        phase_sigma=radio.phase_sigma_deg / 360,
        gain_sigma=radio.gain_sigma_db * _LOG2_PER_DB,
        evm=0.0 if radio.evm_db is None else 10 ** (radio.evm_db / 20),
        ground_z=-float(uav.position_m[2]),
        permittivity=float(site.ground_permittivity or 0),
        vertical=radio.polarisation == "vertical",
    )


def with_samples(batch: SampleBatch, sample_count: int, seed: Seed, variant: int) -> SampleBatch:
    """The same geometry with this many samples. Each ``variant`` has other random numbers."""
    normals = shifted_hypercube(seed, len(batch.normals), sample_count, variant)
    return batch._replace(normals=normals, seed=hash((*seed, variant)))


def group_of(
    geometry: LinkGeometry,
    receivers: Receivers,
    first: int,
    sample_count: int,
    reflections: bool = True,
    colluding: bool = False,
) -> np.void:
    """The group of these receivers, which stand in the batch from node ``first`` on."""
    count, members = (1, len(receivers)) if colluding else (len(receivers), 1)
    endless, exact = geometry.radio.fades_per_codeword is None, geometry.is_exact(receivers)
    fields = first, count, members, len(receivers.present), sample_count, reflections, endless, exact, False
    return np.array([fields], GROUP)[0]


def cases(geometry: LinkGeometry) -> tuple[bool, ...]:
    """Return the values of ``reflections`` for which a rate must be computed.

    At a described site these are both True and False, because a stated rate must hold whether or not the reflections
    are really there.
    """
    return (True, False) if geometry.site.described else (True,)


def fades_of(geometry: LinkGeometry, group: np.void, most: int) -> int:
    """Return how many fades to draw for each sample, up to ``most``.

    Drawing fewer than a codeword really sees only widens the spread of the rates, which errs on the safe side.
    """
    return min(most, geometry.radio.fades_per_codeword or most) if group["reflections"] else 1


def whole_blocks(count: float) -> int:
    """The count of samples, rounded up to what the kernels take."""
    return BLOCK_SIZE * max(1, math.ceil(count / BLOCK_SIZE))


def work_s(geometry: LinkGeometry, group: np.void, columns: int) -> tuple[float, float]:
    """About the time for one receiver's mean channel in one sample, and for one fade's rate with that many beams."""
    site, members = geometry.site, int(group["members"])
    transmit, receive = geometry.antennas, members * int(group["antennas"])
    rays = 1 + bool(group["reflections"]) * ((site.ground_permittivity is not None) + len(site.walls))
    ray_ns = _RAY_NS + _PATTERN_NS * bool(geometry.pattern.gain_dbi)
    channel_ns = _UAV_NS + members * (_NODE_NS + ray_ns * rays) + receive * transmit * rays * _RAY_ENTRY_NS

    rank = min(receive, transmit)
    products = rank * transmit * columns + rank**2 * (2 * columns + rank)  # for H W, and for the Cholesky factors
    if receive > transmit:
        products += receive * transmit**2  # for the QR reduction
    fade_ns, parts = (
        _FADE_NS + _PRODUCT_NS * products + _FADE_ENTRY_NS * receive * transmit,
        len(geometry.band_offsets_hz),
    )
    return 1e-9 * parts * channel_ns, 1e-9 * parts * fade_ns


def _node_tables(geometry: LinkGeometry, everyone: Sequence[Receivers]) -> tuple[np.ndarray, np.ndarray]:
    """``SampleBatch.nodes`` and ``SampleBatch.offsets``."""
    count, most_antennas = sum(map(len, everyone)), max(len(receivers.present) for receivers in everyone)
    nodes = np.empty((layout.NODE_FIELDS, count), np.float32)
    offsets = np.zeros((most_antennas, layout.OFFSET_FIELDS, count), np.float32)
    first = 0
    for receivers in everyone:
        own, present = slice(first, first + len(receivers)), receivers.present
        first = own.stop
        centre_m = receivers.offsets_m.sum(axis=1) / present.sum(axis=0)
        from_centre_m = (receivers.offsets_m - centre_m[:, None]) * present
        offsets[: len(present), : layout.PRESENT, own] = from_centre_m.swapaxes(0, 1)
        offsets[: len(present), layout.PRESENT, own] = present

        table, unknown_yaw = nodes[:, own], np.isinf(receivers.yaw_sigma_rad)
        table[layout.X : layout.Z + 1] = receivers.position_m - geometry.uav.position_m[:, None]
        table[layout.Z] += centre_m[2]
        table[layout.SIGMA_X : layout.SIGMA_Z + 1] = receivers.position_sigma_m
        table[layout.SIGMA_YAW] = np.where(unknown_yaw, 0, receivers.yaw_sigma_rad / math.tau)
        table[layout.UNKNOWN_YAW] = unknown_yaw
        table[layout.CENTRE_X : layout.CENTRE_Y + 1] = centre_m[:2]
        table[layout.LOG2_GAIN] = (geometry.radio.reference_snr_db + receivers.gain_db) * _LOG2_PER_DB
        # For a Rician factor k, the scattered and direct amplitudes are √(1 / (k + 1)) and √(k / (k + 1)).
        table[layout.SCATTER] = (receivers.rician_k + 1) ** -0.5
        table[layout.SIGHT] = np.sqrt(receivers.rician_k) * table[layout.SCATTER]
    nodes[layout.LOG2_GAIN, layout.DESTINATION] -= link_back_off_db(geometry) * _LOG2_PER_DB
    return nodes, offsets


def _wall_row(wall: Wall, origin_m: np.ndarray) -> list[float]:
    start, end = complex(*wall.from_m[:2]), complex(*wall.to_m[:2])
    length_m = abs(end - start)
    direction, start = (end - start) / length_m, start - complex(*origin_m[:2])
    top_m = wall.height_m - origin_m[2]
    return [start.real, start.imag, direction.real, direction.imag, length_m, top_m, wall.reflection]


def _table(rows: Sequence | np.ndarray, columns: int) -> np.ndarray:
    return np.array(rows, np.float32, order="C").reshape(-1, columns)
