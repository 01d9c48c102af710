"""Random events against the controller, with the promises asserted at every tick. The tests run it too."""

import math
import random
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np

from benchmark.fence_audit import FenceAudit
from u2g_secure_ros.control.controller import Controller
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.control.workers import InlineWorker
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.plan import Plan, search, step
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario, Wall
from u2g_secure_ros.settings.scenario_file import load_scenario

_ROUNDING_M = 1e-4
_NASTY = [math.nan, math.inf, -math.inf, 1e300]
_CHANGES: dict[str, list[float]] = {
    "uav.d_max_m": [0, 0.4, 3, 8, 20],
    "uav.d_delta_m": [0.01, 0.5, 5],
    "uav.min_altitude_m": [2, 8, 10],
    "uav.max_altitude_m": [10, 12, 30],
    "uav.yaw_range_deg": [0, 40, 180],
    "flight.max_speed_mps": [0.1, 1, 20],
    "flight.max_acceleration_mps2": [0.05, 0.5, 10],
    "flight.tether_margin_m": [0, 0.5, 2],
    "flight.uav_timeout_s": [0.2, 0.5],
    "flight.max_lead_m": [0, 2],
    "site.wall_clearance_m": [0.3, 1, 2],
}
_QUICK = {"planner.search_positions": 24, "planner.search_iterations": 16, "flight.eavesdropper_memory_s": 0.3}
_WALLS = Wall((-3, 3, 0), (4, 2.5, 0), 40.0), Wall((-3, -9, 0), (-3, -1, 0), 9.0)


class WildSolver(InlineWorker):
    """Answers at once with anything: goals far outside the fence or behind walls, NaN, errors, or never."""

    def __init__(self, dice: random.Random) -> None:
        self.dice = dice

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return (
            Future()
            if self.dice.random() < 0.001
            else super().submit(self._answer, getattr(function, "func", function))
        )

    def _answer(self, function: Callable[..., Any]) -> Any:
        dice = self.dice
        if dice.random() < 0.005:
            raise ArithmeticError("on purpose")
        value = dice.choice(_NASTY[:3]) if dice.random() < 0.03 else 0.25
        pose = np.array([dice.gauss(0, 60) * value, dice.gauss(0, 15), dice.gauss(10, 15), dice.gauss(0, 5)])
        beams = np.full((4, 4), value + 0j)
        design = Design(pose, beams, beams, np.ones(4), 1.0, None, (pose[:3],))
        if function in (search, step):
            return SearchResult(design) if function is search else design
        return Plan(pose[:3], beams, 0 * np.eye(4), 3.0, 1.0, "", None, 0.0)


