"""How much of the time the bridge has let the radio send."""

from collections import deque

_RECENT_S = 10.0
_WATCHDOG_S = 0.1  # a bridge that is silent for longer has let the flowgraph mute


class Airtime:
    """Counts steady time from the first transmission. Call ``add`` with every matrix that is sent."""

    def __init__(self) -> None:
        self.mutes = 0
        self._sending, self._sent_s, self._first_s = False, 0.0, 0.0
        self._recent: deque[tuple[float, float]] = deque()  # steady times, and the time sent until each

    def add(self, steady_s: float, sending: bool) -> None:
        if not self._recent:
            if not sending:
                return
            self._first_s = steady_s
        elif self._sending:
            elapsed_s = steady_s - self._recent[-1][0]
            self._sent_s += min(elapsed_s, _WATCHDOG_S)
            self.mutes += not sending or elapsed_s > _WATCHDOG_S
        self._sending = sending
        self._recent.append((steady_s, self._sent_s))
        while len(self._recent) > 2 and self._recent[1][0] <= steady_s - _RECENT_S:
            self._recent.popleft()

    @property
    def values(self) -> dict[str, float]:
        (then_s, sent_then_s), (now_s, sent_s) = (self._recent[0], self._recent[-1]) if self._recent else [(0, 0)] * 2
        return {
            "sending_share": self._share(sent_s, now_s - self._first_s),
            "recent_sending_share": self._share(sent_s - sent_then_s, now_s - then_s),
            "mutes": self.mutes,
            "muted_s": round(now_s - self._first_s - sent_s, 3),
        }

    def summary(self) -> str:
        if not self._recent:
            return "nothing sent yet"
        return "sent {sending_share:.1%} of the time; mutes: {mutes}, {muted_s:.2f} s in all".format(**self.values)

    def _share(self, sent_s: float, span_s: float) -> float:
        return round(sent_s / span_s, 4) if span_s else float(self._sending)
