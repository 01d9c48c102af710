"""Where each person will be during the life of a command, and how well that is known."""

import numpy as np

from u2g_secure_ros.sensing.drift import DRIFT_SIGMAS
from u2g_secure_ros.sensing.tracking import course, kalman, noise

_BIAS_WANDER_S = 0.7  # a bias that changes this fast passes for motion


def forecast(
    tracks: np.ndarray, from_s: float, until_s: float, assumed_mps: float, sigma_share: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return a place (T,) and a sigma (T,) for each track that hold from ``from_s`` to ``until_s``.

    Each track takes whichever of two forecasts has the smaller variance:

    - Any direction: the place stays where the person was last seen. The variance grows by the distance that they can
      have walked by ``until_s``.
    - Constant velocity: the place moves on to the middle of the interval. The variance is the Kalman filter's, plus the
      false motion that a wandering detector bias causes, plus the motion over half the interval.

    Both also include the errors that the filter does not model. ``assumed_mps`` is the least walking speed to allow
    for. ``sigma_share`` scales a sigma that came from the settings and not from the detector.
    """
    sigma_m = tracks["stated_sigma_m"]
    if sigma_share != 1:
        sigma_m = np.where(tracks["newest"]["sigma_from_settings"], sigma_share * sigma_m, sigma_m)
    bias = noise.bias_variance(tracks, sigma_m)
    unfiltered = _variance_outside_filter(tracks, sigma_m, bias)
    speed_mps = course.speeds_mps(tracks, assumed_mps)
    age_s, half_interval_s = np.maximum(until_s - tracks["seen_s"], 0), (until_s - from_s) / 2
    to_middle_s = np.maximum(age_s - half_interval_s, 0)  # from the track's state to the middle of the interval

    any_direction = tracks["place_variance"] + unfiltered + (speed_mps * age_s / DRIFT_SIGMAS) ** 2

    process_noise = noise.full_process_noise(speed_mps) * noise.process_noise_scale_after(tracks, age_s)
    false_motion = bias * ((1 + to_middle_s / _BIAS_WANDER_S) ** 2 - 1)
    motion_within_interval = (np.abs(tracks["velocity"]) * half_interval_s / DRIFT_SIGMAS) ** 2
    filtered = kalman.place_variance_after(tracks, age_s, process_noise)
    constant_velocity = filtered + unfiltered + false_motion + motion_within_interval

    places = tracks["place"] + tracks["velocity"] * (to_middle_s * (constant_velocity < any_direction))
    return places, np.sqrt(np.maximum(np.minimum(constant_velocity, any_direction), 0))


def _variance_outside_filter(tracks: np.ndarray, sigma_m: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """The errors that the Kalman filter does not know of: the detector's bias, and its own lag behind a turn."""
    # Where the filter has not averaged, its variance and the bias count the same error twice.
    counted_twice = np.minimum(tracks["place_variance"], np.maximum(tracks["place_variance"] + bias - sigma_m**2, 0))
    return bias + np.abs(tracks["mean_residual"]) ** 2 - np.where(tracks["jitter"] <= 1, counted_twice, 0)
