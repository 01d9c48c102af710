"""Decides what the radio may send now. Whatever is in doubt becomes zeros."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.reasons.radio import BridgeFault, BridgeStatus
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

PERIOD_S = 0.02
_POWER_LIMIT = 1.0 + 1e-6  # leaves room for rounding
# A clock has stopped when it has missed this many of its usual steps, within these bounds of steady time.
_MISSED_STEPS = 3
_SHORTEST_STOP_S, _LONGEST_STOP_S = 0.25 - PERIOD_S, 2.0
_PLANNER_SILENT_S = 1.0


@dataclass(frozen=True, eq=False)
class RadioOutput:
    """``matrix`` is [F | A], K x 2K. While muted it is zero, and so is every number."""

    matrix: np.ndarray
    reason: Reason
    link_rate: float = 0.0
    leak_rate: float = 0.0
    valid_for_s: float = 0.0

    @property
    def muted(self) -> bool:
        return not self.matrix.any()

    @property
    def fault(self) -> bool:
        """Whether it is muted although the planner did not ask for that."""
        return isinstance(self.reason.cause, BridgeFault)


class RadioGate:
    """Holds the newest command for as long as it is valid and its clock runs.

    ``now_s`` is the clock of the stamps, which may run at any speed, pause or jump. ``steady_s`` does none of that.
    Call ``output`` every PERIOD_S: a command ends that much early, so that the zeros are not late.
    """

    def __init__(self, settings: Scenario) -> None:
        self.settings = settings
        self._command: RadioCommand | None = None
        self._why_no_command = BridgeStatus.NO_COMMAND.reason()
        self._newest_stamp_s = self._valid_from_s = -math.inf  # of the commands that transmit
        self._received_s = math.inf  # the stamps' clock at the last message
        self._now_s = -math.inf  # the last reading of that clock
        self._clock_moved_s = math.inf  # the steady time at which the reading last changed
        self._clock_steps_s = deque([0.0] * 3, maxlen=3)  # the steady time between its last changes

    def receive(self, numbers: Sequence[float], now_s: float, steady_s: float) -> None:
        """Take the numbers of one ``radio_command``. A bad one also ends the command before it."""
        self._follow_clock(now_s, steady_s)
        self._received_s = now_s
        try:
            command = RadioCommand.from_floats(numbers)
        except InputError as error:
            self.mute(BridgeFault.MALFORMED.reason(problem=str(error)))
            return
        if refusal := self._refusal(command, now_s):
            self.mute(refusal)
            return
        if not command.muted and command.stamp_s > self._newest_stamp_s:
            # Neither a stamp ahead of the clock nor a repeat of the command makes it last longer.
            self._newest_stamp_s, self._valid_from_s = command.stamp_s, min(command.stamp_s, now_s)
        self._command = command
        if self._remaining_s(command, now_s) <= PERIOD_S:
            self.mute(BridgeFault.EXPIRED_ON_ARRIVAL.reason())

    def output(self, now_s: float, steady_s: float) -> RadioOutput:
        self._follow_clock(now_s, steady_s)
        if self._received_s < math.inf and self._clock_has_stopped(steady_s):
            self.mute(BridgeFault.CLOCK_RESUMED.reason())  # the reason to give once it runs again
            return self._zeros(BridgeFault.CLOCK_STOPPED.reason())
        command = self._command
        if command is None:
            planner_is_silent = now_s - self._received_s > _PLANNER_SILENT_S
            return self._zeros(BridgeFault.PLANNER_SILENT.reason() if planner_is_silent else self._why_no_command)
        if (valid_for_s := self._remaining_s(command, now_s)) <= PERIOD_S:
            return self.mute(BridgeFault.EXPIRED.reason())
        if command.muted:
            return self._zeros(BridgeStatus.PLANNER_MUTED.reason())
        matrix = np.hstack([command.precoder, command.noise_precoder])
        return RadioOutput(matrix, BridgeStatus.FOLLOWING.reason(), command.link_rate, command.leak_rate, valid_for_s)

    def mute(self, reason: Reason) -> RadioOutput:
        """Drop the command for good, and return the zeros that replace it."""
        self._command, self._why_no_command = None, reason
        return self._zeros(reason)

    def _zeros(self, reason: Reason) -> RadioOutput:
        antennas = self.settings.uav.array.elements
        return RadioOutput(np.zeros((antennas, 2 * antennas), dtype=complex), reason)

    def _remaining_s(self, command: RadioCommand, now_s: float) -> float:
        start_s = command.stamp_s if command.muted else self._valid_from_s
        return start_s - now_s + min(command.validity_s, self.settings.flight.command_validity_s)

    def _follow_clock(self, now_s: float, steady_s: float) -> None:
        if now_s < self._now_s:
            self._newest_stamp_s = -math.inf
            self._received_s += now_s - self._now_s
            if self._command is not None:
                self.mute(BridgeFault.CLOCK_JUMPED_BACK.reason())
        if now_s != self._now_s:
            self._clock_steps_s.append(max(0.0, steady_s - self._clock_moved_s))
            self._now_s, self._clock_moved_s = now_s, steady_s

    def _clock_has_stopped(self, steady_s: float) -> bool:
        limit_s = min(max(_MISSED_STEPS * median(self._clock_steps_s), _SHORTEST_STOP_S), _LONGEST_STOP_S)
        return steady_s - self._clock_moved_s > limit_s

    def _refusal(self, command: RadioCommand, now_s: float) -> Reason | None:
        given, expected = len(command.precoder), self.settings.uav.array.elements
        if given != expected:
            return BridgeFault.WRONG_ANTENNAS.reason(given=given, expected=expected)
        if command.stamp_s > now_s + self.settings.flight.future_tolerance_s:
            return BridgeFault.FUTURE_STAMP.reason()
        if command.muted:
            # Silence has no part in the order of stamps: a command is stamped when its check starts, and silence
            # with a later stamp may go out while that check runs.
            return None
        with np.errstate(over="ignore"):
            power = np.sum(np.abs([command.precoder, command.noise_precoder]) ** 2)
        if power > _POWER_LIMIT:
            return BridgeFault.TOO_MUCH_POWER.reason()
        if not (0.0 <= command.leak_rate < command.link_rate and command.precoder.any()):
            return BridgeFault.NO_SECRECY.reason()
        if command.stamp_s < self._newest_stamp_s:
            return BridgeFault.OUT_OF_ORDER.reason()
        return None
