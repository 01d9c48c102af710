"""Checks the newest beams at the measured poses. Only what it has checked can become a command for data."""

import math
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.control.jobs import JobSlot
from u2g_secure_ros.control.pace import Pace
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.modem_in_flight import checked_for_frames
from u2g_secure_ros.planning.plan import Plan, checked
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.rates.rare import has_rare_risk
from u2g_secure_ros.reasons.flight import CommandFault, FlightStatus
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.world_estimate import Envelope, WorldEstimate
from u2g_secure_ros.settings.scenario import Flight, Scenario

# A tick waits this long for the check that it has started, so that the command need not wait for the next tick.
# The setpoint has been published by then.
_WAIT_IN_TICK_S = 0.03
_LONGEST_PUBLISHING_S = 0.02  # from the end of a check until its command is on the topic


class Verdict(NamedTuple):
    """What may be sent now, and why."""

    reason: Reason
    command: RadioCommand | None = None  # None means silence


class _RunningCheck(NamedTuple):
    validity_s: float
    envelope: Envelope
    eavesdropper_count: int
    has_rare_risk: bool


class _FinishedCheck(NamedTuple):
    command: RadioCommand
    envelope: Envelope  # the poses for which the command's rates hold
    mute_reason: Reason | None


class RateChecker:
    def __init__(self, worker: Worker) -> None:
        self._slot = JobSlot(worker, "the check")
        self._pace = Pace(worker.real_time)
        self._running: _RunningCheck | None = None
        self._finished: _FinishedCheck | None = None
        self._last_used_new_sighting = False
        self._collected_s = -math.inf

    @property
    def failure(self) -> Reason | None:
        return self._slot.failure

    @property
    def is_running(self) -> bool:
        return self._slot.is_running

    def validity_s(self, flight: Flight) -> float:
        """How long the next command will hold."""
        return self._pace.validity_s(flight)

    def withdraw(self) -> None:
        """Neither the present command nor the one being checked may be sent."""
        self._finished = None
        self._slot.discard()

    def follow_clock_step(self, now_s: float) -> None:
        self.withdraw()
        self._slot.follow_clock_step(now_s)

    def take_turn(self, now_s: float, flight: Flight, new_sighting: bool) -> bool:
        """Return whether to start a check at this tick, and if so, note that one starts.

        ``new_sighting`` says that eavesdroppers were reported since the last tick. If the previous check did not start
        on such a tick, this one starts early. That brings the checks into step with the detector, so that they use its
        reports while they are fresh.
        """
        at_once = self._finished is None or (new_sighting and not self._last_used_new_sighting)
        if due := self._slot.due(now_s, 0.0 if at_once else self._pace.period_s(flight)):
            self._last_used_new_sighting = new_sighting
        return due

    def check(
        self, now_s: float, design: Design, geometry: LinkGeometry, envelope: Envelope, scenario: Scenario
    ) -> None:
        """Start a check. The geometry's sigmas must allow for all of ``validity_s``."""
        validity_s, eavesdropper_count = self.validity_s(scenario.flight), len(geometry.eavesdroppers)
        self._running = _RunningCheck(validity_s, envelope, eavesdropper_count, has_rare_risk(scenario))
        job = checked_for_frames if scenario.modem.enabled else checked
        self._slot.start(now_s, None, job, design, geometry, scenario, self._pace.precision)
        has_new_command = self._collected_s == now_s  # which must not be held back
        self.collect(now_s, 0.0 if has_new_command else _WAIT_IN_TICK_S)

    def wait_for_slow_check(self, now_s: float) -> None:
        """A check at a rare risk often outlasts the tick that started it, so the next tick waits for it too."""
        if self._running and self._running.has_rare_risk:
            self.collect(now_s, _WAIT_IN_TICK_S)

    def collect(self, now_s: float, wait_s: float = 0.0) -> None:
        """Take in a finished check."""
        plan: Plan | None = self._slot.result(now_s, wait_s)
        if plan is None or self._running is None:
            return
        self._collected_s = now_s
        self._pace.checked(plan.solve_time_s, self._running.eavesdropper_count, self._running.has_rare_risk)
        if self._finished is not None:
            # now_s is the tick's start, and the tick may have waited. Publishing takes about as long as a quick check.
            published_s = self._slot.started_s + plan.solve_time_s + min(plan.solve_time_s, _LONGEST_PUBLISHING_S)
            ready_s = max(now_s, published_s) if wait_s else now_s
            self._pace.replaced(ready_s - self._finished.command.stamp_s)
        command = RadioCommand(
            self._slot.started_s,
            self._running.validity_s,
            plan.precoder,
            plan.noise_precoder,
            plan.link_rate,
            plan.leak_rate,
        )
        self._finished = _FinishedCheck(command, self._running.envelope, _mute_reason(plan))

    def verdict(self, now_s: float, world: WorldEstimate) -> Verdict:
        """Return the command that may be sent now, or the reason for silence.

        If the UAV or the destination has moved further than the command allowed for, the command is dropped. It is not
        used again even if they move back.
        """
        if self._finished is None:
            return Verdict(FlightStatus.SOLVING.reason())
        command, envelope, mute_reason = self._finished
        if mute_reason:
            return Verdict(mute_reason)
        if not command.valid_at(now_s):
            return Verdict(CommandFault.CHECK_LATE.reason())
        if world.has_left(envelope):
            self._finished = None
            return Verdict(CommandFault.POSE_JUMPED.reason())
        return Verdict(FlightStatus.TRANSMITTING.reason(), command)


def _mute_reason(plan: Plan) -> Reason | None:
    numbers = plan.precoder, plan.noise_precoder, plan.link_rate, plan.leak_rate
    if not all(np.isfinite(part).all() for part in numbers):
        return CommandFault.CHECK_NOT_FINITE.reason()
    return plan.muted_by
