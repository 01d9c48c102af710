"""Tells the search who is standing still, and where.

A detector's error drifts, which for a second or two looks like a walk. Extrapolated over a trip, that puts a person
metres away and lures the UAV from a good goal. Over several searches the difference is plain. This affects only the
choice of the goal: the rates are always checked at the tracked positions.
"""

import numpy as np

# A person is standing once they have stayed within _WITHIN_SIGMAS of the mean of their earlier places for _FOR_S.
_WITHIN_SIGMAS = 3.0
_FOR_S = 5.5
_MOST_AVERAGED = 8  # the mean covers about this many searches at most, so that it can follow a slow shift


class StandingPeople:
    """Keeps the mean place of each person over the last few searches, as the complex number x + iy.

    It does not use the tracker's identities. Each place is matched with the nearest mean of the previous search.
    """

    def __init__(self) -> None:
        self._means = np.zeros(0, dtype=complex)
        self._counts, self._since_s = np.zeros(0), np.zeros(0)

    def update(self, now_s: float, places: np.ndarray, sigmas_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Call at each search, with the places and sigmas (E,). Returns who is standing, and everyone's mean place."""
        means, counts, since_s = places, np.ones(len(places)), np.full(len(places), now_s)
        if len(self._means) and len(places):
            nearest = np.abs(places[:, None] - self._means).argmin(axis=1)
            offsets = places - self._means[nearest]
            stayed = np.abs(offsets) < _WITHIN_SIGMAS * sigmas_m
            counts = np.where(stayed, np.minimum(self._counts[nearest] + 1, _MOST_AVERAGED), 1)
            means = self._means[nearest] + offsets / counts
            since_s = np.where(stayed, np.minimum(self._since_s[nearest], now_s), now_s)
        self._means, self._counts, self._since_s = means, counts, since_s
        return now_s - since_s >= _FOR_S, means
