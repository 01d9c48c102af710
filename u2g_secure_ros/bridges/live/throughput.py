"""A rate in bit/s, from a count of bytes that grows."""

from collections import deque

_WINDOW_S = 5.0


class Throughput:
    def __init__(self) -> None:
        self._counts: deque[tuple[float, int]] = deque()

    def bits_per_s(self, total_bytes: int, steady_s: float) -> float:
        """Over the last five seconds. Call it at least once a second."""
        self._counts.append((steady_s, total_bytes))
        while len(self._counts) > 2 and self._counts[1][0] <= steady_s - _WINDOW_S:
            self._counts.popleft()
        first_s, first_bytes = self._counts[0]
        return 8 * (total_bytes - first_bytes) / (steady_s - first_s) if steady_s > first_s else 0.0
