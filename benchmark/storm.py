"""Random events against the controller, with the promises asserted at every tick. The tests run it too."""

import math
import random
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np

from u2g_secure_ros.control.controller import Controller
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.control.workers import InlineWorker
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.plan import Plan, search, step
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Wall
from u2g_secure_ros.settings.scenario_file import load_scenario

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
}
_QUICK = {"planner.search_positions": 24, "planner.search_iterations": 16, "flight.eavesdropper_memory_s": 0.3}
_WALLS = Wall((-3, 3, 0), (4, 2.5, 0), 40.0), Wall((-3, -9, 0), (-3, -1, 0), 9.0)


class WildSolver(InlineWorker):
    """Answers at once with anything: goals far outside the fence or behind walls, NaN, errors, or never."""

    def __init__(self, dice: random.Random) -> None:
        self.dice = dice

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return Future() if self.dice.random() < 0.001 else super().submit(self._answer, function)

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
    """It keeps its own record of which inputs deserve trust. Odd seeds have walls."""

    def __init__(self, seed: int, wild: bool) -> None:
        self.dice = dice = random.Random(seed)
        heights = {"uav.min_altitude_m": 8, "uav.max_altitude_m": 12, "uav.yaw_range_deg": 180}
        scenario = override(load_scenario("compact_k4_gnss"), {**_QUICK, **heights})
        self.scenario = replace(scenario, site=replace(scenario.site, walls=_WALLS if seed % 2 else ()))
        self.controller = Controller(self.scenario, *(WildSolver(dice) for _ in range(3 * wild)))
        self.states: Counter[State] = Counter()
        self._now_s = self._seen_s = 1000.0
        self._trusted_s, self._doubted = dict.fromkeys(Source, -math.inf), set[Source]()
        self._last: Output | None = None
        self._allowed = Fence.for_setpoints(self.scenario)

    def run(self, events: int) -> Counter[State]:
        for _ in range(events):
            self._event()
        return self.states

    def _event(self) -> None:
        dice, roll = self.dice, self.dice.random()
        if roll < 0.62:
            self._observe(dice.choice(list(Source)))
        elif roll < 0.99:
            self._now_s += dice.choice([0.05] * 12 + [0, 0.001, 0.3])
            self._tick()
        elif roll < 0.992:
            self._now_s += dice.choice([-50, -0.06, 2, 100])
        elif roll < 0.995:
            self.controller.enabled = dice.random() < 0.85
        else:
            name = dice.choice(list(_CHANGES))
            self.scenario = override(self.scenario, {name: dice.choice(_CHANGES[name])})
            self.controller.configure(self.scenario)

    def _notice_time(self) -> None:
        if self._now_s < self._seen_s:
            self._trusted_s, self._doubted = dict.fromkeys(Source, -math.inf), set()
        self._seen_s = self._now_s

    def _observe(self, source: Source) -> None:
        dice, last = self.dice, self._last
        self._notice_time()
        flying = last is not None and last.setpoint_m is not None
        places: list[Any] = [(20, 0, 0)] if source is Source.DESTINATION else [(4, 0, 0), (-9, 5, 0)]
        if source is Source.UAV:
            places = [last.setpoint_m if last and flying else (0, 0, 10)]
        elif source is Source.EAVESDROPPERS and dice.random() < 0.02:
            places = [(dice.gauss(0, 20), dice.gauss(0, 20), 0) for _ in range(dice.randrange(5))]
        spread_m = 30 if flying and dice.random() < 0.005 else 0.03
        turned = from_euler(0, 0, 3 if source is Source.DESTINATION else 0.1)
        poses = np.reshape([[*(x + dice.gauss(0, spread_m) for x in place), *turned] for place in places], (-1, 7))
        stamp_s = self._now_s - dice.choice([0] * 20 + [0.1, 0.7, 5])
        covariance = np.full((6, 6), dice.choice([math.nan, -1, 0, 1e-4, 1e300])) if dice.random() < 0.02 else None
        defect = dice.randrange(3 if source is Source.EAVESDROPPERS else 4) if dice.random() < 0.02 and places else None
        if defect == 0:
            poses[-1, dice.randrange(3)] = dice.choice(_NASTY)
        if defect == 3:
            poses[:, 3:] = 0
        stamp_s += 60 * (defect == 1)
        seen = Observation(stamp_s, "odom" if defect == 2 else "map", poses, covariance)
        self.controller.observe(source, seen, self._now_s)
        if defect is not None:
            self._doubted.add(source)
        elif stamp_s >= self._trusted_s[source] or source is Source.EAVESDROPPERS:  # whose late messages are used
            self._trusted_s[source] = max(stamp_s, self._trusted_s[source])
            self._doubted.discard(source)

    def _tick(self) -> None:
        self._notice_time()
        output, flight = self.controller.tick(self._now_s), self.scenario.flight
        self.states[output.state] += 1
        assert np.isfinite(output.command.to_floats()).all()
        if not output.command.muted:
            assert self.controller.enabled and not self._doubted and output.command.valid_at(self._now_s)
            assert self._now_s - self._trusted_s[Source.UAV] <= flight.uav_timeout_s
            assert self._now_s - min(self._trusted_s.values()) <= flight.ground_timeout_s
        if output.setpoint_m is not None and output.target_m is not None:
            assert np.isfinite([*output.setpoint_m, *output.target_m, output.yaw_rad]).all()
            self._keeps_to_the_fence(output.setpoint_m, output.target_m)
        self._last = output

    def _keeps_to_the_fence(self, setpoint_m: np.ndarray, target_m: np.ndarray) -> None:
        """A setpoint may linger outside a fence that has just shrunk, but never beyond the old one."""
        fence, old, last = Fence.for_setpoints(self.scenario), self._allowed, self._last
        tether = max(fence.tether, old.tether, key=lambda each: each.radius_m)
        heights_m = min(fence.floor_m, old.floor_m), max(fence.ceiling_m, old.ceiling_m)
        self._allowed = Fence(tether, *heights_m, fence.walls, fence.clearance_m)
        assert self._allowed.contains(setpoint_m)
        if last is not None and last.setpoint_m is not None and last.target_m is not None:
            assert fence.way_is_clear(last.setpoint_m, setpoint_m)
            step_m = max(math.dist(setpoint_m, last.setpoint_m), math.dist(target_m, last.target_m))
            assert step_m <= self.scenario.uav.d_delta_m + 1e-9
            at_rest = self._now_s > last.time_s + 0.01 and np.array_equal(setpoint_m, last.setpoint_m)
            if at_rest and fence.contains(setpoint_m):
                self._allowed = fence
