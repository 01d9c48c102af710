"""Moves stamps from a sender's clock onto the bag's."""

import math
from collections import deque
from dataclasses import dataclass, field

MAX_LATENCY_S = 5.0  # stamps that are older than this are taken to be on another clock
_PAUSE_S = 2.0  # a clock that stood still for this long was paused, as a simulator's can be
_SAME_CLOCK_S = 0.75  # two topics whose quickest deliveries are this close share a clock
_CLOCKS_KEPT = 8
_STAMPS_KEPT = 64  # of each clock, to notice a stamp that repeats


@dataclass
class _SenderClock:
    lag_s: float  # of the last message: its log time less its stamp
    logged_s: float  # of the last message
    offset_s: float = math.inf  # to add to a stamp: the least recent lag
    stamps_s: deque[float] = field(default_factory=lambda: deque(maxlen=_STAMPS_KEPT))

    def note(self, stamp_s: float, logged_s: float, drift: float) -> None:
        """offset = min(offset + drift · time since the last message, this message's lag)."""
        lag_s = logged_s - stamp_s
        waited_s = max(logged_s - self.logged_s, 0.0)
        was_paused = min(waited_s, lag_s - self.lag_s) > _PAUSE_S and stamp_s not in self.stamps_s
        self.offset_s = lag_s if was_paused else min(self.offset_s + drift * waited_s, lag_s)
        self.lag_s, self.logged_s = lag_s, logged_s
        self.stamps_s.append(stamp_s)

    def could_have_stamped(self, stamp_s: float, logged_s: float) -> bool:
        """A sender that restarts is on a new clock. One that has frozen, and repeats a stamp, is not."""
        is_frozen = stamp_s in self.stamps_s and 0 <= logged_s - self.logged_s < MAX_LATENCY_S
        return is_frozen or abs(logged_s - stamp_s - self.lag_s) <= MAX_LATENCY_S


class StampAligner:
    """On each sender's clock, the quickest recent delivery counts as instant.

    So a sender that falls behind or freezes still goes stale, and of two senders on one topic the slower keeps its
    delay. A delay that is there from the start cannot be seen.
    """

    def __init__(self, drift: float, leader: "StampAligner | None" = None) -> None:
        """``drift`` is how much slower a sender's clock may run, in s/s. ``leader`` aligns a quicker topic."""
        self._drift, self._leader = drift, leader
        self._clocks: deque[_SenderClock] = deque(maxlen=_CLOCKS_KEPT)

    def aligned_s(self, stamp_s: float, logged_s: float) -> float:
        if stamp_s == 0:  # never set
            return logged_s
        clock = self._clock_of(stamp_s, logged_s)
        clock.note(stamp_s, logged_s, self._drift)
        # If the leader is on the same clock, its quicker deliveries show the true offset better.
        leaders_s = [other.offset_s for other in self._leader._clocks] if self._leader else []
        shared_s = [offset_s for offset_s in leaders_s if offset_s > clock.offset_s - _SAME_CLOCK_S]
        return stamp_s + min([clock.offset_s, *shared_s])

    def _clock_of(self, stamp_s: float, logged_s: float) -> _SenderClock:
        for clock in reversed(self._clocks):
            if clock.could_have_stamped(stamp_s, logged_s):
                return clock
        self._clocks.append(_SenderClock(logged_s - stamp_s, logged_s))
        return self._clocks[-1]
