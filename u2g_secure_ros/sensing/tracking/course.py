"""Each person's speed and direction, free of most noise. The Kalman filter's own velocity is too jumpy for that.

Two first-order smoothers in series, each with the time constant τ, trail a steady walk by τ and 2τ. So the gap between
them, divided by τ, is the velocity.
"""

import math

import numpy as np

from u2g_secure_ros.sensing.tracking.tracks import clamp

# τ grows with the detector's sigma, between these bounds.
_LEAST_SMOOTHING_S, _MOST_SMOOTHING_S, _SMOOTHING_S_PER_M = 0.3, 1.0, 1.4
_LEAST_SPEED_NOISE_MPS = 0.01
_STANDING_SIGMAS = 1.8  # a slower speed counts as standing, and one that is a sigma faster counts in full
_TURN_SMOOTHING_S = 0.7


def smooth(tracks: np.ndarray, ahead_s: np.ndarray) -> None:
    """Move both smoothers on by ``ahead_s``, towards the filtered place."""
    share = ahead_s / (ahead_s + _smoothing_s(tracks))
    tracks["smoothed_once"] += share * (tracks["place"] - tracks["smoothed_once"])
    tracks["smoothed_twice"] += share * (tracks["smoothed_once"] - tracks["smoothed_twice"])


def learn_turn_rate(tracks: np.ndarray, detections: np.ndarray, ahead_s: np.ndarray) -> None:
    """Smooth the rate of yaw, where both this detection and the one before it have a heading."""
    turned_rad = detections["attitude_rad"][:, 2] - tracks["newest"]["attitude_rad"][:, 2]
    if (known := (ahead_s > 0) & ~np.isnan(turned_rad)).any():
        unforeseen_rad = (turned_rad + math.pi) % math.tau - math.pi - tracks["turn_rad_s"] * ahead_s
        tracks["turn_rad_s"] += np.where(known, unforeseen_rad, 0) / (ahead_s + _TURN_SMOOTHING_S)


def speeds_mps(tracks: np.ndarray, assumed_mps: float) -> np.ndarray:
    """The assumed speed, or the measured one where that is greater."""
    return np.maximum(assumed_mps, np.abs(tracks["smoothed_once"] - tracks["smoothed_twice"]) / _smoothing_s(tracks))


def place_and_velocity(tracks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each track's ``seen_s``. A velocity that may be only noise is zero.

    An error of variance σ² that wanders over a second gives the velocity a variance of σ² / (2τ(1 + τ)²).
    """
    smoothing_s = _smoothing_s(tracks)
    velocity = (tracks["smoothed_once"] - tracks["smoothed_twice"]) / smoothing_s
    noise_mps = _LEAST_SPEED_NOISE_MPS + tracks["stated_sigma_m"] / (np.sqrt(2 * smoothing_s) * (1 + smoothing_s))
    velocity *= clamp(np.abs(velocity) / noise_mps - _STANDING_SIGMAS, 0, 1)
    return tracks["smoothed_twice"] + 2 * smoothing_s * velocity, velocity


def _smoothing_s(tracks: np.ndarray) -> np.ndarray:
    return np.minimum(_LEAST_SMOOTHING_S + _SMOOTHING_S_PER_M * tracks["stated_sigma_m"], _MOST_SMOOTHING_S)
