"""What each track learns of its detector's noise, and of how steadily its person moves.

A detector's stated variance σ² may be jitter, which averages out, or a bias, which does not. The share ρ that jitters
is measured from successive detections. The Kalman filter averages that share alone, and the rest is added to its
variance whole.

The process noise starts as that of somebody who may turn at any moment. It falls while the track goes as predicted,
and comes back at the first surprise, or when the person is out of sight.
"""

import numpy as np

from u2g_secure_ros.sensing.tracking.tracks import clamp

_LEAST_JITTER = 0.02
_JITTER_PRIOR_HITS = 3  # a new track's guess, ρ = 1, weighs as much as this many detections
_JITTER_WINDOW_HITS = 30  # ρ is a mean over about this many detections
_JITTER_PROVEN_HITS = 10  # after about this many detections, half of the measured ρ is believed
# At least this share of σ² counts as bias. Two detectors with different biases look like one that jitters, but
# averaging them removes only half of the variance.
_LEAST_BIAS = 0.5
_ORDINARY_JITTER = 0.75  # scatter beyond this share of σ² may be two people, seen in turn

_TURN_TIME_S = 1.2  # in this time a walker's velocity changes by about its whole speed
_LEAST_SPEED_MPS = 0.2
_LEAST_PROCESS_NOISE_SCALE = 0.08
_CALMING_S = 1.5  # the time constant with which the scale falls
_SURPRISE = 4.0  # a squared innovation of this many times its expected value occurs by chance 2% of the time
_UNWATCHED_FROM_S, _UNWATCHED_BY_S = 0.35, 0.85  # between these ages, a track's steady past ceases to count

_RESIDUAL_SMOOTHING = 0.3  # the weight of the newest residual in their mean


def learn_jitter(tracks: np.ndarray, innovation: np.ndarray, stated_variance: np.ndarray) -> None:
    """ρ is the running mean of |eₖ − eₖ₋₁|² / (2(σₖ² + σₖ₋₁²)), where e is a detection's offset from the track."""
    change = np.abs(innovation - tracks["residual"]) ** 2 / (2 * (stated_variance + tracks["residual_variance"]))
    count = np.minimum(tracks["hits"] + _JITTER_PRIOR_HITS, _JITTER_WINDOW_HITS)
    tracks["jitter"] += (change - tracks["jitter"]) / count


def jitter_variance(tracks: np.ndarray, stated_variance: np.ndarray) -> np.ndarray:
    """ρσ²: the part of a detection's variance that the filter may average."""
    return np.maximum(tracks["jitter"], _LEAST_JITTER) * stated_variance


def bias_variance(tracks: np.ndarray, sigma_m: np.ndarray) -> np.ndarray:
    """(1 − ρ)σ²: the part that no averaging removes. It errs high while ρ rests on few detections."""
    jitter, hits = tracks["jitter"], tracks["hits"]
    proven_jitter = jitter * (hits - 1) / (hits + _JITTER_PROVEN_HITS)
    excess_scatter = (jitter - _ORDINARY_JITTER) * tracks["residual_variance"]
    return np.maximum(sigma_m**2 * np.maximum(1 - proven_jitter, _LEAST_BIAS), excess_scatter)


def learn_stated_sigma(tracks: np.ndarray, sigma_m: np.ndarray, place_gain: np.ndarray) -> None:
    """Move the track's stated sigma towards the detection's, by the Kalman gain that its place was given."""
    tracks["stated_sigma_m"] += np.minimum(np.abs(place_gain), 1) * (sigma_m - tracks["stated_sigma_m"])


def learn_mean_residual(tracks: np.ndarray) -> None:
    tracks["mean_residual"] += _RESIDUAL_SMOOTHING * (tracks["residual"] - tracks["mean_residual"])


def full_process_noise(speed_mps: np.ndarray) -> np.ndarray:
    """q = speed² / turn time, in m²/s³: that of somebody who may turn at any moment."""
    return np.maximum(speed_mps, _LEAST_SPEED_MPS) ** 2 / _TURN_TIME_S


def learn_process_noise_scale(
    tracks: np.ndarray, innovation: np.ndarray, expected_variance: np.ndarray, ahead_s: np.ndarray
) -> None:
    """The scale follows the ratio of the squared innovation to its expected value: slowly, or at once on a surprise."""
    ratio = np.abs(innovation) ** 2 / (2 * expected_variance)
    factor = np.where(ratio > _SURPRISE, ratio, 1 + (ratio - 1) * ahead_s / (ahead_s + _CALMING_S))
    tracks["process_noise_scale"] = clamp(tracks["process_noise_scale"] * factor, _LEAST_PROCESS_NOISE_SCALE, 1)


def process_noise_scale_after(tracks: np.ndarray, age_s: np.ndarray) -> np.ndarray:
    """The learnt scale, which returns to 1 while the person is out of sight."""
    unwatched = np.minimum((age_s - _UNWATCHED_FROM_S) / (_UNWATCHED_BY_S - _UNWATCHED_FROM_S), 1)
    return np.maximum(tracks["process_noise_scale"], unwatched)
