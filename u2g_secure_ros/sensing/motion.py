"""Where each tracked person is and will be, and how well that is known. All tracks are rows of one array.

A place on the ground is the complex number x + iy, and a variance is that of each of the two axes.

A detector's stated variance σ² may be jitter, which averages out, or a bias, which does not. The share that jitters,
ρ, is measured from successive detections. A constant-velocity Kalman filter averages that share alone, and the rest is
added to its variance whole.

The filter's process noise starts as that of somebody who may turn at any moment. It falls while the track goes as
foreseen, and comes back at the first surprise, or when the person is out of sight.
"""

import math

import numpy as np

from u2g_secure_ros.sensing.drift import DRIFT_SIGMAS

DETECTION = np.dtype(
    [
        ("place", complex),
        ("height_m", float),
        ("attitude_rad", float, 3),  # the yaw is NaN where it is unknown
        ("sigma_m", float),
        ("yaw_sigma_rad", float),  # NaN leaves it to the settings
        ("by_settings", bool),  # sigma_m is the settings', and not the detector's own
        ("sensor", np.int64),
        ("name", np.int64),  # the detector's id for it, or 0
    ]
)
TRACK = np.dtype(
    [
        ("seen_s", float),  # the time of the filter's state: the newest stamp
        ("place", complex),
        ("velocity", complex),
        ("place_variance", float),
        ("covariance", float),
        ("velocity_variance", float),
        ("stated_sigma_m", float),  # of the detections, weighted as the filter weighs them
        ("jitter", float),  # ρ
        ("restlessness", float),  # the share of the full process noise that it has lately needed
        ("residual", complex),  # of the last detection, from the filtered place
        ("residual_variance", float),  # that detection's σ²
        ("lag", complex),  # the mean residual, which grows when the filter falls behind a turn
        ("smooth", complex),  # two smoothers in series: their gap gives the course
        ("smoother", complex),
        ("turn_rad_s", float),
        ("period_s", float),  # the longest recent wait for a detection
        ("hits", np.int64),
        ("serial", np.int64),
        ("twin_of", np.int64),  # the serial of the track that may be the same person, or 0
        ("named_sensor", np.int64),
        ("name", np.int64),
        ("name_hits", np.int64),
        ("newest", DETECTION),
    ]
)

_LEAST_VARIANCE = 1e-4  # m², of poses that are declared exact
_LEAST_JITTER = 0.02
_LEAST_BIAS = 0.5  # of σ². The biases of two detectors look like jitter, and their mean keeps half the variance.
_JITTER_PRIOR_HITS, _JITTER_HITS = 3, 30
_CHANGE_S = 1.2  # in this time a walker's velocity changes by about its whole speed
_LEAST_SPEED_MPS = 0.2
_LEAST_RESTLESSNESS, _CALMING_S = 0.08, 1.5
_SURPRISE = 4.0  # of a squared innovation over its mean: 2% by chance
_UNWATCHED_S = 0.35, 0.85  # between these ages, what a track has shown of its calm ceases to count
_BIAS_WANDER_S = 0.7  # a bias that changes this fast passes for motion
_LAG_SHARE = 0.3
_TURN_S = 0.7


def started(detections: np.ndarray, stamp_s: float, speed_mps: float) -> np.ndarray:
    tracks = np.zeros(len(detections), dtype=TRACK)
    tracks["seen_s"], tracks["newest"], tracks["hits"], tracks["jitter"] = stamp_s, detections, 1, 1.0
    tracks["place"] = tracks["smooth"] = tracks["smoother"] = detections["place"]
    tracks["stated_sigma_m"] = detections["sigma_m"]
    tracks["place_variance"] = tracks["residual_variance"] = stated_variance(detections)
    tracks["velocity_variance"], tracks["restlessness"] = speed_mps**2 / 2, 1.0
    return tracks


