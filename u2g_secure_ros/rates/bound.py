"""A true upper bound on each eavesdropper's rate, from its horizontal distance alone."""

import numpy as np

from u2g_secure_ros.model.antenna import peak_gain_db
from u2g_secure_ros.model.channel import snr
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.rates.kernels.layout import MAX_FADE
from u2g_secure_ros.rates.sampled import Beams


def leak_bounds(
    geometry: LinkGeometry, receivers: Receivers, beams: Beams, uav_sigmas: float, receiver_sigmas: float
) -> np.ndarray:
    """The bounds (E,), at any height and heading.

    They hold while each of the UAV's errors stays within ``uav_sigmas``, and each receiver's horizontal error within a
    radius of ``receiver_sigmas``. Artificial noise only lowers a rate, so for r streams and a channel H (N, K)::

        rate <= log2 |I + H F F' H'| <= r log2(1 + |H F|^2 / r),    |H F|^2 <= N K max |H[n, k]|^2 |F|_2^2
    """
    antennas = receivers.present.sum(axis=0)
    streams = np.minimum(antennas, beams.streams)
    strongest_stream = float(np.linalg.norm(beams.matrix[:, : beams.streams], 2)) ** 2
    entry_power = _greatest_entry_power(geometry, receivers, uav_sigmas, receiver_sigmas)
    return streams * np.log2(1 + antennas * geometry.antennas * entry_power * strongest_stream / streams)


def _greatest_entry_power(
    geometry: LinkGeometry, receivers: Receivers, uav_sigmas: float, receiver_sigmas: float
) -> np.ndarray:
    """Return an upper bound (E,) on ``|H[n, k]|^2``, the SNR between any one pair of antennas.

    It assumes that all rays add in phase, leave at the antenna pattern's peak, and are only as long as the least
    horizontal distance that the position errors allow.
    """
    radio, site, uav = geometry.radio, geometry.site, geometry.uav
    distance_m = np.hypot(*(receivers.position_m[:2] - uav.position_m[:2, None]))
    distance_m -= uav_sigmas * np.hypot(*uav.position_sigma_m[:2])
    distance_m -= receiver_sigmas * receivers.position_sigma_m[:2].max(axis=0)
    distance_m -= np.hypot(*receivers.offsets_m[:2]).max(axis=0)
    ray_snr = snr(radio, distance_m, receivers.gain_db + peak_gain_db(geometry.pattern))

    rays = 1 + (site.ground_permittivity is not None) + sum(wall.reflection for wall in site.walls)
    in_phase = rays * np.sqrt(receivers.rician_k)
    # Where the fading averages out, its mean power bounds the mean rate, because the logarithm is concave.
    with_scatter = (in_phase + MAX_FADE) ** 2 if radio.fades_per_codeword else in_phase**2 + 1
    chain_gain = 10 ** (uav_sigmas * radio.gain_sigma_db / 10)
    return ray_snr * chain_gain * with_scatter / (receivers.rician_k + 1)
