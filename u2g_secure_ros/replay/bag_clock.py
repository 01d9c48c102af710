"""When the controller ticks during a replay: at 20 Hz on the bag's log time, through jumps and silences."""

from collections.abc import Iterator
from typing import NamedTuple

from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.recordings.timeline import JUMP_BACK_NS

_TICK_NS = round(TICK_S * 1e9)


class TickTime(NamedTuple):
    number: int  # from 0
    now_s: float  # the bag's time
    output_ns: int  # the same for the output bag, in which it never goes back
    event: str  # what the clock did just before, or nothing

    @property
    def elapsed_s(self) -> float:
        """Since the first tick, without the silences that were skipped."""
        return self.number * TICK_S


class BagClock:
    def __init__(self, longest_silence_s: float) -> None:
        """Of a longer silence, only the first ``longest_silence_s`` are ticked through."""
        self.tick_count = self.jumps_back = self.skipped_silences = 0
        self._longest_silence_ns = round(longest_silence_s * 1e9)
        self._now_ns: int | None = None
        self._next_tick_ns = 0
        self._output_offset_ns = 0  # the jumps back so far
        self._event = ""

    @property
    def now_s(self) -> float:
        return (self._now_ns or 0) / 1e9

    def move_to(self, time_ns: int) -> Iterator[TickTime]:
        """The ticks that are due before a message with this log time. A slightly older message moves nothing."""
        if self._now_ns is None:
            self._next_tick_ns = time_ns
        elif time_ns < self._now_ns - JUMP_BACK_NS:
            self._jump_back(time_ns)
        elif time_ns > self._now_ns:
            while self._next_tick_ns < min(time_ns, self._now_ns + self._longest_silence_ns):
                yield self.next_tick()
            if self._next_tick_ns < time_ns:
                self._skip_silence(time_ns)
        else:
            return
        self._now_ns = time_ns

    def next_tick(self) -> TickTime:
        time_ns = self._next_tick_ns
        tick = TickTime(self.tick_count, time_ns / 1e9, time_ns + self._output_offset_ns, self._event)
        self.tick_count += 1
        self._next_tick_ns += _TICK_NS
        self._event = ""
        return tick

    def _jump_back(self, time_ns: int) -> None:
        jump_ns = self._next_tick_ns - time_ns
        self.jumps_back += 1
        self._event = f"the bag's clock jumps back by {jump_ns / 1e9:.1f} s"
        self._output_offset_ns += jump_ns
        self._next_tick_ns = time_ns

    def _skip_silence(self, time_ns: int) -> None:
        skipped_ns = time_ns - self._next_tick_ns
        self.skipped_silences += 1
        self._event = f"another {skipped_ns / 1e9:.1f} s of silence are skipped"
        self._output_offset_ns = max(0, self._output_offset_ns - skipped_ns)
        self._next_tick_ns = time_ns
