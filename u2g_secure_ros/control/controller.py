"""The state machine of a flight. The node, the simulator and bag replay all run it, so time is an argument."""

import math

from u2g_secure_ros.control.motion_control import MotionControl
from u2g_secure_ros.control.output import Output, Setpoint, State, Status
from u2g_secure_ros.control.preparation import Preparation
from u2g_secure_ros.control.radio_control import RadioControl
from u2g_secure_ros.control.sharpening import Sharpening
from u2g_secure_ros.control.workers import InlineWorker, Worker
from u2g_secure_ros.radio.airtime import Airtime
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.reasons.flight import CommandFault, FlightStatus
from u2g_secure_ros.reasons.reason import codes, describe
from u2g_secure_ros.sensing import diagnostics, faults
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.world_estimate import WorldEstimate
from u2g_secure_ros.settings.scenario import Scenario

TICK_S = 0.05
_CLOCK_STEP_S = 5.0  # a clock that moves on by more between two readings has been set


class Controller:
    """Call ``observe`` for each input and ``tick`` every TICK_S.

    A tick is ``motion_step`` followed by ``radio_step``. The node calls the two itself and publishes the setpoint
    between them, because the radio step wakes other threads, which could delay the setpoint on a busy computer.

    The three workers run the slow jobs: ``step_worker`` improves the beams, ``search_worker`` looks for a better hover
    pose, and ``check_worker`` computes the rates that may be stated. Without workers it solves inline with no time
    budgets, so the same calls give the same outputs. Only with a ``key_worker`` does it take part in the key agreement,
    through ``keys``.

    The state is decided anew in each tick, by ``_halted_status``, ``_flying_status`` and ``_transmission`` in turn.
    """

    def __init__(
        self,
        scenario: Scenario,
        step_worker: Worker | None = None,
        search_worker: Worker | None = None,
        check_worker: Worker | None = None,
        key_worker: Worker | None = None,
    ) -> None:
        self.scenario = scenario
        self.enabled = True
        self._workers = [worker or InlineWorker() for worker in (step_worker, search_worker, check_worker)]
        step_worker, search_worker, check_worker = self._workers
        self._preparation = Preparation(check_worker, step_worker)
        self._world = WorldEstimate()
        self._motion = MotionControl(search_worker, scenario)
        self._radio = RadioControl(step_worker, check_worker, key_worker)
        self.keys = self._radio.keys
        self._workers += filter(None, [key_worker])
        self._airtime = Airtime()
        self._sharpening = Sharpening()
        self._disabled_reason = FlightStatus.DISABLED.reason()
        self._now_s = self._ticked_s = -math.inf
        self._new_sighting = False  # whether eavesdroppers were reported since the last tick

        # What the motion step hands to the radio step
        self._status = Status(State.WAITING, ())
        self._setpoint: Setpoint | None = None
        self._may_solve = False

    @property
    def interruptions(self) -> int:
        """A count that grows whenever the radio falls silent or a command is taken back before its time."""
        return self._airtime.mutes + self._radio.withdrawals

    def configure(self, scenario: Scenario) -> None:
        """Take new settings. Nothing that was solved under the old ones is sent.

        Raises InputError, and changes nothing, if the setpoint has no way into the new fence.
        """
        if scenario != self.scenario:
            self._motion.configure(scenario)
            self._radio.configure(self.scenario, scenario)
            self.scenario = scenario

    def observe(self, source: Source, observation: Observation, now_s: float) -> None:
        self._follow_clock(now_s)
        self._new_sighting |= source is Source.EAVESDROPPERS
        somebody_is_unforeseen = self._world.observe(source, observation, now_s, self.scenario)
        if somebody_is_unforeseen:
            self._radio.withdraw()

    def observe_flying(self, flying: bool, now_s: float) -> None:
        """An optional input. Once it has been heard, the radio sends only while it is true and fresh."""
        self._follow_clock(now_s)
        self._world.observe_flying(flying, now_s)

    def forget_lost_sensors(self) -> None:
        """The operator accepts that the detectors which have fallen silent are gone."""
        self._world.forget_lost_sensors(self._now_s, self.scenario)

    def tick(self, now_s: float, clock_stopped: bool = False) -> Output:
        self.motion_step(now_s, clock_stopped)
        return self.radio_step()

    def motion_step(self, now_s: float, clock_stopped: bool = False) -> Setpoint | None:
        """The first half of a tick: decide the state, and move the setpoint."""
        self._follow_clock(now_s)
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        scenario = self.scenario
        if pending := self._preparation.pending(scenario):
            self._status = Status(State.WAITING, (pending,))
            return None

        vehicle = faults.trusted_uav_state(self._world, now_s, scenario)
        self._motion.update_phase(vehicle, elapsed_s)
        self._radio.collect(now_s, suggested_start=self._motion.collect(now_s))

        halt = self._halted_status(now_s, clock_stopped)
        self._may_solve = halt is None
        self._status = halt or self._flying_status()
        self._setpoint = self._motion.step(self._status.state, vehicle, now_s, elapsed_s)
        if self._setpoint is not None:
            self._world.observe_setpoint(self._setpoint.position_m)
        return self._setpoint

    def radio_step(self) -> Output:
        """The second half of a tick: start the solvers that are due, and decide what the radio sends."""
        now_s, scenario = self._ticked_s, self.scenario
        new_sighting, self._new_sighting = self._new_sighting, False
        status, command = self._status, None
        if self.keys:
            self.keys.begin_tick()
        # Beams and a goal that were found for a very vague position are of no use once that position is known well.
        if self._may_solve and self._sharpening.has_happened(self._world.link_sigma_m(scenario)):
            self._radio.forget_beams()
            self._motion.forget_goal()
        if not self._may_solve:
            self._radio.withdraw()
        elif status.state is State.CLIMBING:
            self._motion.search(now_s, self._world)
        else:
            self._radio.solve(now_s, self._world, self._motion, new_sighting, scenario)
            self._motion.search(now_s, self._world)
            status, command = self._transmission(now_s)
            if self.keys and status.state is not State.HOLDING:
                self.keys.step(now_s, self._world, self._motion, scenario)
        command = command or RadioCommand.silent(now_s, scenario.flight.command_validity_s, scenario.uav.array.elements)
        self._airtime.record(now_s, None if command.muted else command.expiry_s)
        return self._output(now_s, status, command)

    def announce_shutdown(self) -> None:
        """From now on every tick holds and mutes."""
        self.enabled, self._disabled_reason = False, FlightStatus.SHUTTING_DOWN.reason()

    def close(self) -> None:
        self._preparation.cancel()
        for worker in self._workers:
            worker.reset()

    def _halted_status(self, now_s: float, clock_stopped: bool) -> Status | None:
        """Return the status if the UAV must wait or hold, or None if it may fly. No solver starts while it is halted.

        WAITING takes precedence over DISABLED, and DISABLED over HOLDING.
        """
        if clock_stopped:
            doubts = [CommandFault.CLOCK_STOPPED.reason()]
        else:
            doubts = faults.reasons_to_hold(self._world, now_s, self.scenario)
        if obstacle := self._motion.obstacle:
            doubts.append(obstacle)
        if not self._motion.has_setpoint:
            return Status(State.WAITING, tuple(doubts))
        if not self.enabled:
            return Status(State.DISABLED, (self._disabled_reason,))
        return Status(State.HOLDING, tuple(doubts)) if doubts else None

    def _flying_status(self) -> Status:
        """MUTED becomes SECURE in the radio step, if that has a command to send."""
        if self._motion.climbing:
            return Status(State.CLIMBING, (FlightStatus.CLIMBING.reason(),))
        if failure := self._radio.failure:
            return Status(State.HOLDING, (failure,))
        return Status(State.MUTED, (FlightStatus.SOLVING.reason(),))

    def _transmission(self, now_s: float) -> tuple[Status, RadioCommand | None]:
        """Return this tick's final status, and the command to send. The command is None if the radio must be mute."""
        if failure := self._radio.failure:
            return Status(State.HOLDING, (failure,)), None
        reason, command = self._radio.verdict(now_s, self._world, self.scenario)
        return Status(State.SECURE if command else State.MUTED, (reason,)), command

    def _follow_clock(self, now_s: float) -> None:
        """Discard the present command and the results of running jobs if the clock has jumped.

        That happens when a bag loops, or at the first time sync. The setpoint stays where it is, and a running job is
        not taken to have hung.
        """
        self._world.follow_clock(now_s)
        if not 0 <= now_s - self._now_s <= _CLOCK_STEP_S:
            self._radio.follow_clock_step(now_s)
            self._motion.follow_clock_step(now_s)
            self._ticked_s = now_s
        self._now_s = now_s

    def _output(self, now_s: float, status: Status, command: RadioCommand) -> Output:
        setpoint = self._setpoint
        return Output(
            time_s=now_s,
            state=status.state,
            reasons=status.reasons,
            command=command,
            setpoint_m=setpoint.position_m if setpoint else None,
            yaw_rad=setpoint.yaw_rad if setpoint else 0.0,
            target_m=self._motion.target_m,
            goal_m=self._motion.goal_m,
            search_failure=self._motion.search_failure,
            details=self._details(status, command),
            **diagnostics.snapshot(self._world, now_s, self.scenario)._asdict(),
        )

    def _details(self, status: Status, command: RadioCommand) -> dict[str, str]:
        """The keys and values of /diagnostics."""
        return {
            "state": status.state.value,
            "reason": describe(status.reasons),
            "reason_code": codes(status.reasons),
            "method": self.scenario.method,
            "link_rate": f"{command.link_rate:.3f}",
            "leak_rate": f"{command.leak_rate:.3f}",
            "secrecy_rate": f"{command.secrecy_rate:.3f}",
            **diagnostics.details(self._world),
            "sending_share": f"{self._airtime.sending_share:.3f}",
            "mutes": str(self._airtime.mutes),
            "command_validity_s": f"{command.validity_s:.3f}",
            "setpoint_restarts": str(self._motion.restarts),
            "optimiser": str(self._radio.optimiser_failure or "ok"),
            "search": str(self._motion.search_failure or "ok"),
            **({"key_planner": str(self.keys.failure or "ok")} if self.keys else {}),
        }
