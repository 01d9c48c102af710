"""How much of the time the radio has been sending."""

from collections import deque

_RECENT_S = 10.0
_ROUNDING_S = 1e-6


class Airtime:
    """Counts from the first transmission. A jump back of the clock takes no time."""

    def __init__(self) -> None:
        self.mutes = 0  # how often the radio fell silent, however briefly
        self._total_s = self._sent_s = 0.0
        self._recorded_s = 0.0
        self._sending_until_s: float | None = None
        self._recent: deque[tuple[float, float]] = deque()  # the total and the sent time, at each recent record

    def record(self, now_s: float, sending_until_s: float | None) -> None:
        """Call whenever the radio is told something: with the time at which that lapses, or None for silence."""
        if not self._recent and sending_until_s is None:
            return
        if self._recent:
            self._total_s += max(0.0, now_s - self._recorded_s)
        if self._sending_until_s is not None:
            self._sent_s += max(0.0, min(now_s, self._sending_until_s) - self._recorded_s)
            lapsed = self._sending_until_s < now_s - _ROUNDING_S
            if lapsed or sending_until_s is None:
                self.mutes += 1
        self._recorded_s, self._sending_until_s = now_s, sending_until_s
        if not self._recent or self._total_s > self._recent[-1][0]:  # so that a stopped clock fills no memory
            self._recent.append((self._total_s, self._sent_s))
        while len(self._recent) > 2 and self._recent[1][0] <= self._total_s - _RECENT_S:
            self._recent.popleft()

    @property
    def sending_share(self) -> float:
        return self._share_since(0.0, 0.0)

    @property
    def recent_sending_share(self) -> float:
        """Over the last ten seconds."""
        return self._share_since(*self._recent[0]) if self._recent else 0.0

    @property
    def muted_s(self) -> float:
        return self._total_s - self._sent_s

    def summary(self) -> str:
        if not self._recent:
            return "nothing sent yet"
        return f"sent {self.sending_share:.1%} of the time; mutes: {self.mutes}, {self.muted_s:.2f} s in all"

    def _share_since(self, total_s: float, sent_s: float) -> float:
        if self._total_s == total_s:
            return float(self._sending_until_s is not None)
        return (self._sent_s - sent_s) / (self._total_s - total_s)
