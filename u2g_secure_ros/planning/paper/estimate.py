"""The paper's objective ``R_L - max R_U`` at one position. It takes the believed poses as exact."""

import math

import numpy as np

from u2g_secure_ros.model.channel import MIN_DISTANCE_M, line_of_sight, snr
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.rates.closed_form import expected_log_dets, lower_bound, upper_bound, upper_bound_coefficients


class Estimate:
    """``powers`` (psi) has one entry per stream in use. Rates are in nats unless named otherwise."""

    def __init__(self, geometry: LinkGeometry) -> None:
        self.geometry = geometry
        self.position_m = geometry.uav.position_m
        destination, eavesdroppers = geometry.destination, geometry.eavesdroppers
        _, singular, rows = np.linalg.svd(line_of_sight(geometry, destination)[0], full_matrices=False)
        self.beams = rows.conj().T  # V: (K, most streams)
        self.eigenvalues = destination.rician_k[0] * singular**2
        self.log_dets = expected_log_dets(self.eigenvalues, len(destination.present))
        link_snr, link_slope = self._scatter_snr(destination)
        self.link_snr, self._link_slope = float(link_snr[0]), link_slope[0]
        self._leak_snr, self._leak_slope = self._scatter_snr(eavesdroppers)

        singular = np.linalg.svd(line_of_sight(geometry, eavesdroppers), compute_uv=False)
        eigenvalues, counts = eavesdroppers.rician_k[:, None] * singular**2, eavesdroppers.present.sum(axis=0)
        self._coefficients = np.zeros((len(eavesdroppers), geometry.antennas + 1))
        for count in set(counts.tolist()):
            same_size = counts == count
            self._coefficients[same_size] = upper_bound_coefficients(eigenvalues[same_size], geometry.antennas, count)

    def link(self, powers: np.ndarray) -> tuple[float, np.ndarray]:
        """``R_L`` and its gradient in the powers."""
        rate, gradient = lower_bound(self.link_snr * powers, self.log_dets[len(powers) - 1])
        return rate, gradient * self.link_snr

    def leaks(self, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each eavesdropper's ``R_U`` (E,) and its gradient in the powers (E, r)."""
        rates, gradients = upper_bound(self._leak_snr[:, None] * powers, self._coefficients)
        return rates, gradients * self._leak_snr[:, None]

    def secrecy_bits(self, powers: np.ndarray) -> float:
        """The objective in bit/s/Hz, not clipped at zero."""
        return float(self.link(powers)[0] - self.leaks(powers)[0].max(initial=0)) / math.log(2)

    def position_gradients(self, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of ``R_L`` (3,) and each ``R_U`` (E, 3), through the path loss alone, as in the paper."""
        link, leaks = self.link(powers)[1] @ powers, self.leaks(powers)[1] @ powers
        return link * self._link_slope, leaks[:, None] * self._leak_slope

    def _scatter_snr(self, receivers: Receivers) -> tuple[np.ndarray, np.ndarray]:
        """``snr / (k + 1)`` (E,), and the gradient of its logarithm in the UAV's position (E, 3)."""
        away = self.position_m - receivers.position_m.T
        distance_m = np.maximum(np.linalg.norm(away, axis=1), MIN_DISTANCE_M)
        radio = self.geometry.radio
        slope = -radio.path_loss_exponent * away / distance_m[:, None] ** 2
        return snr(radio, distance_m, self.geometry.direct_gain_db(receivers)) / (receivers.rician_k + 1), slope
