"""A child process that freezes before the first setpoint is restarted, and a slow one is not."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future

import pytest

from u2g_secure_ros.control import preparation
from u2g_secure_ros.control.jobs import HANG_S
from u2g_secure_ros.control.preparation import Preparation
from u2g_secure_ros.control.workers import InlineWorker, ProcessWorker
from u2g_secure_ros.settings.scenario import Scenario


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


class ManualWorker(InlineWorker):
    """Its jobs end when the test says so."""

    real_time, resets = True, 0

    def submit(self, function, *arguments):
        self.job = Future()
        return self.job

    def reset(self):
        self.resets += 1


class NothingToCompile:
    running = False


def test_a_frozen_solver_process_is_killed_and_its_successor_loads(monkeypatch):
    monkeypatch.setattr(preparation, "Compilation", NothingToCompile)
    monkeypatch.setattr(preparation, "prepare", repr)  # the real process, without the seconds that Numba takes
    clock, own, solver = Clock(), ManualWorker(), ProcessWorker()
    try:
        frozen = solver.submit(os.getpid).result(60)
        os.kill(frozen, signal.SIGSTOP)
        starting = Preparation(own, solver, clock)
        assert starting.pending(Scenario()).code == "loading"
        own.job.set_result(None)
        clock.now_s = HANG_S + 1
        assert starting.pending(Scenario()).code == "solver_frozen"
        assert solver.submit(os.getpid).result(60) != frozen and starting.pending(Scenario()) is None
    finally:
        solver.reset()


@pytest.mark.parametrize(("own_s", "solver_s", "restarts"), [(2, 8, 0), (900, 905, 0), (2, 900, 7)])
def test_a_slow_solver_gets_there_in_the_end(monkeypatch, own_s, solver_s, restarts):
    monkeypatch.setattr(preparation, "Compilation", NothingToCompile)
    clock, own, solver = Clock(), ManualWorker(), ManualWorker()
    starting, job, started_s = Preparation(own, solver, clock), None, 0
    while starting.pending(Scenario()) and clock.now_s < 10_000:
        if solver.job is not job:
            job, started_s = solver.job, clock.now_s
        clock.now_s += 1
        if clock.now_s == own_s:
            own.job.set_result(None)
        if clock.now_s == started_s + solver_s:
            job.set_result(None)
    assert job.done() and solver.resets == restarts


def test_the_compiler_may_take_hours_but_is_restarted_when_it_freezes(monkeypatch):
    children = []

    class EndlessCompilation:
        running = True

        def __init__(self):
            children.append(child := subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            self.pid, self.cancel = child.pid, lambda: (child.kill(), child.wait())

    monkeypatch.setattr(preparation, "Compilation", EndlessCompilation)
    clock = Clock()
    starting = Preparation(ManualWorker(), ManualWorker(), clock)
    try:
        for _ in range(3):
            assert starting.pending(Scenario()).code == "compiling" and len(children) == 1
            used = preparation._cpu_ticks(children[0].pid)
            while preparation._cpu_ticks(children[0].pid) == used:
                time.sleep(0.01)
            clock.now_s += 3600
        children[0].send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, children[0].pid, os.WSTOPPED)
        for _ in range(2):
            starting.pending(Scenario())
            clock.now_s += HANG_S + 1
        assert len(children) == 2 and children[0].returncode == -signal.SIGKILL
    finally:
        starting.cancel()
