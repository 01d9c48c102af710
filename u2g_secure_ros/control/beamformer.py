"""The third clock: improves the beams as CPU allows. When it is late or fails, the last beams stay in use."""

from typing import Any

from u2g_secure_ros.control.jobs import JobSlot
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.plan import step
from u2g_secure_ros.settings.scenario import Scenario


class Beamformer:
    def __init__(self, worker: Worker) -> None:
        self.slot = JobSlot(worker, "the precoder solver")
        self.design: Design | None = None
        self.hint: Any = None  # a second warm start, from the search; it lets a step leave a local optimum
        self._warm_start: Any = None

    def configure(self, same_method: bool) -> None:
        """The beams may break a new power limit. Warm starts cannot, but mean nothing to another method."""
        self.design = None
        self.slot.discard()
        if not same_method:
            self.hint = self._warm_start = None

    def collect(self, now_s: float) -> None:
        design: Design | None = self.slot.result(now_s)
        if design is not None and design.is_finite:
            self.design, self._warm_start = design, design.warm_start
        elif design is not None or self.slot.failure:
            self._warm_start = None

    def improve(self, now_s: float, geometry: LinkGeometry, scenario: Scenario) -> None:
        if self.slot.due(now_s, 1 / scenario.flight.precoder_hz if self.design else 0.0):
            starts = [start for start in (self._warm_start, self.hint) if start is not None]
            self.hint = None
            self.slot.start(now_s, scenario.planner.step_budget_s, step, geometry, scenario, starts)
            self.collect(now_s)
