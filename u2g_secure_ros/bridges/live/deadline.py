"""Turns a command's expiry into a time on the steady clock, which the radio can read whatever else has stopped."""

from collections import deque

_SPEED_WINDOW_S = 1.0


class SteadyDeadlines:
    """The stamps' clock may be a simulator's, which steps, pauses or runs fast. Deadlines err on the early side."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, float]] = deque()  # the steady time of each new reading, and the reading

    def observe(self, now_s: float, steady_s: float) -> None:
        """Read the steady clock first, so that a stall between the two readings makes deadlines earlier."""
        readings = self._readings
        if readings and now_s < readings[-1][1]:
            readings.clear()
        if not readings or now_s > readings[-1][1]:
            readings.append((steady_s, now_s))
        while len(readings) > 2 and readings[1][0] < steady_s - _SPEED_WINDOW_S:
            readings.popleft()

    def after(self, valid_for_s: float) -> float:
        """The steady time at which the stamps' clock will be this far past its last reading."""
        (first_steady_s, first_s), (last_steady_s, last_s) = self._readings[0], self._readings[-1]
        speed = (last_s - first_s) / (last_steady_s - first_steady_s) if last_steady_s > first_steady_s else 1.0
        return last_steady_s + valid_for_s / max(1.0, speed)
