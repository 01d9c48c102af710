"""Uses the ids that a detector gives to its detections.

Different ids can keep a detection from joining a track. Equal ids never force a match, because some detectors renumber
their detections in every message.
"""

import numpy as np

_STEADY_ID_HITS = 4  # an id that a track has borne for this many detections is taken to mean something


def adopt(tracks: np.ndarray, detections: np.ndarray) -> None:
    """Each track bears the id from the first detector that gave it one. The rows of the two arrays are paired."""
    if not detections["id"].any():
        return
    adopts = (detections["id"] != 0) & ((tracks["id"] == 0) | (tracks["id_sensor"] == detections["sensor"]))
    tracks["id_hits"][adopts] = np.where(tracks["id"] == detections["id"], tracks["id_hits"] + 1, 1)[adopts]
    tracks["id"][adopts] = detections["id"][adopts]
    tracks["id_sensor"][adopts] = detections["sensor"][adopts]


def conflicts(detections: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    """Return which pairs (D, T) the ids rule out.

    A pair is ruled out if the detection's id is new, and the track has a steady id from the same detector that this
    list no longer holds.
    """
    if not detections["id"].any():
        return np.zeros((len(detections), len(tracks)), dtype=bool)
    same_sensor = tracks["id_sensor"] == detections["sensor"][0]
    known_ids, listed_ids = {0, *tracks["id"][same_sensor].tolist()}, set(detections["id"].tolist())
    is_new = [listed not in known_ids for listed in detections["id"].tolist()]
    is_unlisted = [borne not in listed_ids for borne in tracks["id"].tolist()]
    return np.outer(is_new, same_sensor & (tracks["id_hits"] >= _STEADY_ID_HITS) & is_unlisted)
