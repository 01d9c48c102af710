"""The path loss, and the direct ray at the believed poses. model/propagation.py samples the whole channel."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers, rotate
from u2g_secure_ros.settings.scenario import Radio

MIN_DISTANCE_M = 0.1  # the path loss law has a pole at zero, so a shorter ray counts as this long


def snr(radio: Radio, distance_m: np.ndarray, gain_db: np.ndarray) -> np.ndarray:
    """``reference SNR * gain / distance^alpha`` between one pair of antennas at full power, as a ratio."""
    decay = radio.path_loss_exponent * np.log10(np.maximum(distance_m, MIN_DISTANCE_M))
    return 10 ** ((radio.reference_snr_db + gain_db) / 10 - decay)


def turns_per_m(radio: Radio) -> float:
    """A path of length d has the gain ``exp(i 2 pi turns_per_m d)``."""
    return (-1 if radio.phase_convention == "baseband" else 1) / radio.wavelength_m


def line_of_sight(geometry: LinkGeometry, receivers: Receivers) -> np.ndarray:
    """``H_los`` (E, N, K), whose entries have a modulus of 1. The rows that pad a smaller array are zero."""
    receive_m = (receivers.position_m - geometry.uav.position_m[:, None])[:, None] + receivers.offsets_m
    transmit_m = rotate(geometry.uav_offsets_m, geometry.uav.attitude_rad)
    return (_relative_gain(geometry.radio, receive_m[:, None], transmit_m[:, :, None, None]) * receivers.present).T


def steering(geometry: LinkGeometry, poses: np.ndarray) -> np.ndarray:
    """For poses (B, 4) of x, y, z and yaw: the weights (B, K) that bring the antennas into phase at the destination."""
    receive_m = (geometry.destination.position_m - poses.T[:3])[:, :, None]
    roll, pitch, _ = geometry.uav.attitude_rad
    transmit_m = rotate(geometry.uav_offsets_m, (roll, pitch, poses[:, 3:]))
    return _relative_gain(geometry.radio, receive_m, transmit_m).conj()


def _relative_gain(radio: Radio, receive_m: np.ndarray, transmit_m: np.ndarray) -> np.ndarray:
    """``exp(i 2 pi turns_per_m (|receive - transmit| - |receive|))`` for points (3, ...) measured from the UAV.

    The second length only turns the phase of a whole row of H, and no rate depends on that.
    """
    difference_m = np.sqrt(((receive_m - transmit_m) ** 2).sum(axis=0)) - np.sqrt((receive_m**2).sum(axis=0))
    return np.exp(1j * math.tau * turns_per_m(radio) * difference_m)
