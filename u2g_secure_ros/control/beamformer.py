"""Improves the beams as the CPU allows. When it is late or fails, the last beams stay in use."""

from typing import Any

from u2g_secure_ros.control.jobs import JobSlot
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.plan import step
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.scenario import Scenario


class Beamformer:
    def __init__(self, worker: Worker) -> None:
        self.design: Design | None = None  # the newest beams, whose rates have not been checked
        self._slot = JobSlot(worker, "the precoder solver")
        self._warm_start: Any = None
        self._suggested_start: Any = None

    @property
    def failure(self) -> Reason | None:
        return self._slot.failure

    def suggest(self, warm_start: Any) -> None:
        """Give the next step a second place to start from, which lets it leave a local optimum."""
        self._suggested_start = warm_start

    def forget_beams(self, keep_warm_starts: bool) -> None:
        """Drop the present beams and the running step's result, because the settings have changed.

        The old beams could break a new power limit. A warm start cannot, because it is scaled to the limits when it is
        used. Warm starts need to be dropped only if the planning method has changed, since each method has its own
        format.
        """
        self.design = None
        self._slot.discard()
        if not keep_warm_starts:
            self._suggested_start = self._warm_start = None

    def follow_clock_step(self, now_s: float) -> None:
        self._slot.follow_clock_step(now_s)

    def collect(self, now_s: float) -> None:
        """Take in a finished step. After a bad one, the next starts afresh."""
        design: Design | None = self._slot.result(now_s)
        if design is not None and design.is_finite:
            self.design, self._warm_start = design, design.warm_start
        elif design is not None or self.failure:
            self._warm_start = None

    def improve(self, now_s: float, geometry: LinkGeometry, scenario: Scenario) -> None:
        """Start a step of the optimiser, if one is due."""
        period_s = 1 / scenario.flight.precoder_hz if self.design else 0.0
        if self._slot.due(now_s, period_s):
            starts = [start for start in (self._warm_start, self._suggested_start) if start is not None]
            self._suggested_start = None
            self._slot.start(now_s, scenario.planner.step_budget_s, step, geometry, scenario, starts)
            self.collect(now_s)  # an inline worker has finished already