def stated_variance(detections: np.ndarray) -> np.ndarray:
    return np.maximum(detections["sigma_m"] ** 2, _LEAST_VARIANCE)


def speeds_mps(tracks: np.ndarray, assumed_mps: float) -> np.ndarray:
    """The assumed speed, or the measured one where that is greater."""
    return np.maximum(assumed_mps, np.abs(tracks["smooth"] - tracks["smoother"]) / _smoothing_s(tracks))


def full_agility(speed_mps: np.ndarray) -> np.ndarray:
    """The process noise of somebody who may turn at any moment, in m²/s³."""
    return np.maximum(speed_mps, _LEAST_SPEED_MPS) ** 2 / _CHANGE_S


def variance_after(tracks: np.ndarray, elapsed_s: np.ndarray, agility: np.ndarray) -> np.ndarray:
    """The filter's variance of the place, this long after its state or before it."""
    growth = tracks["velocity_variance"] + agility * np.abs(elapsed_s) / 3
    return tracks["place_variance"] + elapsed_s * (2 * tracks["covariance"] + elapsed_s * growth)


def update(tracks: np.ndarray, detections: np.ndarray, stamp_s: float, assumed_mps: float) -> None:
    """Take in one detection for each track. A late one measures the place that the track had at its stamp."""
    elapsed_s = stamp_s - tracks["seen_s"]
    ahead_s, late_s = np.maximum(elapsed_s, 0), np.minimum(elapsed_s, 0)
    full, variance = full_agility(speeds_mps(tracks, assumed_mps)), stated_variance(detections)
    innovation = detections["place"] - tracks["place"] - tracks["velocity"] * elapsed_s

    step = np.abs(innovation - tracks["residual"]) ** 2 / (2 * (variance + tracks["residual_variance"]))
    tracks["jitter"] += (step - tracks["jitter"]) / np.minimum(tracks["hits"] + _JITTER_PRIOR_HITS, _JITTER_HITS)
    noise = np.maximum(tracks["jitter"], _LEAST_JITTER) * variance - full * late_s**3 / 3

    expected = variance_after(tracks, elapsed_s, full * tracks["restlessness"]) + noise
    surprise = np.abs(innovation) ** 2 / (2 * expected)
    change = np.where(surprise > _SURPRISE, surprise, 1 + (surprise - 1) * ahead_s / (ahead_s + _CALMING_S))
    tracks["restlessness"] = np.minimum(np.maximum(tracks["restlessness"] * change, _LEAST_RESTLESSNESS), 1)
    agility = full * _restlessness(tracks, ahead_s)
    pp = variance_after(tracks, ahead_s, agility)
    pv = tracks["covariance"] + ahead_s * (tracks["velocity_variance"] + agility * ahead_s / 2)
    vv = tracks["velocity_variance"] + agility * ahead_s

    with_place, with_velocity = pp + late_s * pv, pv + late_s * vv
    total = with_place + late_s * with_velocity + noise
    place_gain, velocity_gain = with_place / total, with_velocity / total
    tracks["place"] += tracks["velocity"] * ahead_s + place_gain * innovation
    tracks["velocity"] += velocity_gain * innovation
    tracks["place_variance"] = pp - place_gain * with_place
    tracks["covariance"] = pv - place_gain * with_velocity
    tracks["velocity_variance"] = vv - velocity_gain * with_velocity
    tracks["stated_sigma_m"] += np.minimum(np.abs(place_gain), 1) * (detections["sigma_m"] - tracks["stated_sigma_m"])
    tracks["residual"], tracks["residual_variance"] = innovation * (noise / total), variance
    tracks["lag"] += _LAG_SHARE * (tracks["residual"] - tracks["lag"])

    share = ahead_s / (ahead_s + _smoothing_s(tracks))
    tracks["smooth"] += share * (tracks["place"] - tracks["smooth"])
    tracks["smoother"] += share * (tracks["smooth"] - tracks["smoother"])
    turned = detections["attitude_rad"][:, 2] - tracks["newest"]["attitude_rad"][:, 2]
    if (known := (elapsed_s > 0) & (turned == turned)).any():
        change = (turned + math.pi) % math.tau - math.pi - tracks["turn_rad_s"] * ahead_s
        tracks["turn_rad_s"] += np.where(known, change, 0) / (ahead_s + _TURN_S)
    tracks["seen_s"] += ahead_s
    tracks["hits"] += 1
    np.copyto(tracks["newest"], detections, where=elapsed_s >= 0)


