"""Takes one detection into each track."""

import numpy as np

from u2g_secure_ros.sensing.tracking import course, ids, kalman, noise
from u2g_secure_ros.sensing.tracking.tracks import LOST_PERIODS, stated_variance

PERIOD_MEMORY_S = 2.0  # the time constant with which a long wait for a detection is forgotten
_YOUNG_HITS = 20  # a track with fewer detections forgets faster, since its first period was only a guess
_PERIOD_SLACK_S = 0.1


def update(tracks: np.ndarray, detections: np.ndarray, assumed_mps: float) -> None:
    """Row i of ``detections`` belongs to row i of ``tracks``. A late one measures where the track was at its stamp."""
    elapsed_s = detections["stamp_s"] - tracks["seen_s"]
    ahead_s, late_s = np.maximum(elapsed_s, 0), np.maximum(-elapsed_s, 0)
    innovation = detections["place"] - tracks["place"] - tracks["velocity"] * elapsed_s
    variance = stated_variance(detections)
    full_noise = noise.full_process_noise(course.speeds_mps(tracks, assumed_mps))

    # Adapt both kinds of noise to this innovation. A late detection also errs by how the person has moved since.
    noise.learn_jitter(tracks, innovation, variance)
    measurement_variance = noise.jitter_variance(tracks, variance) + full_noise * late_s**3 / 3
    predicted_variance = kalman.place_variance_after(tracks, elapsed_s, full_noise * tracks["process_noise_scale"])
    noise.learn_process_noise_scale(tracks, innovation, predicted_variance + measurement_variance, ahead_s)

    kalman.predict(tracks, ahead_s, full_noise * noise.process_noise_scale_after(tracks, ahead_s))
    place_gain = kalman.correct(tracks, innovation, measurement_variance, late_s)

    noise.learn_stated_sigma(tracks, detections["sigma_m"], place_gain)
    noise.learn_mean_residual(tracks)
    course.smooth(tracks, ahead_s)
    course.learn_turn_rate(tracks, detections, ahead_s)
    _learn_period(tracks, ahead_s)
    ids.adopt(tracks, detections)
    tracks["residual_variance"] = variance
    tracks["hits"] += 1
    np.copyto(tracks["newest"], detections, where=elapsed_s >= 0)


def _learn_period(tracks: np.ndarray, waited_s: np.ndarray) -> None:
    """The period is the longest recent wait. A wait during which the track was lost counts only in part."""
    period_s = tracks["period_s"]
    faded_s = period_s * np.exp(-waited_s / PERIOD_MEMORY_S * np.maximum(1, _YOUNG_HITS / tracks["hits"]))
    tracks["period_s"] = np.maximum(faded_s, np.minimum(waited_s, LOST_PERIODS * period_s + _PERIOD_SLACK_S))
