"""Gets the kernels ready before the first setpoint, while the node goes on answering.

There are two stages. A child process compiles what the cache lacks. Then this process and the solver's process each
load the kernels. Either child is restarted if it freezes.
"""

import gc
import importlib
import time
from collections.abc import Callable
from concurrent.futures import Future

from u2g_secure_ros.compute.compiled import Compilation
from u2g_secure_ros.control.freeze_watch import FreezeWatch
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.planning.plan import prepare
from u2g_secure_ros.reasons.flight import FlightStatus, SolverFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.scenario import Scenario

# A child that has used this much CPU time is taken to be in an endless loop. Both limits are about 30 times what a
# desktop computer needs.
_MOST_COMPILING_CPU_S, _MOST_LOADING_CPU_S = 1000.0, 60.0


class Preparation:
    """Follows both stages. It times them on the steady clock, because a simulator's clock may not be running yet."""

    def __init__(
        self, check_worker: Worker, solver_worker: Worker, steady_clock: Callable[[], float] = time.monotonic
    ) -> None:
        importlib.import_module("u2g_secure_ros.planning.robust.method")  # the method may change to it in flight
        self._check_worker, self._solver_worker, self._steady_clock = check_worker, solver_worker, steady_clock
        self._compilation = Compilation() if check_worker.real_time else None  # an inline worker's first job compiles
        self._compiler_watch, self._solver_watch = FreezeWatch(_MOST_COMPILING_CPU_S), FreezeWatch(_MOST_LOADING_CPU_S)
        self._own_load: Future | None = None
        self._solver_load: Future | None = None

    def pending(self, scenario: Scenario) -> Reason | None:
        """What is being waited for, if anything. Call it at every tick."""
        if self._compilation is None:
            return None
        if self._compilation.running:
            if self._compiler_watch.has_frozen(self._compilation.pid, self._steady_clock()):
                self._compilation.cancel()
                self._compilation = Compilation()
            return FlightStatus.COMPILING.reason()
        if self._own_load is None:
            self._own_load = self._check_worker.submit(_load, self._compilation)
            self._start_solver(scenario)
        if not self._own_load.done():
            return FlightStatus.LOADING.reason()
        if error := self._own_load.exception():
            return SolverFault.KERNELS_FAILED.reason(error=str(error))
        if self._solver_load is None or self._solver_load.done():
            return None  # a solver that has failed is restarted, and reported, with its first job
        if self._solver_watch.has_frozen(self._solver_worker.pid, self._steady_clock()):
            self._solver_worker.reset()
            self._start_solver(scenario)
        if restarts := self._solver_watch.freezes:
            return SolverFault.SOLVER_FROZEN.reason(restarts=restarts)
        return FlightStatus.LOADING.reason()

    def cancel(self) -> None:
        if self._compilation is not None:
            self._compilation.cancel()

    def _start_solver(self, scenario: Scenario) -> None:
        try:
            self._solver_load = self._solver_worker.submit(prepare, scenario)
        except OSError:
            self._solver_load = None


def _load(compilation: Compilation) -> None:
    compilation.finish()
    gc.freeze()  # a full collection through all of Numba's objects would stop the setpoints for over 0.1 s
