"""Fits the check to the computer: how many samples it takes, how often it runs, and how long its commands last.

A command that lasts longer needs wider margins for motion, and so carries a lower rate. One that expires before its
successor is ready mutes the radio. So the validity follows the longest recent wait for a successor.
"""

import math
from dataclasses import replace

from u2g_secure_ros.rates.check import IN_FLIGHT, Precision
from u2g_secure_ros.settings.scenario import Flight

_PERIOD_S = 0.1  # between checks, on a computer that keeps up

# The validity of a command
_RESERVE = 1.5  # it is this many times the longest recent wait
_LEAST_VALIDITY_SHARE = 0.6  # and at least this share of flight.command_validity_s
_FIRST_WAIT_S = 0.16  # a cautious guess, until waits have been measured
_LONGEST_WAIT_S = 0.5  # a longer wait is an accident, and says nothing about the computer
# A long wait is forgotten with this time constant. It starts short, so that measurements soon replace the guess.
_FIRST_MEMORY_S, _MEMORY_S = 2.0, 15.0
# At a rare risk the margins for motion cost far more, and can mute the radio. A late command now and then costs less.
_RARE_RESERVE, _RARE_MEMORY_S = 1.2, 1.0

# Checking more often on a slow computer
_NEARLY_LATE = 0.8  # checks come sooner once a wait exceeds this share of flight.command_validity_s
_MOST_CPU_SHARE = 0.4  # even then, the checks take at most this share of the time. The solvers need the rest.

# The time that one check should take: this much times the square root of the number of eavesdroppers, up to a limit.
_CHECK_S, _LONGEST_CHECK_S = 0.0035, 0.04
# The sampling effort changes by these factors after each check, so that one slow check counts for little.
_AFTER_SLOW_CHECK, _AFTER_QUICK_CHECK = 0.85, 1.05
_LEAST_WORK_S, _MOST_WORK_S = 0.0002, 0.005


class Pace:
    """Measures the checks, and sets the next one's precision, period and validity from that.

    A *wait* is the time from one command's stamp until the next command is ready. If ``real_time`` is false, as in a
    replay, nothing is measured, so the same inputs give the same commands.
    """

    def __init__(self, real_time: bool) -> None:
        self.precision: Precision = IN_FLIGHT
        self._real_time = real_time
        self._wanted_check_s = _CHECK_S
        self._longest_wait_s = _FIRST_WAIT_S if real_time else 0.0
        self._memory_s = _FIRST_MEMORY_S
        self._has_rare_risk = False

    def period_s(self, flight: Flight) -> float:
        """The time between checks."""
        period_s = min(_PERIOD_S, 1 / flight.precoder_hz, self.validity_s(flight) / _RESERVE)
        if self._longest_wait_s > _NEARLY_LATE * flight.command_validity_s:
            return min(period_s, self._wanted_check_s / _MOST_CPU_SHARE)
        return period_s

    def validity_s(self, flight: Flight) -> float:
        """How long the next command holds: the longest recent wait plus a reserve, up to the configured validity."""
        needed_s = (_RARE_RESERVE if self._has_rare_risk else _RESERVE) * max(self._longest_wait_s, _PERIOD_S)
        return min(flight.command_validity_s, max(_LEAST_VALIDITY_SHARE * flight.command_validity_s, needed_s))

    def replaced(self, after_s: float) -> None:
        """Note that a command's successor was ready this long after its stamp."""
        if self._real_time:
            memory_s = _RARE_MEMORY_S if self._has_rare_risk else self._memory_s
            remembered_s = self._longest_wait_s * math.exp(-after_s / memory_s)
            self._longest_wait_s = min(_LONGEST_WAIT_S, max(after_s, remembered_s))
            self._memory_s = min(_MEMORY_S, self._memory_s + max(0.0, after_s))

    def checked(self, took_s: float, eavesdropper_count: int, has_rare_risk: bool = False) -> None:
        """Note how long a check took, and adapt the next one's effort."""
        if self._real_time:
            self._has_rare_risk = has_rare_risk
            self._wanted_check_s = min(_LONGEST_CHECK_S, _CHECK_S * math.sqrt(max(2, eavesdropper_count)))
            work_s = self.precision.work_s * (
                _AFTER_SLOW_CHECK if took_s > self._wanted_check_s else _AFTER_QUICK_CHECK
            )
            self.precision = replace(self.precision, work_s=min(max(work_s, _LEAST_WORK_S), _MOST_WORK_S))
