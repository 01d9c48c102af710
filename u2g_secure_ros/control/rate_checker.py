"""The second clock: checks the newest beams at the measured poses, and withdraws its command when in doubt."""

import numpy as np

from u2g_secure_ros.control.jobs import JobSlot
from u2g_secure_ros.control.pace import Pace
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.plan import Plan, checked
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.sensing.world_estimate import Envelope, WorldEstimate
from u2g_secure_ros.settings.scenario import Scenario

_FIRST = "solving for the present picture"
_PATIENCE_S = 0.03  # the setpoint is out by then. A check that ends within this goes with the tick that began it.


class RateChecker:
    def __init__(self, worker: Worker) -> None:
        self.slot = JobSlot(worker, "the check")
        self.pace = Pace(worker.real_time)
        self._result: tuple[RadioCommand, Envelope, str] | None = None  # the last is why it is mute
        self._running: tuple[float, Envelope, int] | None = None  # its validity, and its count of eavesdroppers
        self._on_news = False

    def withdraw(self) -> None:
        """Neither the present command nor the one being checked may be sent."""
        self._result = None
        self.slot.discard()

    def due(self, now_s: float, scenario: Scenario, news: bool) -> bool:
        """``news`` is a fresh sighting of the eavesdroppers. Checks fall into step with those, to use them young."""
        hurry = self._result is None or (news and not self._on_news)
        if due := self.slot.due(now_s, 0.0 if hurry else self.pace.period_s(scenario.flight)):
            self._on_news = news
        return due

    def check(
        self, now_s: float, design: Design, geometry: LinkGeometry, envelope: Envelope, scenario: Scenario
    ) -> None:
        """The geometry must allow for all of ``pace.validity_s``."""
        self._running = self.pace.validity_s(scenario.flight), envelope, len(geometry.eavesdroppers)
        self.slot.start(now_s, None, checked, design, geometry, scenario, self.pace.precision)
        self.collect(now_s, _PATIENCE_S)

    def collect(self, now_s: float, patience_s: float = 0.0) -> None:
        plan: Plan | None = self.slot.result(now_s, patience_s)
        if plan is None or self._running is None:
            return
        validity_s, envelope, eavesdroppers = self._running
        self.pace.checked(plan.solve_time_s, eavesdroppers)
        if self._result is not None:
            in_tick_s = 2 * plan.solve_time_s if patience_s else 0.0  # its messages take about as long as the check
            self.pace.replaced(now_s + in_tick_s - self._result[0].stamp_s)
        outcome = plan.precoder, plan.noise_precoder, plan.link_rate, plan.leak_rate
        finite = all(np.isfinite(part).all() for part in outcome)
        reason = plan.mute_reason if finite else "the check gave numbers that are not finite"
        self._result = RadioCommand(self.slot.started_s, validity_s, *outcome), envelope, reason

    def command(self, now_s: float, world: WorldEstimate) -> RadioCommand | str:
        """What may be sent now, or the reason for silence."""
        if self._result is None:
            return _FIRST
        command, envelope, reason = self._result
        if reason:
            return reason
        if not command.valid_at(now_s):
            return "the check is late: a computer this busy needs a longer flight.command_validity_s"
        if world.has_left(envelope):
            self._result = None
            return "a pose jumped further than the command allowed for"
        return command
