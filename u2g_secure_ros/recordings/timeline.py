"""Tells a stray log time from a silence, and from a clock that really jumped back."""

from collections.abc import Collection
from dataclasses import dataclass

JUMP_BACK_NS = 500_000_000  # a recorder's threads reorder messages by less
_BREAK_NS = 2 * 10**9  # a pause that ends a run
_APART_NS = 10 * 10**9  # a pause, on all topics, that ends a stretch
_LONGEST_STRAY_NS = 5 * 10**9


@dataclass(eq=False, slots=True)
class Run:
    """Messages of one topic that were written in a row, and whose log times go on steadily."""

    first: int  # the number of messages of the topic before it
    count: int
    start_ns: int
    end_ns: int


class Timeline:
    """The log times of one topic, in the order written."""

    def __init__(self) -> None:
        self.count = 0
        self.runs: list[Run] = []
        self._previous_end_ns = self._last_ns = 0

    def add(self, time_ns: int) -> None:
        run = self.runs[-1] if self.runs else None
        if run and run.count > 1 and self._previous_end_ns <= time_ns < self._last_ns - JUMP_BACK_NS:
            run.count, run.end_ns = run.count - 1, self._previous_end_ns  # the last message alone ran ahead
            self.runs.append(run := Run(self.count - 1, 1, self._last_ns, self._last_ns))
        elif run and run.count == 1 and len(self.runs) > 1 and jumps_back(self.runs[-2], run):
            run = None if time_ns >= self.runs[-2].end_ns else run  # the last message alone fell behind
        if run and -JUMP_BACK_NS <= time_ns - run.end_ns <= (_BREAK_NS if run.end_ns else JUMP_BACK_NS):
            self._previous_end_ns = run.end_ns
            run.count, run.start_ns, run.end_ns = run.count + 1, min(run.start_ns, time_ns), max(run.end_ns, time_ns)
        else:
            self.runs.append(Run(self.count, 1, time_ns, time_ns))
        self.count, self._last_ns = self.count + 1, time_ns


def stray_runs(timelines: Collection[Timeline]) -> set[Run]:
    """Those that are brief, and lie far from the flight or out of line with their neighbours."""
    strays = _far_off([run for timeline in timelines for run in timeline.runs])
    for timeline in timelines:
        runs, before = [run for run in timeline.runs if run not in strays], None
        for run, after in zip(runs, [*runs[1:], None], strict=False):
            out_of_line = (jumps_back(before, run) or jumps_back(run, after)) and not jumps_back(before, after)
            if out_of_line and run.end_ns - run.start_ns < JUMP_BACK_NS and run.count <= (before or after or run).count:
                strays.add(run)
            else:
                before = run
    return strays


def jumps_back(earlier: Run | None, later: Run | None) -> bool:
    return earlier is not None and later is not None and later.start_ns < earlier.end_ns - JUMP_BACK_NS


def _far_off(runs: list[Run]) -> set[Run]:
    """A stretch is stray if it lasts under a hundredth of its distance from the longest, and under half of that one."""
    stretches: list[tuple[int, int, list[Run]]] = []
    for run in sorted(runs, key=lambda run: run.start_ns):
        start_ns, end_ns, members = stretches[-1] if stretches else (0, 0, [])
        if members and run.start_ns - end_ns <= (_APART_NS if end_ns else JUMP_BACK_NS):  # 0 is a clock not yet set
            members.append(run)
            stretches[-1] = start_ns, max(end_ns, run.end_ns), members
        else:
            stretches.append((run.start_ns, run.end_ns, [run]))
    from_ns, to_ns, _ = max(stretches, key=lambda stretch: stretch[1] - stretch[0], default=(0, 0, []))
    return {
        run
        for start_ns, end_ns, members in stretches
        if end_ns - start_ns
        < min(max(from_ns - end_ns, start_ns - to_ns) / 100, (to_ns - from_ns) / 2, _LONGEST_STRAY_NS)
        for run in members
    }
