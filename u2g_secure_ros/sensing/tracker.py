"""Which detection is whom. Where that is in doubt both explanations are kept, since a spare track costs only rate.

A list says where some people are, and nothing about the rest: no track ends because a list lacks it.
"""

import math

import numpy as np

from u2g_secure_ros.sensing import motion
from u2g_secure_ros.sensing.assignment import assign
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Flight

MAX_TRACKS = 2 * MAX_EAVESDROPPERS

_GATE_SIGMAS, _GATE_SIGMAS_AFTER_A_MISS = 4.5, 3.3
_GATE_FLOOR_M = 0.25
_GATE_JITTER = 0.1, 1.0  # least and most
_UNPAIRED_COST = 1e3
_STOREY_M = 1.5  # heights that differ by less say nothing
_MISSED_PERIODS, _LOST_PERIODS, _LEAST_LOST_S = 1.5, 2.5, 0.45
_PERIOD_KEPT_S = 2.0
_SAME_SPOT_SIGMAS, _SAME_SPOT_M = 1.5, 0.4
_TWIN_SIGMAS = 5.0  # two detectors may place one person this far apart
_STRAY_HITS = 2
_TORN_JITTER, _TORN_M = 2.2, 1.0
_STEADY_NAME_HITS = 4


class Tracker:
    def __init__(self) -> None:
        self.tracks = np.zeros(0, dtype=motion.TRACK)
        self.newest_s = -math.inf
        self.overflowed_s = -math.inf  # when tracks were last dropped for want of room
        self._delay_s = 0.0  # how far the slowest detector has lately been behind the fastest
        self._serial = 0

    def __len__(self) -> int:
        return len(self.tracks)

    @property
    def missed(self) -> np.ndarray:
        """Which tracks are overdue: remembered, and no longer seen."""
        return self.newest_s - self.tracks["seen_s"] > _MISSED_PERIODS * self.tracks["period_s"] + self._delay_s

    def observe(self, detections: np.ndarray, stamp_s: float, flight: Flight, memory_s: float) -> bool:
        """Take in one list, however late. Returns whether somebody has newly appeared."""
        if stamp_s > self.newest_s:
            self._delay_s *= math.exp((self.newest_s - stamp_s) / _PERIOD_KEPT_S)
            self.newest_s = stamp_s
        self._delay_s = max(self._delay_s, min(self.newest_s - stamp_s, flight.ground_timeout_s))
        seen, known = self._pairs(detections, stamp_s, flight.eavesdropper_speed_mps)
        if len(seen):
            self._update(known, detections[seen], stamp_s, flight.eavesdropper_speed_mps)
        unseen = np.ones(len(self), dtype=bool)
        unseen[known] = False
        appeared = len(seen) < len(detections) and self._start(np.delete(detections, seen), unseen, stamp_s, flight)
        kept = self.newest_s - self.tracks["seen_s"] <= memory_s
        if self.tracks["twin_of"].any():
            kept &= ~self._settle_twins(np.flatnonzero(unseen))
        if not kept.all():
            self.tracks = self.tracks[kept]
        if len(self) > MAX_TRACKS:
            self.overflowed_s = self.newest_s
            self.tracks = self.tracks[np.sort(np.argsort(self.tracks["seen_s"], kind="stable")[-MAX_TRACKS:])]
        return appeared

    def _pairs(self, detections: np.ndarray, stamp_s: float, assumed_mps: float) -> tuple[np.ndarray, np.ndarray]:
        """The indices of detections, and of the tracks that they are beyond reasonable doubt."""
        tracks = self.tracks
        if not len(tracks) or not len(detections):
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        elapsed_s, speed_mps = stamp_s - tracks["seen_s"], motion.speeds_mps(tracks, assumed_mps)
        lost = _is_lost(tracks, stamp_s)
        expected = tracks["place"] + tracks["velocity"] * elapsed_s
        if lost.any():
            place, velocity = motion.course(tracks)
            expected = np.where(lost, np.where(velocity == 0, tracks["place"], place + velocity * elapsed_s), expected)
        squared = _squared_distances(detections, expected, tracks["newest"]["height_m"])

        jitter = np.minimum(np.maximum(tracks["jitter"], _GATE_JITTER[0]), _GATE_JITTER[1])
        stated = motion.stated_variance(detections)
        stated = stated[:1] if stated.min() == stated.max() else stated
        spread = motion.variance_after(tracks, elapsed_s, motion.full_agility(speed_mps)) + jitter * stated[:, None]
        sigmas = np.where(elapsed_s > _MISSED_PERIODS * tracks["period_s"], _GATE_SIGMAS_AFTER_A_MISS, _GATE_SIGMAS)
        gate = np.maximum(sigmas**2 * spread, (_GATE_FLOOR_M + speed_mps * np.abs(elapsed_s)) ** 2)
        if lost.any():  # by now a stranger could be anywhere within its reach
            gate = np.where(lost, _same_spot_m(tracks) ** 2, gate)
        allowed = squared <= gate
        if detections["name"].any():
            allowed &= ~_named_otherwise(tracks, detections)
        seen, known = assign(np.where(allowed, squared / (2 * spread) + np.log(spread), np.inf), _UNPAIRED_COST)
        return self._without_torn(detections, seen, known)

    def _without_torn(
        self, detections: np.ndarray, seen: np.ndarray, known: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A track that leaps to and fro may be two people, each seen by one detector. It goes to the one seen last."""
        tracks = self.tracks
        torn = tracks["jitter"][known] > _TORN_JITTER
        if not torn.any():
            return seen, known
        last = (tracks["place"] + tracks["residual"])[known]
        torn &= np.abs(detections["place"][seen] - last) > np.maximum(_TORN_M, 2 * tracks["stated_sigma_m"][known])
        torn &= (tracks["twin_of"][known] == 0) & ~np.isin(tracks["serial"][known], tracks["twin_of"])
        tracks["place"][known[torn]] = last[torn]
        for field, value in (("jitter", 1.0), ("residual", 0.0), ("lag", 0.0)):
            tracks[field][known[torn]] = value
        return seen[~torn], known[~torn]

    def _update(self, known: np.ndarray, detections: np.ndarray, stamp_s: float, assumed_mps: float) -> None:
        everyone = len(known) == len(self)
        tracks = self.tracks if everyone else self.tracks[known]
        waited_s = np.maximum(stamp_s - tracks["seen_s"], 0)
        usual_s = tracks["period_s"] * np.exp(-waited_s / _PERIOD_KEPT_S * np.maximum(1, 20 / tracks["hits"]))
        tracks["period_s"] = np.maximum(usual_s, np.minimum(waited_s, _LOST_PERIODS * tracks["period_s"] + 0.1))
        motion.update(tracks, detections, stamp_s, assumed_mps)
        if detections["name"].any():
            _name(tracks, detections)
        if not everyone:
            self.tracks[known] = tracks

    def _start(self, detections: np.ndarray, unseen: np.ndarray, stamp_s: float, flight: Flight) -> bool:
        """A new track beside one that this list lacks is its twin: it may be another person, or the same."""
        new = motion.started(detections, stamp_s, flight.eavesdropper_speed_mps)
        new["period_s"] = flight.ground_timeout_s / 2
        new["serial"] = self._serial + 1 + np.arange(len(new))
        self._serial += len(new)
        _name(new, detections)
        others = self.tracks[unseen & ~_is_lost(self.tracks, stamp_s)]
        if len(others):
            squared = _squared_distances(detections, others["place"], others["newest"]["height_m"])
            squared[_named_otherwise(others, detections)] = np.inf
            nearest = others[squared.argmin(axis=1)]
            new["twin_of"] = np.where(squared.min(axis=1) <= _twin_reach_m(new, nearest) ** 2, nearest["serial"], 0)
        self.tracks = np.concatenate([self.tracks, new])
        return not new["twin_of"].all()

    def _settle_twins(self, unseen: np.ndarray) -> np.ndarray:
        """Twins that one list shows together, or that part, are two people. Returns which tracks proved spare."""
        tracks = self.tracks
        which = np.flatnonzero(tracks["twin_of"])
        whose = np.searchsorted(tracks["serial"], tracks["twin_of"][which]).clip(max=len(tracks) - 1)
        twins, elders = tracks[which], tracks[whose]
        apart_m = np.abs(twins["place"] - elders["place"])
        twin_lost, elder_lost = (_is_lost(rows, self.newest_s - self._delay_s) for rows in (twins, elders))
        two = ~np.isin(which, unseen) & ~np.isin(whose, unseen)
        two |= (elders["serial"] != twins["twin_of"]) | elder_lost | (apart_m > _twin_reach_m(twins, elders))
        stray = twin_lost & (twins["hits"] <= _STRAY_HITS) & ~two
        met = (apart_m < _same_spot_m(elders)) & ~two
        tracks["twin_of"][which[two | twin_lost]] = 0
        spare = np.zeros(len(tracks), dtype=bool)
        spare[which[stray]] = True
        for twin, elder in zip(which[met & ~stray], whose[met & ~stray], strict=True):
            if not spare[twin] and not spare[elder]:
                spare[twin if tracks["seen_s"][twin] <= tracks["seen_s"][elder] else elder] = True
        return spare


def _is_lost(tracks: np.ndarray, stamp_s: float) -> np.ndarray:
    return stamp_s - tracks["seen_s"] > np.maximum(_LOST_PERIODS * tracks["period_s"], _LEAST_LOST_S)


def _same_spot_m(tracks: np.ndarray) -> np.ndarray:
    return np.maximum(_SAME_SPOT_SIGMAS * tracks["stated_sigma_m"], _SAME_SPOT_M)


def _twin_reach_m(tracks: np.ndarray, others: np.ndarray) -> np.ndarray:
    return _GATE_FLOOR_M + _TWIN_SIGMAS * np.maximum(tracks["stated_sigma_m"], others["stated_sigma_m"])


def _squared_distances(detections: np.ndarray, places: np.ndarray, heights_m: np.ndarray) -> np.ndarray:
    """(detections, tracks)"""
    place, height_m = detections["place"], detections["height_m"]
    squared = np.subtract.outer(place.real, places.real) ** 2
    squared += np.subtract.outer(place.imag, places.imag) ** 2
    if max(height_m.max() - heights_m.min(), heights_m.max() - height_m.min()) > _STOREY_M:
        slack_m = _STOREY_M + _GATE_SIGMAS * detections["sigma_m"][:, None]
        squared += np.maximum(np.abs(np.subtract.outer(height_m, heights_m)) - slack_m, 0) ** 2
    return squared


def _named_otherwise(tracks: np.ndarray, detections: np.ndarray) -> np.ndarray:
    """(detections, tracks): the detector has dropped the id that it long gave this track, and gives a new one.

    Ids only ever part people. Some detectors number each list afresh, so an equal id proves nothing.
    """
    own = tracks["named_sensor"] == detections["sensor"][0]
    names, given = set(tracks["name"][own].tolist()) | {0}, set(detections["name"].tolist())
    dropped = own & (tracks["name_hits"] >= _STEADY_NAME_HITS) & [name not in given for name in tracks["name"].tolist()]
    return np.outer([name not in names for name in detections["name"].tolist()], dropped)


def _name(tracks: np.ndarray, detections: np.ndarray) -> None:
    """A track bears the id of the first detector that gave it one."""
    ours = (detections["name"] != 0) & ((tracks["name"] == 0) | (tracks["named_sensor"] == detections["sensor"]))
    tracks["name_hits"][ours] = np.where(tracks["name"] == detections["name"], tracks["name_hits"] + 1, 1)[ours]
    tracks["name"][ours], tracks["named_sensor"][ours] = detections["name"][ours], detections["sensor"][ours]
