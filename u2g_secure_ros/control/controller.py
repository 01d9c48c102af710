"""The one state machine. The node, the simulator and bag replay all run it; time is an argument."""

import math
from collections.abc import Callable

import numpy as np

from u2g_secure_ros.control.beamformer import Beamformer
from u2g_secure_ros.control.manoeuvre import Manoeuvre
from u2g_secure_ros.control.navigator import Navigator
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.control.preparation import Preparation
from u2g_secure_ros.control.rate_checker import RateChecker
from u2g_secure_ros.control.shaper import Shaper
from u2g_secure_ros.control.workers import InlineWorker, Worker
from u2g_secure_ros.radio.airtime import Airtime
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.reasons.reason import describe
from u2g_secure_ros.sensing import diagnostics, faults
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import Scenario

TICK_S = 0.05
_CLIMB_DONE_M = 0.02  # sooner, and steering would take the acceleration that stops the climb


class Controller:
    """Call ``observe`` for each input and ``tick`` every TICK_S.

    Without workers it solves inline with no time budgets, so the same calls give the same outputs.
    """

    def __init__(
        self,
        scenario: Scenario,
        step_worker: Worker | None = None,
        search_worker: Worker | None = None,
        check_worker: Worker | None = None,
    ) -> None:
        self.scenario = scenario
        self.enabled, self.disabled_reason = True, "by ~/enable"
        # Hears each new setpoint and yaw before the tick wakes other threads, to which a busy computer would turn.
        self.on_move: Callable[[float, np.ndarray, float], None] | None = None
        self._world = WorldEstimate()
        self._rate_checker = RateChecker(check_worker or InlineWorker())
        self._beamformer = Beamformer(step_worker or InlineWorker())
        self._navigator = Navigator(search_worker or InlineWorker())
        self._slots = self._rate_checker.slot, self._beamformer.slot, self._navigator.slot
        self._preparation = Preparation(self._rate_checker.slot.worker, self._beamformer.slot.worker)
        self._manoeuvre = Manoeuvre()
        self._airtime = Airtime()
        self._shaper: Shaper | None = None
        self._climbing = True
        self._latest_s = self._ticked_s = -math.inf
        self._news = False  # whether eavesdroppers were reported since the last tick

    def configure(self, scenario: Scenario) -> None:
        """New settings. Nothing that was solved under the old ones is sent."""
        if scenario == self.scenario:
            return
        same_method = scenario.method == self.scenario.method
        if not same_method or (scenario.uav, scenario.site) != (self.scenario.uav, self.scenario.site):
            self._navigator.goal = None
        self.scenario = scenario
        self._rate_checker.withdraw()
        self._beamformer.configure(same_method)
        self._navigator.slot.discard()

    def observe(self, source: Source, observation: Observation, now_s: float) -> None:
        self._follow_clock(now_s)
        self._news |= source is Source.EAVESDROPPERS
        if self._world.observe(source, observation, now_s, self.scenario):
            self._rate_checker.withdraw()

    def observe_flying(self, flying: bool, now_s: float) -> None:
        """The optional word of the vehicle. Once it has been heard, the radio sends only while it is true and fresh."""
        self._follow_clock(now_s)
        self._world.observe_flying(flying, now_s)

    def forget_lost_sensors(self) -> None:
        """The operator accepts that the detectors which have fallen silent are gone."""
        self._world.forget_lost_sensors(self._latest_s, self.scenario)

    def tick(self, now_s: float, clock_stopped: bool = False) -> Output:
        self._follow_clock(now_s)
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        scenario, news, self._news = self.scenario, self._news, False
        if self._shaper is None:
            if pending := self._preparation.pending(scenario):
                return self._output(now_s, State.WAITING, pending)
            if (uav := faults.trusted_uav_state(self._world, now_s, scenario)) is not None:
                self._take_over(uav)
        self._rate_checker.collect(now_s)
        self._beamformer.collect(now_s)
        if (hint := self._navigator.collect(now_s, scenario)) is not None:
            self._beamformer.hint = hint
        fault = (
            "the clock is not running"
            if clock_stopped
            else describe(faults.reasons_to_hold(self._world, now_s, scenario))
        )

        if self._shaper is None:
            return self._output(now_s, State.WAITING, fault)
        if fault or not self.enabled:
            self._rate_checker.withdraw()
            self._move(self._shaper, None, None, now_s, elapsed_s)
            state, reason = (State.HOLDING, fault) if self.enabled else (State.DISABLED, self.disabled_reason)
            return self._output(now_s, state, reason)
        return self._fly(self._shaper, now_s, elapsed_s, news)

    def close(self) -> None:
        self._preparation.cancel()
        for slot in self._slots:
            slot.worker.reset()

    def _take_over(self, state: np.ndarray) -> None:
        """Start from where the vehicle is, on the ground or in mid-flight. Sensor noise is no reason to climb."""
        self._shaper, uav = Shaper(state[:3], state[5], self.scenario), self.scenario.uav
        x, y, z = self._shaper.position_m
        self._navigator.target_m = np.array([x, y, max(z, uav.start_m[2])])
        self._climbing = bool(z < uav.start_m[2] - min(3 * uav.position_sigma_m, abs(uav.start_m[2]) / 4))

    def _fly(self, shaper: Shaper, now_s: float, elapsed_s: float, news: bool) -> Output:
        scenario, rate_checker, beamformer, navigator = (
            self.scenario,
            self._rate_checker,
            self._beamformer,
            self._navigator,
        )
        self._climbing &= bool(shaper.position_m[2] < scenario.uav.start_m[2] - _CLIMB_DONE_M)
        if self._climbing:
            above_m = np.array([*shaper.stopping_point_m(scenario)[:2], scenario.uav.start_m[2]])
            target_m = self._unless_leading(shaper, above_m, now_s)
            self._move(shaper, target_m, math.radians(scenario.uav.yaw_deg), now_s, elapsed_s)
            navigator.search(now_s, scenario, self._world)
            return self._output(now_s, State.CLIMBING, "to the hover altitude")

        if not (failure := self._failure()):
            navigator.walk(now_s, shaper.position_m, scenario)
        target_m = None if failure else self._unless_leading(shaper, navigator.target_m, now_s)
        yaw_rad = shaper.yaw_rad if failure else navigator.yaw_rad(scenario)
        self._move(shaper, target_m, yaw_rad, now_s, elapsed_s)
        if rate_checker.due(now_s, scenario, news):
            validity_s = rate_checker.pace.validity_s(scenario.flight)
            manoeuvre = self._manoeuvre.rates(now_s, validity_s, shaper, target_m, yaw_rad, scenario)
            geometry, envelope = self._world.for_command(now_s, validity_s, scenario, manoeuvre)
            beamformer.improve(now_s, geometry, scenario)
            if beamformer.design is not None:
                rate_checker.check(now_s, beamformer.design, geometry, envelope, scenario)
        navigator.search(now_s, scenario, self._world)
        if failure := self._failure():
            return self._output(now_s, State.HOLDING, failure)
        silence = faults.reason_to_mute(self._world, now_s, scenario)
        command = str(silence) if silence else rate_checker.command(now_s, self._world)
        if isinstance(command, str):
            return self._output(now_s, State.MUTED, command)
        return self._output(now_s, State.SECURE, "transmitting", command)

    def _failure(self) -> str:
        """A broken optimiser matters only while there are no beams to check."""
        return self._rate_checker.slot.failure or ("" if self._beamformer.design else self._beamformer.slot.failure)

    def _unless_leading(self, shaper: Shaper, target_m: np.ndarray | None, now_s: float) -> np.ndarray | None:
        """A setpoint that ran on ahead of a vehicle that is not following would later be a leap."""
        if (uav := faults.trusted_uav_state(self._world, now_s, self.scenario)) is None:
            return None
        lead = shaper.position_m - uav[:3]
        too_far = 0 < self.scenario.flight.max_lead_m < np.linalg.norm(lead)
        return None if target_m is None or (too_far and lead @ (target_m - shaper.position_m) > 0) else target_m

    def _move(
        self, shaper: Shaper, target_m: np.ndarray | None, yaw_rad: float | None, now_s: float, elapsed_s: float
    ) -> None:
        shaper.step(target_m, yaw_rad, elapsed_s, self.scenario)
        if self.on_move:
            self.on_move(now_s, shaper.position_m, shaper.yaw_rad)
        self._manoeuvre.record(now_s, shaper)
        self._world.observe_setpoint(shaper.position_m)

    def _follow_clock(self, now_s: float) -> None:
        """After a jump back, as when a bag loops, all that was sensed lies in the future. The setpoint stays."""
        self._world.follow_clock(now_s)
        if now_s < self._latest_s:
            self._rate_checker.withdraw()
            for slot in self._slots:
                slot.rewind(now_s)
            self._ticked_s = now_s
        self._latest_s = now_s

    def _output(self, now_s: float, state: State, reason: str, command: RadioCommand | None = None) -> Output:
        scenario, world, shaper = self.scenario, self._world, self._shaper
        command = command or RadioCommand.silent(now_s, scenario.flight.command_validity_s, scenario.uav.array.elements)
        self._airtime.record(now_s, command)
        details = {
            "state": state.value,
            "reason": reason,
            "method": scenario.method,
            "link_rate": f"{command.link_rate:.3f}",
            "leak_rate": f"{command.leak_rate:.3f}",
            "secrecy_rate": f"{command.secrecy_rate:.3f}",
            **diagnostics.details(world),
            **self._airtime.details(),
            "command_validity_s": f"{command.validity_s:.3f}",
            "optimiser": self._beamformer.slot.failure or "ok",
            "search": self._navigator.slot.failure or "ok",
        }
        setpoint_m, yaw_rad = (shaper.position_m, shaper.yaw_rad) if shaper else (None, 0.0)
        flight, seen = (setpoint_m, yaw_rad, self._navigator.target_m), diagnostics.snapshot(world, now_s, scenario)
        goal_m = None if self._navigator.goal is None else self._navigator.goal.position_m
        return Output(now_s, state, reason, command, *flight, details=details, goal_m=goal_m, **seen._asdict())
