"""The equations of a constant-velocity Kalman filter, for one axis. Every array has one entry for each track.

The state is (place, velocity), with the covariance P. The acceleration is white noise of density q, in m²/s³.
"""

import numpy as np


def place_variance_after(tracks: np.ndarray, elapsed_s: np.ndarray, process_noise: np.ndarray) -> np.ndarray:
    """P_pp + 2t P_pv + t² P_vv + q|t|³/3, at a time t after the state or before it."""
    growth = tracks["velocity_variance"] + process_noise * np.abs(elapsed_s) / 3
    return tracks["place_variance"] + elapsed_s * (2 * tracks["cross_covariance"] + elapsed_s * growth)


def predict(tracks: np.ndarray, ahead_s: np.ndarray, process_noise: np.ndarray) -> None:
    """Move each state on by t ≥ 0: x ← Fx and P ← FPFᵀ + Q.

    F = [[1, t], [0, 1]], and Q = q [[t³/3, t²/2], [t²/2, t]].
    """
    tracks["place"] += tracks["velocity"] * ahead_s
    tracks["place_variance"] = place_variance_after(tracks, ahead_s, process_noise)
    tracks["cross_covariance"] += ahead_s * (tracks["velocity_variance"] + process_noise * ahead_s / 2)
    tracks["velocity_variance"] += process_noise * ahead_s
    tracks["seen_s"] += ahead_s


def correct(
    tracks: np.ndarray, innovation: np.ndarray, measurement_variance: np.ndarray, late_s: np.ndarray
) -> np.ndarray:
    """Take in a measurement of the place at ``late_s`` ≥ 0 before the state. Returns the gain of the place.

    With H = [1, −late_s] and the measurement's variance R: S = HPHᵀ + R, K = PHᵀ/S, x ← x + K·innovation, and
    P ← P − KHP. The residual is what is left of the innovation: innovation · R/S.
    """
    with_place = tracks["place_variance"] - late_s * tracks["cross_covariance"]  # the two entries of PHᵀ
    with_velocity = tracks["cross_covariance"] - late_s * tracks["velocity_variance"]
    innovation_variance = with_place - late_s * with_velocity + measurement_variance
    place_gain, velocity_gain = with_place / innovation_variance, with_velocity / innovation_variance
    tracks["place"] += place_gain * innovation
    tracks["velocity"] += velocity_gain * innovation
    tracks["place_variance"] -= place_gain * with_place
    tracks["cross_covariance"] -= place_gain * with_velocity
    tracks["velocity_variance"] -= velocity_gain * with_velocity
    tracks["residual"] = innovation * (measurement_variance / innovation_variance)
    return place_gain
