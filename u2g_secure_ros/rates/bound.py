"""A true upper bound on each eavesdropper's rate, from its distance alone. It rules out the far ones."""

import math

import numpy as np

from u2g_secure_ros.model.channel import snr
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.rates.kernels.layout import MAX_FADE
from u2g_secure_ros.rates.sampled import Beams


def leak_bounds(geometry: LinkGeometry, receivers: Receivers, beams: Beams, sigmas: float) -> np.ndarray:
    """(E,), for all draws whose errors stay within that many sigmas.

    Noise only lowers a rate, and with r streams ``log2 |I + H F F' H'| <= r log2(1 + |H F|^2 / r)``. No ray is shorter
    than the horizontal distance, and no entry of H is larger than all rays in phase.
    """
    radio, site, uav = geometry.radio, geometry.site, geometry.uav
    distance_m = np.hypot(*(receivers.position_m[:2] - uav.position_m[:2, None]))
    distance_m -= sigmas * np.hypot(*(receivers.position_sigma_m[:2] + uav.position_sigma_m[:2, None]))
    distance_m -= np.hypot(*receivers.offsets_m[:2]).max(axis=0)
    rays = 1 + (site.ground_permittivity is not None) + sum(wall.reflection for wall in site.walls)
    sight = rays * np.sqrt(receivers.rician_k)
    # Where the fading averages out, its mean power bounds the mean rate: the logarithm is concave.
    entry = (sight + MAX_FADE) ** 2 if radio.fades_per_codeword else sight**2 + 1
    entry *= snr(radio, distance_m, receivers.gain_db) / (receivers.rician_k + 1)
    chain = 10 ** (sigmas * radio.gain_sigma_db / 10)
    antennas = receivers.present.sum(axis=0)
    strongest = math.pow(np.linalg.norm(beams.matrix[:, : beams.streams], 2), 2)
    streams = np.minimum(antennas, beams.streams)
    return streams * np.log2(1 + entry * chain * antennas * geometry.antennas * strongest / streams)
