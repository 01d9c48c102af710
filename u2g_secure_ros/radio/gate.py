"""Decides what the radio may send now. Whatever is in doubt becomes zeros."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

PERIOD_S = 0.02
_POWER_LIMIT = 1.0 + 1e-6  # leaves room for rounding
_STOPPED_S = (0.25 - PERIOD_S, 2.0)  # a clock has stopped after three of its usual steps, within these bounds
_UNHEARD_S = 1.0


@dataclass(frozen=True, eq=False)
class RadioOutput:
    """``matrix`` is [F | A], K x 2K. While muted it is zero, and so is every number."""

    matrix: np.ndarray
    reason: str
    fault: bool = False  # muted although the planner did not ask for it
    link_rate: float = 0.0
    leak_rate: float = 0.0
    valid_for_s: float = 0.0

    @property
    def muted(self) -> bool:
        return not self.matrix.any()


class RadioGate:
    """Holds the newest command for as long as it is valid, and its clock runs.

    ``now_s`` is the clock of the stamps, which may run at any speed, pause or jump. ``steady_s`` does none of that.
    Call ``output`` every PERIOD_S: a command ends that much early, so that the zeros are not late.
    """

    def __init__(self, settings: Scenario) -> None:
        self.settings = settings
        self._command: RadioCommand | None = None
        self._silence = self._zeros("no command yet; is secure_hover running in this namespace?")
        self._newest_stamp_s = self._valid_from_s = -math.inf
        self._heard_s = math.inf  # the stamps' clock at the last message
        self._now_s, self._moved_s = -math.inf, math.inf  # its last reading, and the steady time of its last move
        self._gaps_s = deque([0.0] * 3, maxlen=3)  # steady time between its last moves

    def receive(self, numbers: Sequence[float], now_s: float, steady_s: float) -> None:
        """Take the numbers of one ``radio_command``. A bad one also ends the command before it."""
        self._watch_clock(now_s, steady_s)
        self._heard_s = now_s
        try:
            command = RadioCommand.from_floats(numbers)
            self._check_agreement(command, now_s)
            if not command.muted:
                _check_claim(command)
                self._check_order(command, now_s)
            if self._remaining_s(command, now_s) <= PERIOD_S:
                raise InputError("the command had expired when it came; the computer is slow, or the clocks differ")
        except InputError as error:
            self.mute(str(error), fault=True)
        else:
            self._command = command

    def output(self, now_s: float, steady_s: float) -> RadioOutput:
        self._watch_clock(now_s, steady_s)
        if self._heard_s < math.inf and steady_s - self._moved_s > np.clip(3 * median(self._gaps_s), *_STOPPED_S):
            self.mute("no command since the clock stopped", fault=True)
            return self._zeros("the clock has stopped; is the simulation or the bag paused?", fault=True)
        command = self._command
        if command is None:
            if now_s - self._heard_s > _UNHEARD_S:
                return self._zeros("the last command expired, and none has come since; is secure_hover alive?", True)
            return self._silence
        if (valid_for_s := self._remaining_s(command, now_s)) <= PERIOD_S:
            return self.mute("the command expired before the next one came", fault=True)
        if command.muted:
            return self._zeros("the planner asks for silence")
        matrix = np.hstack([command.precoder, command.noise_precoder])
        return RadioOutput(matrix, "following the planner", False, command.link_rate, command.leak_rate, valid_for_s)

    def mute(self, reason: str, fault: bool = False) -> RadioOutput:
        """Drop the command for good, and return the zeros that replace it."""
        self._command = None
        self._silence = self._zeros(reason, fault)
        return self._silence

    def _zeros(self, reason: str, fault: bool = False) -> RadioOutput:
        antennas = self.settings.uav.array.elements
        return RadioOutput(np.zeros((antennas, 2 * antennas), dtype=complex), reason, fault)

    def _remaining_s(self, command: RadioCommand, now_s: float) -> float:
        start_s = command.stamp_s if command.muted else self._valid_from_s
        return start_s - now_s + min(command.validity_s, self.settings.flight.command_validity_s)

    def _in_future(self, stamp_s: float, now_s: float) -> bool:
        return stamp_s > now_s + self.settings.flight.future_tolerance_s

    def _watch_clock(self, now_s: float, steady_s: float) -> None:
        if now_s < self._now_s:
            self._newest_stamp_s, self._heard_s = -math.inf, self._heard_s + now_s - self._now_s
            if self._command is not None:
                self.mute("time jumped back", fault=True)
        if now_s != self._now_s:
            self._gaps_s.append(max(0.0, steady_s - self._moved_s))
            self._now_s, self._moved_s = now_s, steady_s

    def _check_agreement(self, command: RadioCommand, now_s: float) -> None:
        given, expected = len(command.precoder), self.settings.uav.array.elements
        if given != expected:
            raise InputError(f"The radio command is for {given} antennas, but uav.array.elements is {expected}.")
        if self._in_future(command.stamp_s, now_s):
            raise InputError("The radio command is stamped in the future. Is use_sim_time the same on both nodes?")

    def _check_order(self, command: RadioCommand, now_s: float) -> None:
        """Silence has no part in this order: a command bears its solve's start, which precedes the last silence."""
        if command.stamp_s < self._newest_stamp_s:
            raise InputError("The radio command is older than the one before it. Are two planners running?")
        if command.stamp_s > self._newest_stamp_s:  # a stamp ahead of the clock buys no time, nor does repeating it
            self._newest_stamp_s, self._valid_from_s = command.stamp_s, min(command.stamp_s, now_s)


def _check_claim(command: RadioCommand) -> None:
    """Only a command that keeps a secret, within the power budget, may transmit."""
    with np.errstate(over="ignore"):
        power = np.sum(np.abs([command.precoder, command.noise_precoder]) ** 2)
    if power > _POWER_LIMIT:
        raise InputError("The radio command asks for a total power above 1.")
    if not (0.0 <= command.leak_rate < command.link_rate and command.precoder.any()):
        raise InputError("The radio command assures no secrecy: it needs a precoder, and 0 <= leak_rate < link_rate.")
