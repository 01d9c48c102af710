"""The multi-target tracker: predict, gate, associate, update and prune.

A forgotten eavesdropper breaks the promise of secrecy, while a spare track costs only rate. So where a match is in
doubt, both explanations are kept, and no track ends merely because a list lacks it.
"""

import math

import numpy as np

from u2g_secure_ros.sensing.tracking import ids, twins
from u2g_secure_ros.sensing.tracking.association import Pairs, associate, gate, predict
from u2g_secure_ros.sensing.tracking.tracks import MISSED_PERIODS, TRACK, is_lost, started
from u2g_secure_ros.sensing.tracking.update import PERIOD_MEMORY_S, update
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Flight

MAX_TRACKS = 2 * MAX_EAVESDROPPERS


class Tracker:
    """Keeps one Kalman filter for each person, as the rows of ``tracks``. ``observe`` shows the steps in order.

    A track that gets no detection is first *missed* and then *lost* (see ``tracks.py``). Both still count as
    eavesdroppers, with growing sigmas, until the memory time has passed and the track is dropped.
    """

    def __init__(self) -> None:
        self.tracks = np.zeros(0, dtype=TRACK)  # in the order of their serials
        self.newest_s = -math.inf  # the newest stamp of any list
        self.overflowed_s = -math.inf  # when tracks were last dropped for want of room
        self._delay_s = 0.0  # how far the slowest detector has lately been behind the fastest
        self._last_serial = 0

    def __len__(self) -> int:
        return len(self.tracks)

    @property
    def missed(self) -> np.ndarray:
        """Which tracks are overdue: remembered, and no longer seen."""
        return self.newest_s - self.tracks["seen_s"] > MISSED_PERIODS * self.tracks["period_s"] + self._delay_s

    def observe(self, detections: np.ndarray, stamp_s: float, flight: Flight, memory_s: float) -> bool:
        """Take in one detector's list (D,), which may be older than earlier ones.

        ``memory_s`` is how long a track is kept without a detection. Returns whether a new person has appeared. A new
        track that is the twin of an existing one (see ``twins.py``) does not count as a new person.
        """
        self._note_stamp(stamp_s, flight)
        # A track that expired since the last list must not be matched: its prediction would fit anybody.
        self._drop(self._older_than(max(memory_s, flight.ground_timeout_s)))
        predicted = predict(self.tracks, detections, flight.eavesdropper_speed_mps)
        cost = gate(detections, self.tracks, predicted)
        pairs = associate(cost)
        pairs = twins.split_oscillating(self.tracks, detections, pairs)
        self._update(detections, pairs, flight)
        new = self._new_tracks(detections, pairs, stamp_s, flight)
        self._add_and_prune(new, pairs, memory_s)
        return not new["twin_of"].all()  # ``twin_of`` is 0 for a track that is nobody's twin

    def _note_stamp(self, stamp_s: float, flight: Flight) -> None:
        """Keep the newest stamp, and a decaying maximum of how far a list's stamp has lagged behind it."""
        if stamp_s > self.newest_s:
            self._delay_s *= math.exp((self.newest_s - stamp_s) / PERIOD_MEMORY_S)
            self.newest_s = stamp_s
        self._delay_s = max(self._delay_s, min(self.newest_s - stamp_s, flight.ground_timeout_s))

    def _update(self, detections: np.ndarray, pairs: Pairs, flight: Flight) -> None:
        if not len(pairs.tracks):
            return
        all_paired = len(pairs.tracks) == len(self)  # the usual case, which needs no copy
        tracks = self.tracks if all_paired else self.tracks[pairs.tracks]
        update(tracks, detections[pairs.detections], flight.eavesdropper_speed_mps)
        if not all_paired:
            self.tracks[pairs.tracks] = tracks

    def _new_tracks(self, detections: np.ndarray, pairs: Pairs, stamp_s: float, flight: Flight) -> np.ndarray:
        """One for each detection that has no track."""
        if len(pairs.detections) == len(detections):
            return self.tracks[:0]
        unpaired = np.delete(detections, pairs.detections)
        new = started(unpaired, flight.eavesdropper_speed_mps)
        # This is only a first guess at the detector's period, which ``update`` then learns.
        new["period_s"] = flight.ground_timeout_s / 2
        new["serial"] = self._last_serial + 1 + np.arange(len(new))
        self._last_serial += len(new)
        ids.adopt(new, unpaired)
        unlisted = np.delete(self.tracks, pairs.tracks)
        new["twin_of"] = twins.elders_of(new, unlisted[~is_lost(unlisted, stamp_s)])
        return new

    def _add_and_prune(self, new: np.ndarray, pairs: Pairs, memory_s: float) -> None:
        """Drop the twins that proved spare, the tracks that have expired, and the oldest if there are too many."""
        # The tracks that this list showed are the new ones, which go at the end, and the paired ones.
        listed = np.arange(len(self) + len(new)) >= len(self)
        listed[pairs.tracks] = True
        if len(new):
            self.tracks = np.concatenate([self.tracks, new])
        spare = twins.settle(self.tracks, listed, self.newest_s - self._delay_s)
        self._drop(spare | (self._older_than(memory_s) & ~listed))
        if len(self) > MAX_TRACKS:
            self.overflowed_s = self.newest_s
            self.tracks = self.tracks[np.sort(np.argsort(self.tracks["seen_s"], kind="stable")[-MAX_TRACKS:])]

    def _older_than(self, age_s: float) -> np.ndarray:
        return self.newest_s - self.tracks["seen_s"] > age_s

    def _drop(self, which: np.ndarray) -> None:
        if which.any():
            self.tracks = self.tracks[~which]
