"""Brings stamps from a sender's clock onto the bag's."""

import math

_RESTART_S = 1.0  # a sender's clock that goes back by less has only reordered its messages
_PAUSE_S = 2.0


class StampAligner:
    """The quickest recent delivery counts as instant, so a sender that lags or freezes still goes stale."""

    def __init__(self, drift: float) -> None:
        """``drift`` is how much slower the sender's clock may run, in s/s."""
        self._drift = drift
        self._offset_s = math.inf
        self._previous: tuple[float, float] | None = None

    def aligned_s(self, stamp_s: float, logged_s: float) -> float:
        if stamp_s == 0:  # never set
            return logged_s
        if self._previous is not None:
            step_s, waited_s = stamp_s - self._previous[0], logged_s - self._previous[1]
            if step_s < -_RESTART_S or waited_s - step_s > _PAUSE_S:
                self._offset_s = math.inf
            self._offset_s += self._drift * max(waited_s, 0.0)
        self._previous = stamp_s, logged_s
        self._offset_s = min(self._offset_s, logged_s - stamp_s)
        return stamp_s + self._offset_s
