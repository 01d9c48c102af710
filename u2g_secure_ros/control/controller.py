"""The one state machine. The node, the simulator and bag replay all run it; time is an argument."""

import math

import numpy as np

from u2g_secure_ros.control.airtime import Airtime
from u2g_secure_ros.control.command import RadioCommand
from u2g_secure_ros.control.manoeuvre import Manoeuvre
from u2g_secure_ros.control.navigator import Navigator
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.control.shaper import Shaper
from u2g_secure_ros.control.transmitter import Transmitter
from u2g_secure_ros.control.workers import InlineWorker, Worker
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.picture import Picture
from u2g_secure_ros.settings.scenario import Scenario

TICK_S = 0.05
_CLIMB_DONE_M = 0.02  # sooner, and steering would take the acceleration that stops the climb


class Controller:
    """Call ``observe`` for each input and ``tick`` every TICK_S.

    Without workers it solves inline with no time budgets, so the same calls give the same outputs.
    """

    def __init__(
        self, scenario: Scenario, step_worker: Worker | None = None, search_worker: Worker | None = None
    ) -> None:
        self.scenario = scenario
        self.enabled, self.disabled_reason = True, "by ~/enable"
        self._picture = Picture()
        self._transmitter = Transmitter(step_worker or InlineWorker())
        self._navigator = Navigator(search_worker or InlineWorker())
        self._manoeuvre = Manoeuvre()
        self._airtime = Airtime()
        self._shaper: Shaper | None = None
        self._latest_s = self._ticked_s = -math.inf

    def configure(self, scenario: Scenario) -> None:
        """New settings. Nothing that was solved under the old ones is sent."""
        if scenario == self.scenario:
            return
        if scenario.method != self.scenario.method:
            self._transmitter.forget()
        if scenario.method != self.scenario.method or scenario.uav.d_max_m != self.scenario.uav.d_max_m:
            self._navigator.goal_m = None
        self.scenario = scenario
        self._transmitter.withdraw()
        self._navigator.slot.discard()

    def observe(self, source: Source, observation: Observation, now_s: float) -> None:
        self._follow_clock(now_s)
        if self._picture.observe(source, observation, now_s, self.scenario):
            self._transmitter.withdraw()

    def observe_flying(self, flying: bool, now_s: float) -> None:
        """The optional word of the vehicle. Once it has been heard, the radio sends only while it is true and fresh."""
        self._follow_clock(now_s)
        self._picture.observe_flying(flying, now_s)

    def forget_lost_sensors(self) -> None:
        """The operator accepts that the detectors which have fallen silent are gone."""
        self._picture.forget_lost_sensors(self._latest_s, self.scenario)

    def tick(self, now_s: float, clock_stopped: bool = False) -> Output:
        self._follow_clock(now_s)
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        scenario, transmitter = self.scenario, self._transmitter
        transmitter.collect(now_s, scenario)
        if (hint := self._navigator.collect(now_s, scenario)) is not None:
            transmitter.hint = hint
        if self._shaper is None and (uav := self._picture.uav_state(now_s, scenario)) is not None:
            self._take_over(uav)
        fault = "the clock is not running" if clock_stopped else self._picture.fault(now_s, scenario)

        if self._shaper is None:
            return self._output(now_s, State.WAITING, fault)
        if fault or not self.enabled:
            transmitter.withdraw()
            self._move(self._shaper, None, now_s, elapsed_s)
            state, reason = (State.HOLDING, fault) if self.enabled else (State.DISABLED, self.disabled_reason)
            return self._output(now_s, state, reason)
        return self._fly(self._shaper, now_s, elapsed_s)

    def close(self) -> None:
        self._transmitter.slot.worker.reset()
        self._navigator.slot.worker.reset()

    def _take_over(self, state: np.ndarray) -> None:
        """Start from where the vehicle is, on the ground or in mid-flight."""
        self._shaper = Shaper(state[:3], state[5], self.scenario)
        self._navigator.target_m = np.array([*self._shaper.position_m[:2], self.scenario.uav.start_m[2]])

    def _fly(self, shaper: Shaper, now_s: float, elapsed_s: float) -> Output:
        scenario, transmitter, navigator = self.scenario, self._transmitter, self._navigator
        navigator.search(now_s, scenario, self._picture)
        if shaper.position_m[2] < scenario.uav.start_m[2] - _CLIMB_DONE_M:
            above_m = np.array([*shaper.stopping_point_m(scenario)[:2], scenario.uav.start_m[2]])
            self._move(shaper, self._unless_leading(shaper, above_m, now_s), now_s, elapsed_s)
            return self._output(now_s, State.CLIMBING, "to the hover altitude")

        failure = transmitter.slot.failure
        solving = transmitter.slot.due(now_s, 1 / scenario.flight.precoder_hz)
        if solving and not failure:
            navigator.walk(scenario)
        target_m = None if failure else self._unless_leading(shaper, navigator.target_m, now_s)
        self._move(shaper, target_m, now_s, elapsed_s)
        command = self._picture.silence(now_s, scenario) or transmitter.command(now_s, self._picture)
        if solving:
            transmitter.solve(now_s, scenario, self._picture, self._manoeuvre.rates(now_s, shaper, target_m, scenario))
        if failure:
            transmitter.plan = None
            return self._output(now_s, State.HOLDING, failure)
        if isinstance(command, str):
            return self._output(now_s, State.MUTED, command)
        return self._output(now_s, State.SECURE, "transmitting", command)

    def _unless_leading(self, shaper: Shaper, target_m: np.ndarray | None, now_s: float) -> np.ndarray | None:
        """A setpoint that ran on ahead of a vehicle that is not following would later be a leap."""
        if (uav := self._picture.uav_state(now_s, self.scenario)) is None:
            return None
        lead = shaper.position_m - uav[:3]
        too_far = 0 < self.scenario.flight.max_lead_m < np.linalg.norm(lead)
        return None if target_m is None or (too_far and lead @ (target_m - shaper.position_m) > 0) else target_m

    def _move(self, shaper: Shaper, target_m: np.ndarray | None, now_s: float, elapsed_s: float) -> None:
        shaper.step(target_m, elapsed_s, self.scenario)
        self._manoeuvre.record(now_s, shaper)

    def _follow_clock(self, now_s: float) -> None:
        """After a jump back, as when a bag loops, all that was sensed lies in the future. The setpoint stays."""
        if now_s < self._latest_s:
            self._picture = self._picture.rewound()
            self._transmitter.withdraw()
            self._transmitter.slot.rewind(now_s)
            self._navigator.slot.rewind(now_s)
            self._ticked_s = now_s
        self._latest_s = now_s

    def _output(self, now_s: float, state: State, reason: str, command: RadioCommand | None = None) -> Output:
        scenario, picture, shaper = self.scenario, self._picture, self._shaper
        command = command or RadioCommand.silent(now_s, scenario.flight.command_validity_s, scenario.uav.array.elements)
        self._airtime.record(now_s, command)
        details = {
            "state": state.value,
            "reason": reason,
            "method": scenario.method,
            "link_rate": f"{command.link_rate:.3f}",
            "leak_rate": f"{command.leak_rate:.3f}",
            "secrecy_rate": f"{command.secrecy_rate:.3f}",
            **picture.details(now_s),
            **self._airtime.details(),
            "search": self._navigator.slot.failure or "ok",
        }
        setpoint_m, yaw_rad = (shaper.position_m, shaper.yaw_rad) if shaper else (None, 0.0)
        flight, seen = (setpoint_m, yaw_rad, self._navigator.target_m), picture.snapshot(now_s, scenario)
        goal_m = self._navigator.goal_m
        return Output(now_s, state, reason, command, *flight, details=details, goal_m=goal_m, **seen._asdict())
