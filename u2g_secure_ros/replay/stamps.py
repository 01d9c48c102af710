"""Brings stamps from a sender's clock onto the bag's."""

import math
from collections import deque
from dataclasses import dataclass, field

MAX_LATENCY_S = 5.0  # stamps that are older than this are on another clock
_PAUSE_S = 2.0
_SAME_CLOCK_S = 0.75  # two topics whose quickest deliveries are this close share a clock
_CLOCKS, _STAMPS = 8, 64


@dataclass
class _Clock:
    lag_s: float  # log time less stamp, of the last message
    logged_s: float
    offset_s: float = math.inf
    stamps_s: deque[float] = field(default_factory=lambda: deque(maxlen=_STAMPS))


class StampAligner:
    """On each clock, the quickest recent delivery counts as instant.

    So a sender that lags or freezes still goes stale, and of two senders on one topic the slower keeps its delay.
    """

    def __init__(self, drift: float, leader: "StampAligner | None" = None) -> None:
        """``drift`` is how much slower a sender's clock may run, in s/s. ``leader`` aligns a quicker topic."""
        self._drift, self._leader = drift, leader
        self._clocks: deque[_Clock] = deque(maxlen=_CLOCKS)

    def aligned_s(self, stamp_s: float, logged_s: float) -> float:
        if stamp_s == 0:  # never set
            return logged_s
        lag_s = logged_s - stamp_s
        clock = self._clock(stamp_s, logged_s)
        waited_s = max(logged_s - clock.logged_s, 0.0)
        if min(waited_s, lag_s - clock.lag_s) > _PAUSE_S and stamp_s not in clock.stamps_s:  # as a simulator's does
            clock.offset_s = math.inf
        clock.offset_s = min(clock.offset_s + self._drift * waited_s, lag_s)
        clock.lag_s, clock.logged_s = lag_s, logged_s
        clock.stamps_s.append(stamp_s)
        leads_s = (other.offset_s for other in (self._leader._clocks if self._leader else ()))
        return stamp_s + min([clock.offset_s, *(one for one in leads_s if one > clock.offset_s - _SAME_CLOCK_S)])

    def _clock(self, stamp_s: float, logged_s: float) -> _Clock:
        """A sender that restarts is on a new clock. One that repeats a stamp is not."""
        lag_s = logged_s - stamp_s
        for clock in reversed(self._clocks):
            frozen = stamp_s in clock.stamps_s and 0 <= logged_s - clock.logged_s < MAX_LATENCY_S
            if frozen or abs(lag_s - clock.lag_s) <= MAX_LATENCY_S:
                return clock
        self._clocks.append(_Clock(lag_s, logged_s))
        return self._clocks[-1]
