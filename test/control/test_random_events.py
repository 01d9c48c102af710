"""The promises hold whatever happens, in whatever order."""

import math
import random
from collections import Counter
from concurrent.futures import Future

import numpy as np
import pytest

from cockpit import observation
from examples import QUICK, scenario
from u2g_secure_ros.control.controller import Controller
from u2g_secure_ros.control.output import State
from u2g_secure_ros.control.workers import InlineWorker
from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.plan import Plan, search
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.overrides import override

NASTY = [math.nan, math.inf, -math.inf, 1e300]
CHANGES = {
    "uav.d_max_m": [0, 0.4, 3, 8, 20],
    "uav.d_delta_m": [0.01, 0.5, 5],
    "flight.max_speed_mps": [0.1, 1, 20],
    "flight.max_acceleration_mps2": [0.05, 0.5, 10],
    "flight.tether_margin_m": [0, 0.5, 2],
    "flight.uav_timeout_s": [0.2, 0.5],
    "flight.max_lead_m": [0, 2],
}


class WildSolver(InlineWorker):
    """Answers at once with anything: goals far outside the tether, NaN, errors, or never."""

    def __init__(self, dice):
        self.dice = dice

    def submit(self, function, *arguments):
        return Future() if self.dice.random() < 0.002 else super().submit(self._answer, function is search)

    def _answer(self, searching):
        dice = self.dice
        if dice.random() < 0.005:
            raise ArithmeticError("on purpose")
        value = dice.choice(NASTY[:3]) if dice.random() < 0.03 else 0.25
        position_m, beams = np.array([dice.gauss(0, 100) * value, dice.gauss(0, 30), 10]), np.full((4, 4), value + 0j)
        if searching:
            return SearchResult(Design(position_m, beams, beams, 1.0))
        return Plan(position_m, beams, 0 * np.eye(4), 3.0, 1.0, "", None, 0.0), None


class Storm:
    """Random events, with its own record of which inputs deserve trust."""

    def __init__(self, seed, wild):
        self.dice = dice = random.Random(seed)
        self.scenario = scenario("compact_k4_gnss", QUICK, {"flight.eavesdropper_memory_s": 0.3})
        self.controller = Controller(self.scenario, *([WildSolver(dice), WildSolver(dice)] if wild else []))
        self.now_s = self.seen_s = 1000.0
        self.trusted_s, self.doubted = dict.fromkeys(Source, -math.inf), set()
        self.last = None
        self.allowed_m = (
            7.5  # a setpoint may linger outside a tether that has just shrunk, but never beyond the old one
        )
        self.states = Counter()

    def event(self):
        dice, roll = self.dice, self.dice.random()
        if roll < 0.62:
            self.observe(dice.choice(list(Source)))
        elif roll < 0.99:
            self.now_s += dice.choice([0.05] * 12 + [0, 0.001, 0.3])
            self.tick()
        elif roll < 0.992:
            self.now_s += dice.choice([-50, -0.06, 2, 100])
        elif roll < 0.995:
            self.controller.enabled = dice.random() < 0.85
        else:
            name = dice.choice(list(CHANGES))
            self.scenario = override(self.scenario, {name: dice.choice(CHANGES[name])})
            self.controller.configure(self.scenario)

    def notice_time(self):
        if self.now_s < self.seen_s:
            self.trusted_s, self.doubted = dict.fromkeys(Source, -math.inf), set()
        self.seen_s = self.now_s

    def observe(self, source):
        dice = self.dice
        self.notice_time()
        here = (0, 0, 10) if self.last is None or self.last.setpoint_m is None else self.last.setpoint_m
        places = {Source.UAV: [here], Source.DESTINATION: [(20, 0, 0)], Source.EAVESDROPPERS: [(4, 0, 0), (-9, 5, 0)]}[
            source
        ]
        if source is Source.EAVESDROPPERS and dice.random() < 0.02:
            places = [(dice.gauss(0, 20), dice.gauss(0, 20), 0) for _ in range(dice.randrange(5))]
        spread_m = 30 if dice.random() < 0.005 else 0.03
        places = [[value + dice.gauss(0, spread_m) for value in place] for place in places]
        stamp_s = self.now_s - dice.choice([0] * 20 + [0.1, 0.7, 5])
        quaternion = from_euler(0, 0, 3) if source is Source.DESTINATION else IDENTITY
        covariance = np.full((6, 6), dice.choice([math.nan, -1, 0, 1e-4, 1e300])) if dice.random() < 0.02 else None
        defect = dice.randrange(4) if dice.random() < 0.02 and places else None
        if defect == 0:
            places[-1][dice.randrange(3)] = dice.choice(NASTY)
        stamp_s += 60 * (defect == 1)
        details = {
            "quaternion": (0, 0, 0, 0) if defect == 2 else quaternion,
            "frame_id": "odom" if defect == 3 else "map",
        }
        self.controller.observe(source, observation(stamp_s, *places, covariance=covariance, **details), self.now_s)
        if defect is not None:
            self.doubted.add(source)
        elif stamp_s >= self.trusted_s[source]:
            self.trusted_s[source] = stamp_s
            self.doubted.discard(source)

    def tick(self):
        self.notice_time()
        output, last, flight = self.controller.tick(self.now_s), self.last, self.scenario.flight
        tether, step_m = Tether.for_setpoints(self.scenario), self.scenario.uav.d_delta_m + 1e-9
        self.states[output.state] += 1
        assert np.isfinite(output.command.to_floats()).all()
        if not output.command.muted:
            assert self.controller.enabled and not self.doubted and output.command.valid_at(self.now_s)
            assert self.now_s - self.trusted_s[Source.UAV] <= flight.uav_timeout_s
            assert self.now_s - min(self.trusted_s.values()) <= flight.ground_timeout_s
        if last is not None and last.setpoint_m is not None:
            assert np.linalg.norm(output.setpoint_m - last.setpoint_m) <= step_m
            assert np.linalg.norm(output.target_m - last.target_m) <= step_m
        if output.setpoint_m is not None:
            assert np.isfinite([*output.setpoint_m, *output.target_m, output.yaw_rad]).all()
            self.allowed_m = max(self.allowed_m, tether.radius_m)
            assert tether.distance_m(output.setpoint_m) <= self.allowed_m
            at_rest = last is not None and last.setpoint_m is not None and self.now_s > last.time_s + 0.01
            if at_rest and np.array_equal(output.setpoint_m, last.setpoint_m) and tether.contains(output.setpoint_m):
                self.allowed_m = tether.radius_m
        self.last = output


@pytest.mark.parametrize("seed", range(4))
def test_100_000_events_in_all_with_a_wild_solver(seed):
    storm = Storm(seed, wild=True)
    for _ in range(25_000):
        storm.event()
    assert min(storm.states[state] for state in (State.SECURE, State.MUTED, State.HOLDING, State.DISABLED)) > 100


def test_events_with_the_real_solver():
    storm = Storm(9, wild=False)
    for _ in range(1500):
        storm.event()
    assert storm.states[State.SECURE] > 50 and storm.states[State.HOLDING] > 20
