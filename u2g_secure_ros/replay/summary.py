"""What a report needs of a replay, in memory that does not grow with the replay's length."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.replay.player import Tick
from u2g_secure_ros.replay.reason_tally import ReasonTally, kind_of
from u2g_secure_ros.replay.tether_record import TetherRecord
from u2g_secure_ros.settings.scenario import Scenario

MAX_SPANS = 1000  # about one for each pixel of a chart. It is even, so that spans merge in pairs.
MAX_CHANGES = 300
LINK, LEAK, SECRECY = range(3)  # the entries of Span.rate_sums
_MAX_REASONS = 40
_MAX_PLACES = 1500
_FINEST_CELL_M = 0.125


@dataclass
class Span:
    """Consecutive ticks, which a chart draws as one step. The positions and yaws are those of the first tick."""

    start_s: float
    uav_m: np.ndarray | None = None
    setpoint_m: np.ndarray | None = None
    uav_yaw_rad: float | None = None
    setpoint_yaw_rad: float | None = None
    states: Counter[State] = field(default_factory=Counter)  # the ticks in each
    rate_sums: np.ndarray = field(default_factory=lambda: np.zeros(3))
    least_secrecy: float = math.inf
    most_secrecy: float = 0.0

    @classmethod
    def of(cls, tick: Tick) -> "Span":
        output, command = tick.output, tick.output.command
        span = cls(tick.elapsed_s, states=Counter([output.state]))
        span.rate_sums += command.link_rate, command.leak_rate, command.secrecy_rate
        span.least_secrecy = span.most_secrecy = command.secrecy_rate
        if len(output.uav_m):
            span.uav_m = output.uav_m[0]
        if len(output.uav_attitude_rad):
            _roll, _pitch, span.uav_yaw_rad = output.uav_attitude_rad[0]
        if output.setpoint_m is not None:
            span.setpoint_m, span.setpoint_yaw_rad = output.setpoint_m.copy(), output.yaw_rad
        return span

    @property
    def ticks(self) -> int:
        return self.states.total()

    def absorb(self, later: "Span") -> None:
        self.states += later.states
        self.rate_sums += later.rate_sums
        self.least_secrecy = min(self.least_secrecy, later.least_secrecy)
        self.most_secrecy = max(self.most_secrecy, later.most_secrecy)


class Places:
    """Where ground nodes have been: one point for each cell of a grid, which gets coarser as it fills."""

    def __init__(self) -> None:
        self.latest_m = np.zeros((0, 3))
        self._cell_m = _FINEST_CELL_M
        self._cells: dict[tuple[int, int], tuple[float, float]] = {}

    @property
    def visited_m(self) -> list[tuple[float, float]]:
        return list(self._cells.values())

    def add(self, positions_m: np.ndarray) -> None:
        if not np.array_equal(positions_m, self.latest_m):
            self.latest_m = positions_m
            self._mark(positions_m[:, :2].tolist())
        while len(self._cells) > _MAX_PLACES:
            self._coarsen()

    def _coarsen(self) -> None:
        points_m = self.visited_m
        self._cells = {}
        self._cell_m *= 2
        self._mark(points_m)

    def _mark(self, points_m: list) -> None:
        for x, y in points_m:
            self._cells.setdefault((round(x / self._cell_m), round(y / self._cell_m)), (x, y))


class Summary:
    """Give ``add`` every tick of a replay, in order."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.total = Span(0.0)
        self.spans: list[Span] = []
        self.changes: list[ReasonTally] = []  # the first MAX_CHANGES unbroken stretches with one reason
        self.change_count = 0
        self.reasons: dict[tuple[State, str], ReasonTally] = {}  # over the whole replay
        self.assumptions: tuple[str, ...] = ()  # on which the stated rates depend
        self.destination, self.eavesdroppers = Places(), Places()
        self.tether_record = TetherRecord(Tether.full(scenario), Tether.for_setpoints(scenario).radius_m)
        self.uav_bounds_m = np.array([[math.inf] * 3, [-math.inf] * 3])  # the least and the greatest x, y and z
        self.farthest_setpoint_m = 0.0  # from the anchor
        self.last: Output | None = None
        self._ticks_per_span = 1

    @property
    def duration_s(self) -> float:
        return self.total.ticks * TICK_S

    @property
    def has_uav(self) -> bool:
        """Whether any pose of the UAV could be used."""
        return self.tether_record.ticks > 0

    @property
    def secure_share(self) -> float:
        return self.total.states[State.SECURE] / self.total.ticks

    @property
    def mean_secrecy_rate(self) -> float:
        """While transmitting."""
        return float(self.total.rate_sums[SECRECY]) / max(1, self.total.states[State.SECURE])

    def add(self, tick: Tick) -> None:
        self._add_span(Span.of(tick))
        self._add_to_changes(tick)
        self._add_to_reasons(tick)
        self._add_positions(tick)
        self.last, self.assumptions = tick.output, tick.assumptions

    def _add_span(self, span: Span) -> None:
        self.total.absorb(span)
        if self.spans and self.spans[-1].ticks < self._ticks_per_span:
            self.spans[-1].absorb(span)
            return
        if len(self.spans) == MAX_SPANS:
            self._merge_spans_in_pairs()
        self.spans.append(span)

    def _merge_spans_in_pairs(self) -> None:
        for first, second in zip(self.spans[::2], self.spans[1::2], strict=True):
            first.absorb(second)
        self.spans = self.spans[::2]
        self._ticks_per_span *= 2

    def _add_to_changes(self, tick: Tick) -> None:
        if self.last is None or kind_of(tick.output) != kind_of(self.last) or tick.event:
            self.change_count += 1
            if self.change_count <= MAX_CHANGES:
                self.changes.append(ReasonTally(tick.elapsed_s, tick.output.state, tick.event))
        if self.change_count <= MAX_CHANGES:
            self.changes[-1].add(tick.output.reason)

    def _add_to_reasons(self, tick: Tick) -> None:
        kind, reason = kind_of(tick.output), tick.output.reason
        if kind not in self.reasons and len(self.reasons) >= _MAX_REASONS:
            kind, reason = (tick.output.state, ""), "other reasons"
        self.reasons.setdefault(kind, ReasonTally(tick.elapsed_s, tick.output.state)).add(reason)

    def _add_positions(self, tick: Tick) -> None:
        output = tick.output
        self.destination.add(output.destination_m)
        self.eavesdroppers.add(output.eavesdroppers_m)
        if output.setpoint_m is not None:
            distance_m = self.tether_record.tether.distance_m(output.setpoint_m)
            self.farthest_setpoint_m = max(self.farthest_setpoint_m, distance_m)
        for position_m in output.uav_m:
            self.tether_record.add(position_m, tick.uav_sigma_m)
            least_m, most_m = self.uav_bounds_m
            self.uav_bounds_m = np.array([np.minimum(least_m, position_m), np.maximum(most_m, position_m)])
