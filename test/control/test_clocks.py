"""A slower clock never delays a faster one."""

from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest

from cockpit import Cockpit, UnreliableWorker
from u2g_secure_ros.control.controller import Controller
from u2g_secure_ros.control.jobs import HANG_S, JobSlot
from u2g_secure_ros.control.output import State
from u2g_secure_ros.control.pace import Pace
from u2g_secure_ros.control.workers import InlineWorker
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.settings.scenario import Flight


@pytest.mark.parametrize(("trouble", "words"), [("raise", "failed"), ("hang", "hung")])
def test_the_radio_goes_on_with_older_beams_when_the_optimiser_and_the_search_stop(trouble, words):
    cockpit = Cockpit({"planner.search_budget_s": 0.1}).secured()
    cockpit.step_worker.trouble = cockpit.search_worker.trouble = trouble
    start, first_m = len(cockpit.outputs), cockpit.uav_m
    last = cockpit.run(10.5)
    assert all(output.state is State.SECURE for output in cockpit.outputs[start:])
    assert np.linalg.norm(last.setpoint_m - first_m) > 2 and words in last.details["optimiser"]
    cockpit.step_worker.trouble = ""
    assert cockpit.run(21).command.secrecy_rate > last.command.secrecy_rate


def test_older_beams_are_checked_against_the_present_picture():
    cockpit = Cockpit().secured()
    cockpit.step_worker.trouble = "hang"
    cockpit.eavesdroppers_m = [*cockpit.eavesdroppers_m, (13, 0, 5)]  # in the beam
    assert "no secrecy" in cockpit.run(0.3).reason


def test_without_any_beams_a_broken_optimiser_holds_and_says_so():
    cockpit = Cockpit()
    cockpit.step_worker.trouble = "raise"
    output = cockpit.run(0.5)
    assert output.state is State.HOLDING and "the precoder solver failed" in output.reason


@pytest.mark.parametrize(("trouble", "words"), [("raise", "the check failed"), ("hang", "the check is late")])
def test_a_broken_check_mutes_and_setpoints_go_on(trouble, words):
    cockpit = Cockpit().secured()
    cockpit.check_worker.trouble = trouble
    output = cockpit.run(0.3)
    assert output.command.muted and words in output.reason and output.setpoint_m is not None
    cockpit.check_worker.trouble = ""
    assert cockpit.run(11).state is State.SECURE


def test_a_step_forward_of_the_clock_is_not_taken_for_a_hung_solver():
    cockpit = Cockpit().secured()
    cockpit.step_worker.trouble = "hang"
    cockpit.run(0.3)
    cockpit.now_s += 30 * 86400
    assert cockpit.secured().step_worker.resets == 0


class LateWorker(InlineWorker):
    """Each check takes 3 ms on any computer, and its answer comes so many ticks late, as on a busy one."""

    real_time, late_ticks = True, 0

    def __init__(self):
        self.pending = []

    def submit(self, function, *arguments):
        answer = function(*arguments)
        answer = replace(answer, solve_time_s=0.003) if isinstance(answer, Plan) else answer
        self.pending.append([self.late_ticks, Future(), answer])
        future = self.pending[-1][1]
        self.tick(0)
        return future

    def tick(self, ticks=1):
        for job in self.pending:
            job[0] -= ticks
            if job[0] <= 0:
                job[1].set_result(job[2])
        self.pending = [job for job in self.pending if job[0] > 0]


@pytest.mark.parametrize(("late_ticks", "validity_s"), [(0, 0.16), (1, 0.225), (2, 0.25)])
def test_commands_last_as_long_as_this_computer_needs(late_ticks, validity_s):
    cockpit, worker = Cockpit({"uav.d_max_m": 0}), LateWorker()
    cockpit.controller = Controller(cockpit.scenario, check_worker=worker)
    cockpit.secured()
    worker.late_ticks = late_ticks
    for _ in range(130):
        worker.tick()
        output = cockpit.run()
        assert output.state is State.SECURE, output.reason
    assert output.command.validity_s == pytest.approx(validity_s, abs=0.015)


def test_the_checks_effort_follows_the_computers_speed():
    def settled(slowness):
        pace = Pace(real_time=True)
        for _ in range(300):
            pace.checked(slowness * (0.001 + pace.precision.work_s), 2)
        return pace.precision.work_s

    assert settled(1) > 2 * settled(2.5) > 4 * settled(20) > 0
    repeatable = Pace(real_time=False)
    repeatable.checked(1.0, 2), repeatable.replaced(1.0)
    assert repeatable.precision == Pace(False).precision and repeatable.validity_s(Flight()) == pytest.approx(0.15)


def test_at_a_rare_risk_commands_are_shorter_but_still_outlast_the_wait():
    validities_s = []
    for has_rare_risk in (False, True):
        pace = Pace(real_time=True)
        for wait_s in (0.2, *[0.15] * 10):
            pace.checked(0.03, 2, has_rare_risk), pace.replaced(wait_s)
        validities_s.append(pace.validity_s(Flight()))
    assert validities_s[0] > 0.22 and 0.17 < validities_s[1] < 0.19


def test_a_solver_that_needs_longer_to_start_than_a_hang_takes_gets_there_in_the_end():
    worker, now_s = UnreliableWorker(), 0.0
    slot = JobSlot(worker, "the solver")
    worker.trouble = "hang"
    while worker.resets < 5:
        slot.start(now_s, None, abs, -1)
        if slot.result(now_s := now_s + 3.5 * HANG_S) is None and not slot.due(now_s, 0):
            break
    worker.held[0].set_result(1)
    assert (worker.resets, slot.result(now_s), slot.failure) == (2, 1, None)


def test_the_first_guess_of_the_wait_is_soon_forgotten_but_a_later_delay_is_not():
    pace, flight = Pace(real_time=True), Flight()

    def validity_after(seconds):
        for _ in range(round(seconds / 0.1)):
            pace.replaced(0.1)
        return pace.validity_s(flight)

    assert validity_after(0) == pytest.approx(0.24)
    assert validity_after(1.5) == pytest.approx(0.15)
    validity_after(20)
    pace.replaced(0.16)
    assert validity_after(1.5) == pytest.approx(0.24 * np.exp(-0.1))
