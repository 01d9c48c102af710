"""Tells a frozen process from a slow one by its CPU time. On a small or busy computer, a timeout could not."""

import os
from pathlib import Path

IDLE_S = 10.0


class FreezeWatch:
    """A process has frozen when it has used no CPU time for IDLE_S, or more than ``most_cpu_s`` in all.

    Each freeze doubles both limits for the successor, so even a process that was wrongly judged gets there in the end.
    """

    def __init__(self, most_cpu_s: float) -> None:
        self.freezes = 0
        self._most_cpu_s = most_cpu_s
        self._last_seen: tuple[int | None, float] | None = None  # the process, and its CPU time
        self._progress_s = 0.0  # when that last changed

    def has_frozen(self, pid: int | None, steady_s: float) -> bool:
        """After True, the caller must replace the process."""
        used_s, patience = cpu_time_s(pid), 2**self.freezes
        if (pid, used_s) != self._last_seen:
            self._last_seen, self._progress_s = (pid, used_s), steady_s
        if steady_s - self._progress_s <= patience * IDLE_S and used_s <= patience * self._most_cpu_s:
            return False
        self.freezes, self._last_seen = self.freezes + 1, None
        return True


def cpu_time_s(pid: int | None) -> float:
    """The CPU time that a process has used, or zero if the system does not tell."""
    try:
        after_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return 0.0
    user_ticks, system_ticks = after_name[11:13]  # fields 14 and 15 in proc(5)
    return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")