def foresee(
    tracks: np.ndarray, from_s: float, until_s: float, assumed_mps: float, sigma_share: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """A place and a sigma for each track that hold throughout this time.

    Of two true accounts it gives the tighter: the person has gone on as before, give or take a turn; or has gone any
    way at all from where last seen. ``sigma_share`` scales a sigma that came from the settings.
    """
    sigma_m = tracks["stated_sigma_m"]
    if sigma_share != 1:
        sigma_m = np.where(tracks["newest"]["by_settings"], sigma_share * sigma_m, sigma_m)
    jitter, hits = tracks["jitter"], tracks["hits"]
    proven = jitter * (hits - 1) / (hits + _JITTER_HITS / 3)
    # Far more scatter than was stated may be two people, seen in turn.
    scatter = (jitter - 0.75) * tracks["residual_variance"]
    bias = np.maximum(sigma_m**2 * np.maximum(1 - proven, _LEAST_BIAS), scatter)
    lag = np.abs(tracks["lag"]) ** 2
    # Where the filter has not averaged, its variance and the bias count the same error twice.
    twice = np.minimum(tracks["place_variance"], np.maximum(tracks["place_variance"] + bias - sigma_m**2, 0))
    rest = bias + lag - np.where(jitter <= 1, twice, 0)

    age_s, half_s = np.maximum(until_s - tracks["seen_s"], 0), (until_s - from_s) / 2
    speed_mps = speeds_mps(tracks, assumed_mps)
    any_way = tracks["place_variance"] + rest + (speed_mps * age_s / DRIFT_SIGMAS) ** 2
    lead_s = np.maximum(age_s - half_s, 0)
    wander = bias * ((1 + lead_s / _BIAS_WANDER_S) ** 2 - 1)
    passing = (np.abs(tracks["velocity"]) * half_s / DRIFT_SIGMAS) ** 2
    agility = full_agility(speed_mps) * _restlessness(tracks, age_s)
    as_before = variance_after(tracks, age_s, agility) + rest + wander + passing
    places = tracks["place"] + tracks["velocity"] * (lead_s * (as_before < any_way))
    return places, np.sqrt(np.maximum(np.minimum(as_before, any_way), 0))


def course(tracks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each track's place at ``seen_s`` and its velocity, both free of most noise. Who may be standing, stands.

    An error that wanders over a second gives the smoothed velocity a variance of σ² / (2τ(1 + τ)²).
    """
    smoothing_s = _smoothing_s(tracks)
    velocity = (tracks["smooth"] - tracks["smoother"]) / smoothing_s
    noise_mps = 0.01 + tracks["stated_sigma_m"] / (np.sqrt(2 * smoothing_s) * (1 + smoothing_s))
    velocity *= np.minimum(np.maximum(np.abs(velocity) / noise_mps - 1.8, 0), 1)
    return tracks["smoother"] + 2 * smoothing_s * velocity, velocity


def _smoothing_s(tracks: np.ndarray) -> np.ndarray:
    return np.minimum(0.3 + 1.4 * tracks["stated_sigma_m"], 1.0)


def _restlessness(tracks: np.ndarray, age_s: np.ndarray) -> np.ndarray:
    unwatched = np.minimum((age_s - _UNWATCHED_S[0]) / (_UNWATCHED_S[1] - _UNWATCHED_S[0]), 1)
    return np.maximum(tracks["restlessness"], unwatched)
