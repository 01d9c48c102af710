"""The Rician channel, from antenna geometry.

``H = sqrt(snr) (sqrt(k / (k + 1)) H_los + sqrt(1 / (k + 1)) G)``, where ``H_los[n, m] = exp(i 2 pi d_nm / lambda)``.
Each receive antenna's own phase is taken out of ``H_los``. No rate depends on it, and what remains are small
differences of distance, which single precision holds at any range.

Arrays keep samples on the last axes, so that NumPy's inner loops are long. B counts UAV positions, K and N the
transmit and receive antennas, and R the rows: a row is one receiver at one draw of the poses.
"""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.draws import Seed, pose_errors
from u2g_secure_ros.model.situation import Receivers, Situation, rotate
from u2g_secure_ros.settings.scenario import Radio

MIN_DISTANCE_M = 0.1  # the path loss law has a pole at zero
MAX_SNR = 1e13  # beyond this a determinant loses the receiver's own noise to rounding
_SINGLE_PRECISION_GAIN = 2e4  # up to this array gain, single precision keeps a rate within 0.003 bit


def snr(radio: Radio, distance_m: np.ndarray) -> np.ndarray:
    decades = radio.reference_snr_db / 10 - radio.path_loss_exponent * np.log10(np.maximum(distance_m, MIN_DISTANCE_M))
    return np.exp(math.log(10) * np.minimum(decades, math.log10(MAX_SNR)))


@dataclass(frozen=True, eq=False)
class Links:
    mean: np.ndarray  # (B, K, N, R)
    scatter: np.ndarray  # (B, 1, N, R): the amplitude of G

    def faded(self, fades: np.ndarray) -> np.ndarray:
        """Channel samples (B, K, N, F, R) for scatter matrices (K, N, F, 1 or R)."""
        samples = self.scatter[:, :, :, None].astype(self.mean.dtype) * fades
        samples += self.mean[:, :, :, None]
        return samples


class PoseEnsemble:
    """The channels to a group of receivers over ``poses`` draws of every pose error. Exact poses need only one."""

    def __init__(self, situation: Situation, receivers: Receivers, poses: int, seed: Seed) -> None:
        self.situation, self.receivers = situation, receivers
        self.poses = 1 if situation.is_exact(receivers) else poses
        self.rows = len(receivers) * self.poses
        self.shape = situation.antennas, len(receivers.present)
        uav = situation.uav
        errors = pose_errors((*seed, 0), 2, self.poses)[:3]
        attitude = uav.attitude_rad[:, None] + uav.attitude_sigma_rad[:, None] * errors[:, 1]
        self._uav_error_m = uav.position_sigma_m[:, None] * errors[:, 0]
        self._transmit_m = rotate(situation.uav_offsets_m[:, :, None], attitude)
        self._errors = pose_errors((*seed, 1), len(receivers), self.poses)

    def links(self, positions_m: np.ndarray, rows: np.ndarray) -> Links:
        """For UAV positions (B, 3), the rows (B or 1, R). Row ``e * poses + p`` is receiver e at draw p."""
        node, pose = np.divmod(rows, self.poses)
        receivers = self.receivers
        errors = self._errors.reshape(5, -1).take(rows, axis=1)
        centre = receivers.position_m.take(node, axis=1) - positions_m.T[:, :, None]
        centre += receivers.position_sigma_m.take(node, axis=1) * errors[:3] - self._uav_error_m.take(pose, axis=1)
        power = snr(self.situation.radio, np.sqrt(np.einsum("cbr,cbr->br", centre, centre)))
        real = np.float32 if power.max() * math.prod(self.shape) < _SINGLE_PRECISION_GAIN else np.float64

        known = np.isfinite(receivers.yaw_sigma_rad)
        turn = np.where(known[node], np.where(known, receivers.yaw_sigma_rad, 0)[node] * errors[3], errors[4])
        cos, sin = np.cos(turn.astype(real)), np.sin(turn.astype(real))
        x, y, z = receivers.offsets_m.astype(real).take(node, axis=2)
        receive = np.array([cos * x - sin * y, sin * x + cos * y, z]) + centre.astype(real)[:, None]
        transmit = self._transmit_m.astype(real).take(pose, axis=2)
        phase = _path_difference_m(receive.swapaxes(1, 2), transmit.swapaxes(1, 2))
        phase *= math.tau / self.situation.radio.wavelength_m

        rician_k = receivers.rician_k[node]
        present = receivers.present.take(node, axis=1).swapaxes(0, 1)
        scatter = (np.sqrt(power / (rician_k + 1)).astype(real)[:, None] * present)[:, None]
        amplitude = scatter * np.sqrt(rician_k).astype(real)[:, None, None]
        mean = np.empty(phase.shape, dtype=np.result_type(real, np.complex64))
        np.multiply(np.cos(phase), amplitude, out=mean.real)
        np.multiply(np.sin(phase), amplitude, out=mean.imag)
        return Links(mean, scatter)


def line_of_sight(situation: Situation, receivers: Receivers) -> np.ndarray:
    """``H_los`` at the believed poses, (E, N, K), with zero rows for padding."""
    receive = (receivers.position_m - situation.uav.position_m[:, None])[:, None] + receivers.offsets_m
    transmit = rotate(situation.uav_offsets_m, situation.uav.attitude_rad)
    difference_m = _path_difference_m(receive[:, None], transmit[:, None, :, None])[0]
    return (np.exp(1j * math.tau / situation.radio.wavelength_m * difference_m) * receivers.present).T


def steering(situation: Situation, positions_m: np.ndarray) -> np.ndarray:
    """The unit weights (B, K) that bring all antennas into phase at the destination's centre."""
    receive = situation.destination.position_m - positions_m.T
    transmit = rotate(situation.uav_offsets_m, situation.uav.attitude_rad)
    difference_m = _path_difference_m(receive[:, :, None, None], transmit[:, None, :, None])[:, :, 0, 0]
    return np.exp(-1j * math.tau / situation.radio.wavelength_m * difference_m)


def _path_difference_m(receive: np.ndarray, transmit: np.ndarray) -> np.ndarray:
    """``|r - t| - |r|`` without cancellation, (B, K, N, R), for r (3, B, N, R) and t (3, B, K, R)."""
    range_squared = np.einsum("cbnr,cbnr->bnr", receive, receive)[:, None]
    excess = np.einsum("cbkr,cbnr->bknr", -2 * transmit, receive, order="C")
    excess += np.einsum("cbkr,cbkr->bkr", transmit, transmit)[:, :, None]
    total = excess + range_squared
    np.sqrt(np.abs(total, out=total), out=total)
    total += np.sqrt(range_squared) + 1e-20
    excess /= total
    return excess
