"""What a report needs of a replay, in memory that does not grow with its length."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.replay.player import Tick
from u2g_secure_ros.settings.scenario import Scenario

MAX_SPANS = 1000  # even, so that they merge in pairs
MAX_CHANGES = 300
_MAX_REASONS = 40
_MAX_PLACES = 1500
_FIGURE = re.compile(r"-?\d+(\.\d+)?")


@dataclass
class Span:
    """Consecutive ticks. The positions and yaws are the first tick's."""

    start_s: float
    uav_m: np.ndarray | None
    setpoint_m: np.ndarray | None
    states: Counter[State] = field(default_factory=Counter)
    rate_sums: np.ndarray = field(default_factory=lambda: np.zeros(3))  # link, leak, secrecy
    least_secrecy: float = math.inf
    most_secrecy: float = 0.0
    uav_yaw_rad: float | None = None
    setpoint_yaw_rad: float | None = None

    @property
    def ticks(self) -> int:
        return self.states.total()

    def absorb(self, other: "Span") -> None:
        self.states += other.states
        self.rate_sums += other.rate_sums
        self.least_secrecy = min(self.least_secrecy, other.least_secrecy)
        self.most_secrecy = max(self.most_secrecy, other.most_secrecy)


@dataclass
class Change:
    start_s: float
    state: State
    reason: str
    event: str = ""
    ticks: int = 0


class Places:
    """Where ground nodes have been, on a grid that coarsens as it fills."""

    def __init__(self) -> None:
        self.latest_m = np.zeros((0, 3))
        self._cell_m = 0.125
        self._cells: dict[tuple[int, int], tuple[float, float]] = {}

    @property
    def visited_m(self) -> list[tuple[float, float]]:
        return list(self._cells.values())

    def add(self, positions_m: np.ndarray) -> None:
        if not np.array_equal(positions_m, self.latest_m):
            self.latest_m = positions_m
            self._mark(positions_m[:, :2].tolist())
        while len(self._cells) > _MAX_PLACES:
            points, self._cells, self._cell_m = self.visited_m, {}, 2 * self._cell_m
            self._mark(points)

    def _mark(self, points: list) -> None:
        for x, y in points:
            self._cells.setdefault((round(x / self._cell_m), round(y / self._cell_m)), (x, y))


class Summary:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.total = Span(0.0, None, None)
        self.spans: list[Span] = []
        self.changes: list[Change] = []  # the first MAX_CHANGES
        self.change_count = 0
        self.reasons: dict[tuple[State, str], Change] = {}  # the first of each kind, with the ticks of all
        self.destination, self.eavesdroppers = Places(), Places()
        self.uav_ticks = self.outside_ticks = 0
        self.uav_bounds_m = np.array([[math.inf] * 3, [-math.inf] * 3])
        self.uav_reach_m = self.setpoint_reach_m = 0.0  # from the anchor
        self.last: Output | None = None
        self._tether = Tether.full(scenario)
        self._span_ticks = 1
        self._gist: tuple[State, str] | None = None

    @property
    def duration_s(self) -> float:
        return self.total.ticks * TICK_S

    @property
    def secure_share(self) -> float:
        return self.total.states[State.SECURE] / self.total.ticks

    @property
    def mean_secrecy_rate(self) -> float:
        """While transmitting."""
        return float(self.total.rate_sums[2]) / max(1, self.total.states[State.SECURE])

    def add(self, tick: Tick) -> None:
        self.last = tick.output
        self._add_rates(tick)
        self._add_state(tick)
        self._add_positions(tick.output)

    def _add_rates(self, tick: Tick) -> None:
        output, command = tick.output, tick.output.command
        rates = np.array([command.link_rate, command.leak_rate, command.secrecy_rate], dtype=float)
        positions = next(iter(output.uav_m), None), None if output.setpoint_m is None else output.setpoint_m.copy()
        yaws = next(iter(output.uav_attitude_rad[:, 2]), None), None if output.setpoint_m is None else output.yaw_rad
        span = Span(tick.elapsed_s, *positions, Counter([output.state]), rates, rates[2], rates[2], *yaws)
        self.total.absorb(span)
        if self.spans and self.spans[-1].ticks < self._span_ticks:
            self.spans[-1].absorb(span)
            return
        if len(self.spans) == MAX_SPANS:
            for first, second in zip(self.spans[::2], self.spans[1::2], strict=True):
                first.absorb(second)
            self.spans, self._span_ticks = self.spans[::2], 2 * self._span_ticks
        self.spans.append(span)

    def _add_state(self, tick: Tick) -> None:
        state, reason = tick.output.state, tick.output.reason
        gist = state, _FIGURE.sub("", reason)  # a reason whose figures move is still the same reason
        if gist != self._gist or tick.event:
            self._gist = gist
            self.change_count += 1
            if self.change_count <= MAX_CHANGES:
                self.changes.append(Change(tick.elapsed_s, state, reason, tick.event))
        if self.change_count <= MAX_CHANGES:
            self.changes[-1].ticks += 1
        if gist not in self.reasons and len(self.reasons) >= _MAX_REASONS:
            gist, reason = (state, ""), "other reasons"
        self.reasons.setdefault(gist, Change(tick.elapsed_s, state, reason)).ticks += 1

    def _add_positions(self, output: Output) -> None:
        self.destination.add(output.destination_m)
        self.eavesdroppers.add(output.eavesdroppers_m)
        if output.setpoint_m is not None:
            self.setpoint_reach_m = max(self.setpoint_reach_m, self._tether.distance_m(output.setpoint_m))
        for position_m in output.uav_m:
            self.uav_ticks += 1
            self.outside_ticks += not self._tether.contains(position_m)
            self.uav_reach_m = max(self.uav_reach_m, self._tether.distance_m(position_m))
            least_m, most_m = self.uav_bounds_m
            self.uav_bounds_m = np.array([np.minimum(least_m, position_m), np.maximum(most_m, position_m)])
