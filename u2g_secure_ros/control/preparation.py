"""Gets the kernels ready before the first setpoint, while the node goes on answering."""

import gc
import importlib
from concurrent.futures import Future

from u2g_secure_ros.compute.compiled import Compilation
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.planning.plan import prepare
from u2g_secure_ros.reasons.flight import FlightStatus, SolverFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.scenario import Scenario


class Preparation:
    def __init__(self, check_worker: Worker, solver_worker: Worker) -> None:
        importlib.import_module("u2g_secure_ros.planning.robust.method")  # the method may change to it in flight
        self._workers = check_worker, solver_worker
        self._compilation = Compilation() if check_worker.real_time else None
        self._loading: list[Future] = []

    def pending(self, scenario: Scenario) -> Reason | None:
        """What is being waited for, or nothing. Inline workers need no wait: their first job compiles."""
        if self._compilation is None:
            return None
        if self._compilation.running:
            return FlightStatus.COMPILING.reason()
        if not self._loading:
            ours, theirs = self._workers
            self._loading = [ours.submit(_load, self._compilation), theirs.submit(prepare, scenario)]
        if not all(each.done() for each in self._loading):
            return FlightStatus.LOADING.reason()
        error = self._loading[0].exception()  # a solver that fails is restarted, and reported, with its first job
        return SolverFault.KERNELS_FAILED.reason(error=str(error)) if error else None

    def cancel(self) -> None:
        if self._compilation is not None:
            self._compilation.cancel()


def _load(compilation: Compilation) -> None:
    compilation.finish()
    gc.freeze()  # a full collection through all of Numba's objects would stop the setpoints for over 0.1 s
