"""A child process that freezes before the first setpoint is restarted, and a slow one is not."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future

import pytest

from u2g_secure_ros.control import freeze_watch, preparation
from u2g_secure_ros.control.freeze_watch import IDLE_S, FreezeWatch, cpu_time_s
from u2g_secure_ros.control.preparation import Preparation
from u2g_secure_ros.control.workers import InlineWorker, ProcessWorker
from u2g_secure_ros.settings.scenario import Scenario


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


class ManualWorker(InlineWorker):
    """Its jobs end when the test says so."""

    real_time = True

    def submit(self, function, *arguments):
        self.job = Future()
        return self.job


class NothingToCompile:
    running = False


def test_a_frozen_solver_process_is_killed_and_its_successor_loads(monkeypatch):
    monkeypatch.setattr(preparation, "Compilation", NothingToCompile)
    monkeypatch.setattr(preparation, "prepare", repr)  # the real process, without the seconds that Numba takes
    clock, own, solver = Clock(), ManualWorker(), ProcessWorker()
    try:
        frozen = solver.submit(os.getpid).result(60)
        os.kill(frozen, signal.SIGSTOP)
        os.waitid(os.P_PID, frozen, os.WSTOPPED)
        starting = Preparation(own, solver, clock)
        starting.pending(Scenario())
        own.job.set_result(None)
        assert starting.pending(Scenario()).code == "loading"
        clock.now_s = IDLE_S + 1
        assert starting.pending(Scenario()).code == "solver_frozen"
        assert solver.submit(os.getpid).result(60) != frozen and starting.pending(Scenario()) is None
    finally:
        solver.reset()


@pytest.mark.parametrize(
    ("cpu_share", "needed_s", "freezes"),
    [(0.01, 5000, 0), (1, 50, 0), (1, 900, 4), (0, 900, 7)],
    ids=["starved", "slow", "very slow", "waiting for a lock"],
)
def test_a_slow_process_gets_there_in_the_end(monkeypatch, cpu_share, needed_s, freezes):
    watch, now_s, started_s = FreezeWatch(most_cpu_s=60), 0, 0
    monkeypatch.setattr(freeze_watch, "cpu_time_s", lambda pid: cpu_share * (now_s - started_s))
    while now_s - started_s < needed_s and now_s < 10_000:
        now_s += 1
        if watch.has_frozen(watch.freezes, now_s):
            started_s = now_s
    assert now_s - started_s == needed_s and watch.freezes == freezes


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
            used = cpu_time_s(children[0].pid)
            while cpu_time_s(children[0].pid) == used:
                time.sleep(0.01)
            clock.now_s += 3600
        children[0].send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, children[0].pid, os.WSTOPPED)
        for _ in range(2):
            starting.pending(Scenario())
            clock.now_s += IDLE_S + 1
        assert len(children) == 2 and children[0].returncode == -signal.SIGKILL
    finally:
        starting.cancel()
