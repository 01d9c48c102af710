"""The records of a detection and of a track. All tracks are rows of one array, so that a crowd costs little.

Throughout this folder a place on the ground is the complex number x + iy, in metres, and its variance is that of each
of the two axes. ``tracks`` has the shape (T,), and ``detections`` has the shape (D,).
"""

import numpy as np

DETECTION = np.dtype(
    [
        ("stamp_s", float),
        ("place", complex),
        ("height_m", float),
        ("attitude_rad", float, 3),  # the yaw is NaN where it is unknown
        ("sigma_m", float),  # horizontal
        ("height_sigma_m", float),
        ("yaw_sigma_rad", float),  # NaN leaves it to the settings
        ("sigma_from_settings", bool),  # the detector stated no horizontal sigma of its own
        ("sensor", np.int64),  # a hash of the detector's name
        ("id", np.int64),  # a hash of the detector's id for this person, or 0
    ]
)
TRACK = np.dtype(
    [
        # The Kalman filter's state, and its covariance.
        ("seen_s", float),  # the time of the state: the newest stamp
        ("place", complex),
        ("velocity", complex),
        ("place_variance", float),
        ("cross_covariance", float),
        ("velocity_variance", float),
        # What has been learnt of the noise: see ``noise``.
        ("stated_sigma_m", float),  # of the detections, weighted as the filter weighs them
        ("jitter", float),  # the share of the stated variance that changes from one detection to the next
        ("process_noise_scale", float),  # the share of the full process noise that the track has lately needed
        ("residual", complex),  # of the last detection, from the filtered place
        ("residual_variance", float),  # that detection's stated variance
        ("mean_residual", complex),  # grows when the filter falls behind a turn
        # The smoothed course: see ``course``.
        ("smoothed_once", complex),
        ("smoothed_twice", complex),
        ("turn_rad_s", float),
        # Bookkeeping.
        ("period_s", float),  # the longest recent wait for a detection
        ("hits", np.int64),  # how many detections it has taken in
        ("serial", np.int64),  # rises with each new track
        ("twin_of", np.int64),  # the serial of the track that may be the same person, or 0: see ``twins``
        ("id_sensor", np.int64),  # the detector whose id it bears: see ``ids``
        ("id", np.int64),
        ("id_hits", np.int64),  # how many detections in a row had that id
        ("newest", DETECTION),
    ]
)

# A track is missed, and then lost, when it has waited this many of its usual periods for a detection.
MISSED_PERIODS, LOST_PERIODS = 1.5, 2.5
_LEAST_LOST_S = 0.45
_LEAST_VARIANCE_M2 = 1e-4  # of poses that are declared exact
_SAME_SPOT_SIGMAS, _LEAST_SAME_SPOT_M = 1.5, 0.4
_STOREY_M = 1.5  # heights that differ by less do not tell two people apart
_STOREY_SIGMAS = 4.5
_VAGUE_SIGMA_M, _VAGUE_RATIO = 2.0, 3.0


def started(detections: np.ndarray, speed_mps: float) -> np.ndarray:
    """A new track for each detection. The person may be walking at ``speed_mps`` in any direction."""
    tracks = np.zeros(len(detections), dtype=TRACK)
    tracks["seen_s"], tracks["newest"], tracks["hits"] = detections["stamp_s"], detections, 1
    tracks["place"] = tracks["smoothed_once"] = tracks["smoothed_twice"] = detections["place"]
    tracks["stated_sigma_m"] = detections["sigma_m"]
    tracks["place_variance"] = tracks["residual_variance"] = stated_variance(detections)
    tracks["velocity_variance"] = speed_mps**2 / 2
    tracks["jitter"] = tracks["process_noise_scale"] = 1.0
    return tracks


def stated_variance(detections: np.ndarray) -> np.ndarray:
    return np.maximum(detections["sigma_m"] ** 2, _LEAST_VARIANCE_M2)


def is_lost(tracks: np.ndarray, time_s: float | np.ndarray) -> np.ndarray:
    """Whether each track has been out of sight for so long that a stranger could be within its reach."""
    return time_s - tracks["seen_s"] > np.maximum(LOST_PERIODS * tracks["period_s"], _LEAST_LOST_S)


def same_spot_m(tracks: np.ndarray) -> np.ndarray:
    """Return the distance (T,) within which a second person would be covered by this track's own uncertainty."""
    return np.maximum(_SAME_SPOT_SIGMAS * tracks["stated_sigma_m"], _LEAST_SAME_SPOT_M)


def squared_distances(detections: np.ndarray, tracks: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(D, T), in m², with the tracks at ``places``. A difference in height counts as far as it exceeds a storey."""
    squared = (detections["place"].real[:, None] - places.real) ** 2
    squared += (detections["place"].imag[:, None] - places.imag) ** 2
    detected_m, tracked_m = detections["height_m"], tracks["newest"]["height_m"]
    if max(detected_m.max() - tracked_m.min(), tracked_m.max() - detected_m.min()) > _STOREY_M:
        sigmas_m = np.maximum(detections["sigma_m"], detections["height_sigma_m"])
        slack_m = _STOREY_M + _STOREY_SIGMAS * np.maximum(sigmas_m[:, None], tracks["newest"]["height_sigma_m"])
        squared += np.maximum(np.abs(np.subtract.outer(detected_m, tracked_m)) - slack_m, 0) ** 2
    return squared


def differ_in_precision(detections: np.ndarray, tracks: np.ndarray) -> np.ndarray | bool:
    """(D, T): one of the two is vague, and far vaguer than the other. Such a pair is never taken as one person.

    A vague position fits almost anybody. Merged with a sharp one, it would vanish, and its person with it.
    """
    detected_m, tracked_m = detections["sigma_m"][:, None], tracks["stated_sigma_m"]
    if max(detected_m.max(), tracked_m.max()) <= _VAGUE_SIGMA_M:
        return False
    larger_m, smaller_m = np.maximum(detected_m, tracked_m), np.minimum(detected_m, tracked_m)
    return (larger_m > _VAGUE_SIGMA_M) & (larger_m > _VAGUE_RATIO * smaller_m)


def clamp(values: np.ndarray, least: float, most: float) -> np.ndarray:
    """``np.clip``, which takes several times as long on short arrays."""
    return np.minimum(np.maximum(values, least), most)
