"""What to do when it is unclear whether there are two people or one.

Suppose that a list starts a new track close to an existing track, and has no detection for the existing one. The new
track is then called a *twin*, and the existing one is its *elder*. The twin may be a second person, or the same person
as another detector places them. Both tracks are kept until later lists settle it.

The opposite case is one track that *oscillates* between two people, each of whom only one detector sees.
"""

import numpy as np

from u2g_secure_ros.sensing.tracking import ids
from u2g_secure_ros.sensing.tracking.association import Pairs
from u2g_secure_ros.sensing.tracking.tracks import differ_in_precision, is_lost, same_spot_m, squared_distances

_TWIN_SIGMAS, _TWIN_FLOOR_M = 5.0, 0.25  # two detectors may place one person this far apart
_STRAY_HITS = 2  # a twin that is lost after so few detections was an outlier
_OSCILLATING_JITTER = 2.2  # times the stated variance
_LEAP_SIGMAS, _LEAST_LEAP_M = 2.0, 1.0


def elders_of(new: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each new track, the serial of the one among ``others`` that may be the same person, or 0."""
    if not len(others):
        return np.zeros(len(new), dtype=int)
    squared_m2 = squared_distances(new["newest"], others, others["place"])
    squared_m2[ids.conflicts(new["newest"], others) | differ_in_precision(new["newest"], others)] = np.inf
    nearest = others[squared_m2.argmin(axis=1)]
    return np.where(squared_m2.min(axis=1) <= _reach_m(new, nearest) ** 2, nearest["serial"], 0)


def settle(tracks: np.ndarray, listed: np.ndarray, time_s: float) -> np.ndarray:
    """Decide the pairs of twins that can be decided, and return which tracks (T,) to drop.

    ``listed`` (T,) says which tracks the latest list showed. A pair has three possible outcomes:

    - Two people: one list showed both, they have moved apart, or the elder is lost or gone. Both are kept.
    - A stray: the twin was lost after very few detections. It is dropped.
    - Merged: both are on the same spot. The one that was seen less recently is dropped.

    The first outcome, or a lost twin, also clears ``twin_of`` in ``tracks``.
    """
    spare = np.zeros(len(tracks), dtype=bool)
    if not tracks["twin_of"].any():
        return spare
    twin_rows = np.flatnonzero(tracks["twin_of"])
    elder_rows = np.searchsorted(tracks["serial"], tracks["twin_of"][twin_rows]).clip(max=len(tracks) - 1)
    twins, elders = tracks[twin_rows], tracks[elder_rows]
    apart_m, twin_lost = np.abs(twins["place"] - elders["place"]), is_lost(twins, time_s)

    elder_gone = (elders["serial"] != twins["twin_of"]) | is_lost(elders, time_s)
    two_people = (listed[twin_rows] & listed[elder_rows]) | elder_gone | (apart_m > _reach_m(twins, elders))
    stray = ~two_people & twin_lost & (twins["hits"] <= _STRAY_HITS)
    merged = ~two_people & ~stray & (apart_m < same_spot_m(elders))

    tracks["twin_of"][twin_rows[two_people | twin_lost]] = 0
    spare[twin_rows[stray]] = True
    for twin, elder in zip(twin_rows[merged], elder_rows[merged], strict=True):
        if not spare[twin] and not spare[elder]:
            spare[twin if tracks["seen_s"][twin] <= tracks["seen_s"][elder] else elder] = True
    return spare


def split_oscillating(tracks: np.ndarray, detections: np.ndarray, pairs: Pairs) -> Pairs:
    """Move each oscillating track to the person that it saw last. Returns the pairs without those tracks.

    The detection that is left without a track then starts one for the other person.
    """
    oscillating = tracks["jitter"][pairs.tracks] > _OSCILLATING_JITTER
    if not oscillating.any():
        return pairs
    paired = tracks[pairs.tracks]
    last_detected = paired["place"] + paired["residual"]
    leap_m = np.abs(detections["place"][pairs.detections] - last_detected)
    oscillating &= leap_m > np.maximum(_LEAST_LEAP_M, _LEAP_SIGMAS * paired["stated_sigma_m"])
    oscillating &= (paired["twin_of"] == 0) & ~np.isin(paired["serial"], tracks["twin_of"])

    rows = pairs.tracks[oscillating]
    tracks["place"][rows] = last_detected[oscillating]
    tracks["jitter"][rows] = 1.0
    tracks["residual"][rows] = tracks["mean_residual"][rows] = 0.0
    return Pairs(pairs.detections[~oscillating], pairs.tracks[~oscillating])


def _reach_m(tracks: np.ndarray, others: np.ndarray) -> np.ndarray:
    return _TWIN_FLOOR_M + _TWIN_SIGMAS * np.maximum(tracks["stated_sigma_m"], others["stated_sigma_m"])
