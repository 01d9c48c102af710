"""Data association: which detection belongs to which track. Nothing here changes a track."""

from typing import NamedTuple

import numpy as np

from u2g_secure_ros.sensing.tracking import course, ids, kalman, noise
from u2g_secure_ros.sensing.tracking.assignment import assign
from u2g_secure_ros.sensing.tracking.tracks import (
    MISSED_PERIODS,
    clamp,
    differ_in_precision,
    is_lost,
    same_spot_m,
    squared_distances,
    stated_variance,
)

_GATE_SIGMAS, _GATE_SIGMAS_AFTER_A_MISS = 4.5, 3.3
_GATE_FLOOR_M = 0.25
_STEP_SIGMAS = 2.5  # of the detector's stated sigma: how far one detection may lie from its last, whatever the gate
_LEAST_GATE_JITTER, _MOST_GATE_JITTER = 0.1, 1.0  # the share of a detection's variance that widens the gate
_UNPAIRED_COST = 1e3  # far above the cost of any pair inside a gate


class Prediction(NamedTuple):
    """Where each track should be at the stamp of each detection. The fields broadcast to (D, T)."""

    place: np.ndarray
    variance: np.ndarray
    elapsed_s: np.ndarray
    speed_mps: np.ndarray
    lost: np.ndarray


class Pairs(NamedTuple):
    """Detection ``detections[i]`` belongs to track ``tracks[i]``. The tracks' indices ascend."""

    detections: np.ndarray
    tracks: np.ndarray


def predict(tracks: np.ndarray, detections: np.ndarray, assumed_mps: float) -> Prediction:
    """Predict every track to the stamp of every detection.

    A lost track follows its smoothed course, because the filter's own velocity is too noisy to extrapolate that far.
    """
    stamps_s = _column(detections["stamp_s"])
    elapsed_s, lost = stamps_s - tracks["seen_s"], is_lost(tracks, stamps_s)
    place = tracks["place"] + tracks["velocity"] * elapsed_s
    if lost.any():
        smoothed, velocity = course.place_and_velocity(tracks)
        place = np.where(lost, np.where(velocity == 0, tracks["place"], smoothed + velocity * elapsed_s), place)
    speed_mps = course.speeds_mps(tracks, assumed_mps)
    variance = kalman.place_variance_after(tracks, elapsed_s, noise.full_process_noise(speed_mps))
    return Prediction(place, variance, elapsed_s, speed_mps, lost)


def gate(detections: np.ndarray, tracks: np.ndarray, predicted: Prediction) -> np.ndarray:
    """The cost (D, T) of each pair, which is infinite outside the track's gate.

    The cost is the negative log-likelihood d²/2S + log S, for the distance d and the innovation's variance S.
    """
    if not len(detections) or not len(tracks):
        return np.zeros((len(detections), len(tracks)))
    squared_m2 = squared_distances(detections, tracks, predicted.place)
    variance = _innovation_variance(detections, tracks, predicted)
    inside = squared_m2 <= _squared_gate_m2(tracks, predicted, variance)
    if not (fits_a_track := inside.any(axis=1)).all():
        inside[~fits_a_track] = _continues(detections[~fits_a_track], tracks)
    inside &= ~(ids.conflicts(detections, tracks) | differ_in_precision(detections, tracks))
    return np.where(inside, squared_m2 / (2 * variance) + np.log(variance), np.inf)


def associate(cost: np.ndarray) -> Pairs:
    """The likeliest pairing of the whole list (global nearest neighbour)."""
    return Pairs(*assign(cost, _UNPAIRED_COST))


def _column(values: np.ndarray) -> np.ndarray:
    """(D, 1), or (1, 1) when all detections have the same value, which saves time in a crowd."""
    return values[:1, None] if (values == values[:1]).all() else values[:, None]


def _innovation_variance(detections: np.ndarray, tracks: np.ndarray, predicted: Prediction) -> np.ndarray:
    jitter = clamp(tracks["jitter"], _LEAST_GATE_JITTER, _MOST_GATE_JITTER)
    return predicted.variance + jitter * _column(stated_variance(detections))


def _continues(detections: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    """(D, T): the detection lies near the track's last one, and is that detector's next.

    A detector whose error drifts slowly has little jitter, and so a narrow gate. Now and then its error takes a longer
    step. Without this, that would start a second track, and the first would linger as a lost person.
    """
    last = tracks["newest"]
    elapsed_s = detections["stamp_s"][:, None] - last["stamp_s"]
    is_next = (detections["sensor"][:, None] == last["sensor"]) & (elapsed_s > 0)
    is_next &= elapsed_s <= MISSED_PERIODS * tracks["period_s"]
    reach_m = _STEP_SIGMAS * np.minimum(detections["sigma_m"][:, None], last["sigma_m"])
    return is_next & (squared_distances(detections, tracks, last["place"]) <= reach_m**2)


def _squared_gate_m2(tracks: np.ndarray, predicted: Prediction, variance: np.ndarray) -> np.ndarray:
    """Return the squared radius of the gate, within which a detection may belong to a track.

    The radius is a few sigmas or the distance that the person can have walked, whichever is more. A lost track has only
    the small radius ``same_spot_m``, so that it does not take over a stranger's detections.
    """
    missed = predicted.elapsed_s > MISSED_PERIODS * tracks["period_s"]
    sigmas = np.where(missed, _GATE_SIGMAS_AFTER_A_MISS, _GATE_SIGMAS)
    walked_m = _GATE_FLOOR_M + predicted.speed_mps * np.abs(predicted.elapsed_s)
    squared_m2 = np.maximum(sigmas**2 * variance, walked_m**2)
    return np.where(predicted.lost, same_spot_m(tracks) ** 2, squared_m2) if predicted.lost.any() else squared_m2
