"""The controller's radio step: improve the beams, check their rates, and decide what may be sent."""

from typing import Any

from u2g_secure_ros.control.beamformer import Beamformer
from u2g_secure_ros.control.key_control import KeyControl
from u2g_secure_ros.control.motion_control import MotionControl
from u2g_secure_ros.control.rate_checker import RateChecker, Verdict
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.modem_in_flight import for_optimiser
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing import faults
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import Scenario


class RadioControl:
    def __init__(self, step_worker: Worker, check_worker: Worker, key_worker: Worker | None = None) -> None:
        self.withdrawals = 0
        self.keys = KeyControl(key_worker) if key_worker else None
        self._beamformer = Beamformer(step_worker)
        self._steps_in_background = step_worker.real_time
        self._waiting_step: LinkGeometry | None = None  # the geometry for which to improve the beams
        self._checker = RateChecker(check_worker)

    @property
    def failure(self) -> Reason | None:
        """What stops all commands. A broken optimiser does so only while there are no older beams to check."""
        return self._checker.failure or (None if self._beamformer.design else self._beamformer.failure)

    @property
    def optimiser_failure(self) -> Reason | None:
        return self._beamformer.failure

    def collect(self, now_s: float, suggested_start: Any = None) -> None:
        """Take in the jobs that have finished, and the search's warm start for the beams if there is a new one."""
        self._checker.collect(now_s)
        self._beamformer.collect(now_s)
        if suggested_start is not None:
            self._beamformer.suggest(suggested_start)

    def solve(
        self, now_s: float, world: WorldEstimate, motion: MotionControl, new_sighting: bool, scenario: Scenario
    ) -> None:
        """Start the next command, if one is due. It allows for how the UAV will move while it is valid.

        An optimiser step that runs in the background cannot help this check, and on one core would delay it. So the
        step starts when the check has finished, or at the next tick.
        """
        self._checker.wait_for_slow_check(now_s)
        self._start_waiting_step(now_s, scenario)
        if not self._checker.take_turn(now_s, scenario.flight, new_sighting):
            return
        validity_s = self._checker.validity_s(scenario.flight)
        pose_rates = motion.expected_rates(now_s, validity_s)
        geometry, envelope = world.for_command(now_s, validity_s, scenario, pose_rates)
        self._waiting_step = geometry
        if not self._steps_in_background:
            self._start_waiting_step(now_s, scenario)
        if self._beamformer.design is not None:
            self._checker.check(now_s, self._beamformer.design, geometry, envelope, scenario)
        if not self._checker.is_running:
            self._start_waiting_step(now_s, scenario)

    def verdict(self, now_s: float, world: WorldEstimate, scenario: Scenario) -> Verdict:
        if reason := faults.reason_to_mute(world, now_s, scenario):
            return Verdict(reason)
        return self._checker.verdict(now_s, world)

    def withdraw(self) -> None:
        """Send nothing until a check that starts after now has finished."""
        self.withdrawals += 1
        self._waiting_step = None
        self._checker.withdraw()
        if self.keys:
            self.keys.withdraw()

    def forget_beams(self) -> None:
        self._waiting_step = None
        self._beamformer.forget_beams(keep_warm_starts=False)

    def configure(self, old: Scenario, new: Scenario) -> None:
        self.withdraw()
        self._beamformer.forget_beams(keep_warm_starts=new.method == old.method)
        if self.keys:
            self.keys.forget()

    def follow_clock_step(self, now_s: float) -> None:
        self._waiting_step = None
        self._checker.follow_clock_step(now_s)
        self._beamformer.follow_clock_step(now_s)
        if self.keys:
            self.keys.follow_clock_step(now_s)

    def _start_waiting_step(self, now_s: float, scenario: Scenario) -> None:
        geometry, self._waiting_step = self._waiting_step, None
        if geometry is not None:
            self._beamformer.improve(now_s, for_optimiser(geometry, scenario), scenario)
