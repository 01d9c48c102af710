"""The middle clock: keeps a checked radio command for the measured poses, and withdraws it when in doubt."""

from typing import Any

import numpy as np

from u2g_secure_ros.control.command import RadioCommand
from u2g_secure_ros.control.jobs import JobSlot
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.planning.plan import Plan, warm_step
from u2g_secure_ros.sensing.picture import Envelope, Picture
from u2g_secure_ros.settings.scenario import Scenario

_FIRST = "solving for the present picture"


class Transmitter:
    def __init__(self, worker: Worker) -> None:
        self.slot = JobSlot(worker, "the precoder solver")
        self.plan: Plan | None = None
        self.hint: Any = None  # a second warm start, from the search; it lets a step leave a local optimum
        self._warm_start: Any = None
        self._command: tuple[RadioCommand, Envelope] | None = None
        self._envelope: Envelope | None = None  # of the running job

    def withdraw(self) -> None:
        """Neither the present command nor the one being solved may be sent."""
        self.plan, self._command = None, None
        self.slot.discard()

    def forget(self) -> None:
        """Warm starts mean nothing to another method."""
        self.hint = self._warm_start = None

    def collect(self, now_s: float, scenario: Scenario) -> None:
        result = self.slot.result(now_s)
        if self.slot.failure:
            self._warm_start = None
        if result is not None and self._envelope is not None:
            plan, self._warm_start = result
            times = self.slot.started_s, scenario.flight.command_validity_s
            command = RadioCommand(*times, plan.precoder, plan.noise_precoder, plan.link_rate, plan.leak_rate)
            self.plan, self._command = plan, (command, self._envelope)

    def solve(self, now_s: float, scenario: Scenario, picture: Picture, manoeuvre: np.ndarray) -> None:
        situation, self._envelope = picture.for_command(now_s, scenario.flight.command_validity_s, scenario, manoeuvre)
        starts = [start for start in (self._warm_start, self.hint) if start is not None]
        self.hint = None
        self.slot.start(now_s, scenario.planner.step_budget_s, warm_step, situation, scenario, starts)

    def command(self, now_s: float, picture: Picture) -> RadioCommand | str:
        """What may be sent now, or the reason for silence."""
        if self.plan is None or self._command is None:
            return _FIRST
        command, envelope = self._command
        if self.plan.mute_reason:
            return self.plan.mute_reason
        if not command.valid_at(now_s):
            return "the precoder solver is late (a slower computer needs a longer flight.command_validity_s)"
        if not np.isfinite(command.to_floats()).all():
            return "the precoder solver gave numbers that are not finite"
        if picture.has_left(envelope):
            return "a pose jumped further than the command allowed for"
        return command
