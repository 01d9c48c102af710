"""Tells a simulated clock that is paused from one that is slow."""

from collections import deque

_LEAST_PAUSE_S = 0.25
_MISSED_STEPS = 3
_KEPT_WAITS = 5


class ClockWatch:
    """Takes a clock as stopped when it has not advanced for several of its usual intervals, on a steady clock."""

    def __init__(self) -> None:
        self._time_s: float | None = None
        self._moved_at_s = 0.0
        self._waits_s: deque[float] = deque([0.0] * _KEPT_WAITS, maxlen=_KEPT_WAITS)

    def is_stopped(self, time_s: float, steady_s: float) -> bool:
        if time_s != self._time_s:
            if self._time_s is not None:
                self._waits_s.append(steady_s - self._moved_at_s)
            self._time_s, self._moved_at_s = time_s, steady_s
        usual_s = sorted(self._waits_s)[_KEPT_WAITS // 2]  # the median, so that a pause does not excuse the next
        return steady_s - self._moved_at_s > max(_LEAST_PAUSE_S, _MISSED_STEPS * usual_s)
