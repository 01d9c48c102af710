"""The direct ray at the believed poses. rates/kernels/geometry.py draws the whole channel."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers, rotate
from u2g_secure_ros.settings.scenario import Radio

MIN_DISTANCE_M = 0.1  # the path loss law has a pole at zero
MAX_SNR = 1e13  # beyond this, rounding outweighs the receiver's own noise


def snr(radio: Radio, distance_m: np.ndarray, gain_db: np.ndarray) -> np.ndarray:
    decay = radio.path_loss_exponent * np.log10(np.maximum(distance_m, MIN_DISTANCE_M))
    return 10 ** np.minimum((radio.reference_snr_db + gain_db) / 10 - decay, math.log10(MAX_SNR))


def turns_per_m(radio: Radio) -> float:
    """A path of length d has the gain ``exp(i 2 pi turns_per_m d)``."""
    return (-1 if radio.phase_convention == "baseband" else 1) / radio.wavelength_m


def line_of_sight(geometry: LinkGeometry, receivers: Receivers) -> np.ndarray:
    """``H_los`` (E, N, K), with zero rows for padding."""
    receive = (receivers.position_m - geometry.uav.position_m[:, None])[:, None] + receivers.offsets_m
    transmit = rotate(geometry.uav_offsets_m, geometry.uav.attitude_rad)
    return (_relative_gain(geometry.radio, receive[:, None], transmit[:, :, None, None]) * receivers.present).T


def steering(geometry: LinkGeometry, poses: np.ndarray) -> np.ndarray:
    """At x, y, z and yaw (B, 4), the weights (B, K) that bring the antennas into phase at the destination."""
    receive = (geometry.destination.position_m - poses.T[:3])[:, :, None]
    roll, pitch, _ = geometry.uav.attitude_rad
    transmit = rotate(geometry.uav_offsets_m, (roll, pitch, poses[:, 3:]))
    return _relative_gain(geometry.radio, receive, transmit).conj()


def _relative_gain(radio: Radio, receive: np.ndarray, transmit: np.ndarray) -> np.ndarray:
    """Of the path between two points (3, ...), over that from the origin. No rate depends on the latter's phase."""
    difference_m = np.sqrt(((receive - transmit) ** 2).sum(axis=0)) - np.sqrt((receive**2).sum(axis=0))
    return np.exp(1j * math.tau * turns_per_m(radio) * difference_m)
