"""One background job at a time, with a watchdog."""

import math
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from u2g_secure_ros.control.workers import Worker

HANG_S = 10.0  # past its budget. It doubles with each hang in a row: on a starved computer a restart takes longer.
_LONGEST_HANG_S = 160.0
_RETRY_S = 1.0
_JITTER_S = 0.02  # a tick may come this early and still start a job that is due


class JobSlot:
    def __init__(self, worker: Worker, name: str) -> None:
        self.worker = worker
        self.started_s = -math.inf
        self.failure = ""  # stays until a job succeeds
        self._name = name
        self._future: Future | None = None
        self._wanted = False
        self._limit_s = self._hang_s = HANG_S

    def due(self, now_s: float, period_s: float) -> bool:
        period_s = max(period_s, _RETRY_S) if self.failure else period_s
        return self._future is None and now_s - self.started_s >= period_s - _JITTER_S

    def start(self, now_s: float, budget_s: float | None, function: Callable[..., Any], *arguments: Any) -> None:
        """A time budget becomes the function's last argument."""
        self.started_s, self._wanted, self._limit_s = now_s, True, (budget_s or 0.0) + self._hang_s
        budget = () if budget_s is None else (budget_s if self.worker.real_time else math.inf,)
        try:
            self._future = self.worker.submit(function, *arguments, *budget)
        except (OSError, RuntimeError) as error:
            self._fail(f"could not start: {error}")

    def discard(self) -> None:
        """What the running job was told no longer holds."""
        self._wanted = False

    def rewind(self, now_s: float) -> None:
        """Time has jumped back."""
        self.discard()
        self.started_s = -math.inf if self._future is None else now_s

    def result(self, now_s: float, patience_s: float = 0.0) -> Any:
        """The finished job's result, once. Otherwise None."""
        future = self._future
        if future is None:
            return None
        if patience_s and self.worker.real_time:
            wait([future], patience_s)
        if not future.done():
            if now_s - self.started_s > self._limit_s:
                self._fail(f"hung for {self._limit_s:.0f} s and was restarted")
                self._hang_s = min(2 * self._hang_s, _LONGEST_HANG_S)
            return None
        if error := future.exception():
            self._fail(f"failed: {error!s:.200}")
            return None
        self._future, self.failure, self._hang_s = None, "", HANG_S
        return future.result() if self._wanted else None

    def _fail(self, what: str) -> None:
        self._future, self.failure = None, f"{self._name} {what}"
        self.worker.reset()
