"""One background job at a time, with a watchdog."""

import math
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.reasons.flight import SolverFault
from u2g_secure_ros.reasons.reason import Reason

# A job has hung when it is this long past its budget. The time doubles with each hang in a row, because on a
# starved computer the restart itself can take longer.
HANG_S = 10.0
_LONGEST_HANG_S = 160.0
_RETRY_PERIOD_S = 1.0  # after a failure
TICK_JITTER_S = 0.02  # a tick may come this early and still do what is due


class JobSlot:
    """Runs jobs on a worker, one after the other. A job that raises or hangs resets the worker."""

    def __init__(self, worker: Worker, name: str) -> None:
        self.started_s = -math.inf
        self.failure: Reason | None = None  # stays until a job succeeds
        self._worker, self._name = worker, name
        self._future: Future | None = None
        self._result_is_wanted = False
        self._limit_s = self._hang_s = HANG_S

    @property
    def is_running(self) -> bool:
        return self._future is not None

    def due(self, now_s: float, period_s: float) -> bool:
        """Whether no job is running, and the last one started at least ``period_s`` ago."""
        period_s = max(period_s, _RETRY_PERIOD_S) if self.failure else period_s
        return self._future is None and now_s - self.started_s >= period_s - TICK_JITTER_S

    def start(self, now_s: float, budget_s: float | None, function: Callable[..., Any], *arguments: Any) -> None:
        """A time budget becomes the function's last argument. It is endless unless the worker runs in real time."""
        self.started_s, self._result_is_wanted = now_s, True
        self._limit_s = (budget_s or 0.0) + self._hang_s
        if budget_s is not None:
            arguments = (*arguments, budget_s if self._worker.real_time else math.inf)
        try:
            self._future = self._worker.submit(function, *arguments)
        except (OSError, RuntimeError) as error:
            self._fail(SolverFault.SOLVER_NOT_STARTED, error=str(error))

    def discard(self) -> None:
        """Drop the running job's result, because what it was told no longer holds."""
        self._result_is_wanted = False

    def follow_clock_step(self, now_s: float) -> None:
        """Call when the clock has been set, back or forward."""
        self.discard()
        self.started_s = -math.inf if self._future is None else now_s

    def result(self, now_s: float, wait_s: float = 0.0) -> Any:
        """The finished job's result, once. Otherwise None."""
        future = self._future
        if future is None:
            return None
        if wait_s and self._worker.real_time:
            wait([future], wait_s)
        if not future.done():
            if now_s - self.started_s > self._limit_s:
                self._fail(SolverFault.SOLVER_HUNG, limit_s=self._limit_s)
                self._hang_s = min(2 * self._hang_s, _LONGEST_HANG_S)
            return None
        if error := future.exception():
            self._fail(SolverFault.SOLVER_FAILED, error=str(error))
            return None
        self._future, self.failure, self._hang_s = None, None, HANG_S
        return future.result() if self._result_is_wanted else None

    def _fail(self, fault: SolverFault, **facts: object) -> None:
        self._future, self.failure = None, fault.reason(job=self._name, **facts)
        self._worker.reset()
