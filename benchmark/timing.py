"""Times cold plans and warm steps."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np

from u2g_secure_ros.control.workers import InlineWorker, ProcessWorker
from u2g_secure_ros.planning.plan import Plan, plan
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.flight import fly


def cold_plan(scenario: Scenario, method: str) -> Plan:
    """In a new process, so that nothing is cached or compiled."""
    worker = ProcessWorker()
    try:
        return worker.submit(plan, replace(scenario, method=method)).result()
    finally:
        worker.reset()


def warm_steps_ms(scenario: Scenario, duration_s: float) -> np.ndarray:
    """Every precoder step of a simulated flight but the first, check included. No time budget cuts them short."""
    worker = _TimedWorker()
    for _ in fly(override(scenario, {"sim.airborne": True}), duration_s, worker):
        pass
    return 1e3 * np.array(worker.times_s[1:])


class _TimedWorker(InlineWorker):
    def __init__(self) -> None:
        self.times_s: list[float] = []

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        started = time.perf_counter()
        done = super().submit(function, *arguments)
        self.times_s.append(time.perf_counter() - started)
        done.result()  # a step that fails is no measurement
        return done
