"""Gets the kernels ready before the first setpoint, while the node goes on answering.

There are two stages. A child process compiles what the cache lacks. Then this process and the solver's process each
load the kernels. Either child is restarted if it freezes. No fixed time limit could tell a frozen process from a slow
one on a small computer, so each stage has its own sign of life, and each restart doubles the patience.
"""

import gc
import importlib
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from u2g_secure_ros.compute.compiled import Compilation
from u2g_secure_ros.control.jobs import HANG_S
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.planning.plan import prepare
from u2g_secure_ros.reasons.flight import FlightStatus, SolverFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.scenario import Scenario


class Preparation:
    """It keeps real time, because a simulator's clock may not run yet."""

    def __init__(
        self, check_worker: Worker, solver_worker: Worker, steady_clock: Callable[[], float] = time.monotonic
    ) -> None:
        importlib.import_module("u2g_secure_ros.planning.robust.method")  # the method may change to it in flight
        self._check_worker, self._solver_worker, self._steady_clock = check_worker, solver_worker, steady_clock
        self._compilation = Compilation() if check_worker.real_time else None  # an inline worker's first job compiles
        self._own_load: Future | None = None
        self._solver_load: Future | None = None
        self._compiler_cpu_ticks: int | None = None
        self._own_load_s = 0.0
        self._waiting_since_s, self._restarts = steady_clock(), 0

    def pending(self, scenario: Scenario) -> Reason | None:
        """What is being waited for, if anything. Call it at every tick."""
        if self._compilation is None:
            return None
        if self._compilation.running:
            self._watch_compiler(self._compilation)
            return FlightStatus.COMPILING.reason()
        if self._own_load is None:
            self._restarts = 0
            self._own_load = self._check_worker.submit(_load, self._compilation)
            self._start_solver(scenario)
        if not self._own_load.done():
            self._own_load_s = self._waited_s
            return FlightStatus.LOADING.reason()
        if error := self._own_load.exception():
            return SolverFault.KERNELS_FAILED.reason(error=str(error))
        if self._solver_load is None or self._solver_load.done():
            return None  # a solver that has failed is restarted, and reported, with its first job
        self._watch_solver(scenario)
        if self._restarts:
            return SolverFault.SOLVER_FROZEN.reason(restarts=self._restarts)
        return FlightStatus.LOADING.reason()

    def cancel(self) -> None:
        if self._compilation is not None:
            self._compilation.cancel()

    @property
    def _waited_s(self) -> float:
        return self._steady_clock() - self._waiting_since_s

    def _watch_compiler(self, compilation: Compilation) -> None:
        """The compiler may take any time, as long as it uses the CPU."""
        cpu_ticks = _cpu_ticks(compilation.pid)
        if cpu_ticks is None or cpu_ticks != self._compiler_cpu_ticks:
            self._compiler_cpu_ticks, self._waiting_since_s = cpu_ticks, self._steady_clock()
        elif self._waited_s > HANG_S * 2**self._restarts:
            compilation.cancel()
            self._compilation, self._compiler_cpu_ticks = Compilation(), None
            self._restarts += 1

    def _watch_solver(self, scenario: Scenario) -> None:
        """The solver loads the same kernels as this process has, which shows how long that takes on this computer."""
        if self._waited_s > (HANG_S + self._own_load_s) * 2**self._restarts:
            self._solver_worker.reset()
            self._start_solver(scenario)
            self._restarts += 1

    def _start_solver(self, scenario: Scenario) -> None:
        self._waiting_since_s = self._steady_clock()
        try:
            self._solver_load = self._solver_worker.submit(prepare, scenario)
        except OSError:
            self._solver_load = None


def _load(compilation: Compilation) -> None:
    compilation.finish()
    gc.freeze()  # a full collection through all of Numba's objects would stop the setpoints for over 0.1 s


def _cpu_ticks(pid: int | None) -> int | None:
    """The CPU time that a process has used, or None if the system does not tell."""
    try:
        after_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return None
    user_ticks, system_ticks = after_name[11:13]  # fields 14 and 15 in proc(5)
    return int(user_ticks) + int(system_ticks)