class Storm:
    """It keeps its own record of which inputs deserve trust. Odd seeds begin with walls, and any may get some."""

    def __init__(self, seed: int, wild: bool) -> None:
        self.dice, self._wild = random.Random(seed), wild
        heights = {"uav.min_altitude_m": 8, "uav.max_altitude_m": 12, "uav.yaw_range_deg": 180}
        scenario = override(load_scenario("compact_k4_gnss"), {**_QUICK, **heights})
        self.scenario = replace(scenario, site=replace(scenario.site, walls=_WALLS if seed % 2 else ()))
        self.states: Counter[State] = Counter()
        self.happenings: Counter[str] = Counter()
        self._now_s = self._seen_s = 1000.0
        self._start_node()

    def run(self, events: int) -> Counter[State]:
        weights: dict[Callable[[], None], float] = {
            self._observe: 620,
            self._tick: 364,
            self._jump_in_time: 2,
            self._enable_or_disable: 5,
            self._change_a_setting: 5,
            self._change_the_walls: 2,
            self._start_node: 1,
            self._carry_the_vehicle_off: 1,
        }
        for event in self.dice.choices(list(weights), list(weights.values()), k=events):
            event()
        return self.states

    def _start_node(self) -> None:
        """A new controller, with the vehicle anywhere."""
        self.controller = Controller(self.scenario, *(WildSolver(self.dice) for _ in range(3 * self._wild)))
        self._audit = FenceAudit(self.scenario)
        self._forget_inputs()
        self._vehicle_m, self._carried_ticks = self._any_place_m(), 0
        self._last: Output | None = None

    def _any_place_m(self) -> np.ndarray:
        dice, reach_m = self.dice, 1.3 * self.scenario.uav.d_max_m + 0.5
        return np.array([dice.uniform(-reach_m, reach_m), dice.uniform(-reach_m, reach_m), dice.uniform(5, 14)])

    def _carry_the_vehicle_off(self) -> None:
        """As a pilot would. It follows the setpoint again two seconds later."""
        self._vehicle_m, self._carried_ticks = self._any_place_m(), 40

    def _jump_in_time(self) -> None:
        self._now_s += self.dice.choice([-50, -0.06, 2, 100])

    def _enable_or_disable(self) -> None:
        self.controller.enabled = self.dice.random() < 0.85

    def _change_a_setting(self) -> None:
        name = self.dice.choice(list(_CHANGES))
        self._configure(override(self.scenario, {name: self.dice.choice(_CHANGES[name])}))

    def _change_the_walls(self) -> None:
        dice, walls = self.dice, []
        for _ in range(dice.randrange(4)):
            x, y = dice.gauss(0, 6), dice.gauss(0, 6)
            walls.append(Wall((x, y, 0), (x + dice.gauss(0, 6), y + dice.gauss(0, 6), 0), dice.choice([8.5, 40])))
        self._configure(replace(self.scenario, site=replace(self.scenario.site, walls=tuple(walls))))

    def _configure(self, scenario: Scenario) -> None:
        try:
            self.controller.configure(scenario)
        except InputError:
            assert scenario.site.walls, "with no wall, there is always a way"
            self.happenings["changes refused"] += 1
            return
        self.happenings["changes taken"] += 1
        self.scenario = scenario
        self._audit.configure(scenario)

    def _forget_inputs(self) -> None:
        self._trusted_s, self._doubted = dict.fromkeys(Source, -math.inf), set[Source]()

    def _notice_time(self) -> None:
        if self._now_s < self._seen_s:
            self._forget_inputs()
        self._seen_s = self._now_s

    def _observe(self) -> None:
        """One message, which may be late, carry a strange covariance, or be plainly defective."""
        dice, source = self.dice, self.dice.choice(list(Source))
        self._notice_time()
        poses = self._sensed_poses(source)
        stamp_s, frame_id = self._now_s - dice.choice([0] * 20 + [0.1, 0.7, 5]), "map"
        covariance = np.full((6, 6), dice.choice([math.nan, -1, 0, 1e-4, 1e300])) if dice.random() < 0.02 else None
        defects = ["number", "stamp", "frame"] + ([] if source is Source.EAVESDROPPERS else ["quaternion"])
        defect = dice.choice(defects) if len(poses) and dice.random() < 0.02 else None
        if defect == "number":
            poses[-1, dice.randrange(3)] = dice.choice(_NASTY)
        elif defect == "quaternion":
            poses[:, 3:] = 0
        elif defect == "stamp":
            stamp_s += 60
        elif defect == "frame":
            frame_id = "odom"
        self.controller.observe(source, Observation(stamp_s, frame_id, poses, covariance), self._now_s)
        if defect is not None:
            self._doubted.add(source)
        elif stamp_s >= self._trusted_s[source] or source is Source.EAVESDROPPERS:  # whose late messages are used
            self._trusted_s[source] = max(stamp_s, self._trusted_s[source])
            self._doubted.discard(source)

    def _sensed_poses(self, source: Source) -> np.ndarray:
        dice = self.dice
        places: list[Any] = [(20, 0, 0)] if source is Source.DESTINATION else [(4, 0, 0), (-9, 5, 0)]
        if source is Source.UAV:
            places = [self._vehicle_m]
        elif source is Source.EAVESDROPPERS and dice.random() < 0.02:
            places = [(dice.gauss(0, 20), dice.gauss(0, 20), 0) for _ in range(dice.randrange(5))]
        spread_m = 30 if dice.random() < 0.005 else 0.03
        turned = from_euler(0, 0, 3 if source is Source.DESTINATION else 0.1)
        return np.reshape([[*(x + dice.gauss(0, spread_m) for x in place), *turned] for place in places], (-1, 7))

    def _tick(self) -> None:
        self._now_s += self.dice.choice([0.05] * 12 + [0, 0.001, 0.3])
        self._notice_time()
        output = self.controller.tick(self._now_s)
        self.states[output.state] += 1
        self._check_radio(output)
        self._carried_ticks -= 1
        if output.setpoint_m is not None:
            self._check_setpoint(output, output.setpoint_m)
            if self._carried_ticks <= 0:
                self._vehicle_m = output.setpoint_m
        self._last = output

    def _check_radio(self, output: Output) -> None:
        flight = self.scenario.flight
        assert np.isfinite(output.command.to_floats()).all()
        if not output.command.muted:
            assert self.controller.enabled and not self._doubted and output.command.valid_at(self._now_s)
            assert self._now_s - self._trusted_s[Source.UAV] <= flight.uav_timeout_s
            assert self._now_s - min(self._trusted_s.values()) <= flight.ground_timeout_s

    def _check_setpoint(self, output: Output, setpoint_m: np.ndarray) -> None:
        last = self._last
        assert np.isfinite([*setpoint_m, output.yaw_rad]).all()
        assert output.target_m is None or np.isfinite(output.target_m).all()
        restarted = last is not None and output.details["setpoint_restarts"] != last.details["setpoint_restarts"]
        if last is None or last.setpoint_m is None or restarted:
            self.happenings["restarts behind a wall" if restarted else "starts"] += 1
            self._audit.first(output.uav_m[0], setpoint_m)
            return
        assert math.dist(setpoint_m, last.setpoint_m) <= self.scenario.uav.d_delta_m + _ROUNDING_M
        at_rest = self._now_s > last.time_s + 0.01 and np.array_equal(setpoint_m, last.setpoint_m)
        self._audit.next(setpoint_m, at_rest)
