"""Times cold plans and warm steps."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np

from u2g_secure_ros.control.workers import InlineWorker, ProcessWorker
from u2g_secure_ros.planning.plan import Plan, plan
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import fly


def cold_plan(scenario: Scenario, method: str = "robust") -> Plan:
    """In a new process, which has nothing but the compiled kernels."""
    worker = ProcessWorker()
    try:
        return worker.submit(plan, replace(scenario, method=method)).result()
    finally:
        worker.reset()


def warm_steps_ms(scenario: Scenario, duration_s: float) -> np.ndarray:
    """Each step of the optimiser in a simulated flight but the first, with its check. No budget cuts them short."""
    steps, checks, times_s = _TimedWorker(), _TimedWorker(), []
    for _ in fly(scenario, duration_s, steps, checks):
        if steps.spent_s:
            times_s.append(steps.spent_s + checks.spent_s)
        steps.spent_s = checks.spent_s = 0.0
    return 1e3 * np.array(times_s[1:])


class _TimedWorker(InlineWorker):
    spent_s = 0.0

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        started = time.perf_counter()
        done = super().submit(function, *arguments)
        self.spent_s += time.perf_counter() - started
        done.result()  # a step that fails is no measurement
        return done
