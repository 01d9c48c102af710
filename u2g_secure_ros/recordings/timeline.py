"""Tells a stray log time from a silence, and from a clock that really jumped back.

A run is a series of one topic's messages whose log times go on steadily. A stretch is a group of runs, of any topics,
that overlap or nearly do. The flight is the longest stretch. A stray run is a brief one that does not fit it, such as a
message that was logged at time 0 before the recorder's clock was set.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

JUMP_BACK_NS = 500_000_000  # a recorder's threads reorder messages by less
_RUN_PAUSE_NS = 2 * 10**9  # a pause that ends a run
_STRETCH_PAUSE_NS = 10 * 10**9  # a pause, on all topics, that ends a stretch
_LONGEST_STRAY_NS = 5 * 10**9
_STRAY_DISTANCE = 100  # a stray stretch lies at least this many times its own length from the flight


@dataclass(eq=False, slots=True)
class Run:
    first: int  # the number of messages of the topic before it
    count: int
    start_ns: int
    end_ns: int


@dataclass
class _Stretch:
    start_ns: int
    end_ns: int
    runs: list[Run]

    @property
    def length_ns(self) -> int:
        return self.end_ns - self.start_ns


class Timeline:
    """The log times of one topic, in the order written."""

    def __init__(self) -> None:
        self.count = 0
        self.runs: list[Run] = []
        self._last_ns = 0  # of the last message
        self._previous_end_ns = 0  # of the last run, before the last message joined it

    def add(self, time_ns: int) -> None:
        if self._last_message_ran_ahead(time_ns):
            self._split_off_last_message()
            joins_last_run = self._continues_last_run(time_ns)
        else:
            joins_last_run = self._continues_last_run(time_ns) and not self._last_message_fell_behind(time_ns)
        if joins_last_run:
            run = self.runs[-1]
            self._previous_end_ns = run.end_ns
            run.count += 1
            run.start_ns, run.end_ns = min(run.start_ns, time_ns), max(run.end_ns, time_ns)
        else:
            self.runs.append(Run(self.count, 1, time_ns, time_ns))
        self.count += 1
        self._last_ns = time_ns

    def _continues_last_run(self, time_ns: int) -> bool:
        if not self.runs:
            return False
        end_ns = self.runs[-1].end_ns
        return -JUMP_BACK_NS <= time_ns - end_ns <= _pause_after(end_ns, _RUN_PAUSE_NS)

    def _last_message_ran_ahead(self, time_ns: int) -> bool:
        """Whether this message goes on from the one before the last, which leaves the last one alone in the future."""
        if not self.runs or self.runs[-1].count == 1:
            return False
        return self._previous_end_ns <= time_ns < self._last_ns - JUMP_BACK_NS

    def _last_message_fell_behind(self, time_ns: int) -> bool:
        """Likewise, alone in the past."""
        if len(self.runs) < 2:
            return False
        before, last = self.runs[-2:]
        return last.count == 1 and jumps_back(before, last) and time_ns >= before.end_ns

    def _split_off_last_message(self) -> None:
        run = self.runs[-1]
        run.count, run.end_ns = run.count - 1, self._previous_end_ns
        self.runs.append(Run(self.count - 1, 1, self._last_ns, self._last_ns))


def stray_runs(timelines: Collection[Timeline]) -> set[Run]:
    """Those that are brief, and lie far from the flight or out of line with their neighbours."""
    strays = set(_far_from_the_flight([run for timeline in timelines for run in timeline.runs]))
    for timeline in timelines:
        strays.update(_out_of_line([run for run in timeline.runs if run not in strays]))
    return strays


def jumps_back(earlier: Run | None, later: Run | None) -> bool:
    return earlier is not None and later is not None and later.start_ns < earlier.end_ns - JUMP_BACK_NS


def _pause_after(end_ns: int, usual_pause_ns: int) -> int:
    """A time of 0 is a clock that was not yet set, so little may follow it."""
    return usual_pause_ns if end_ns else JUMP_BACK_NS


def _out_of_line(runs: list[Run]) -> Iterator[Run]:
    """The brief runs of one topic without which its clock would not jump back."""
    before = None
    for run, after in zip(runs, [*runs[1:], None], strict=False):
        causes_jump = (jumps_back(before, run) or jumps_back(run, after)) and not jumps_back(before, after)
        is_brief = run.end_ns - run.start_ns < JUMP_BACK_NS and run.count <= (before or after or run).count
        if causes_jump and is_brief:
            yield run
        else:
            before = run


def _far_from_the_flight(runs: list[Run]) -> Iterator[Run]:
    stretches = _stretches(runs)
    if not stretches:
        return
    flight = max(stretches, key=lambda stretch: stretch.length_ns)
    for stretch in stretches:
        distance_ns = max(flight.start_ns - stretch.end_ns, stretch.start_ns - flight.end_ns)
        if stretch.length_ns < min(distance_ns / _STRAY_DISTANCE, flight.length_ns / 2, _LONGEST_STRAY_NS):
            yield from stretch.runs


def _stretches(runs: list[Run]) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    for run in sorted(runs, key=lambda run: run.start_ns):
        last = stretches[-1] if stretches else None
        if last and run.start_ns - last.end_ns <= _pause_after(last.end_ns, _STRETCH_PAUSE_NS):
            last.runs.append(run)
            last.end_ns = max(last.end_ns, run.end_ns)
        else:
            stretches.append(_Stretch(run.start_ns, run.end_ns, [run]))
    return stretches
