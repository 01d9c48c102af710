"""Fits the check to the computer: how many samples it takes, and how long its commands must last."""

import math
from dataclasses import replace

from u2g_secure_ros.rates.check import IN_FLIGHT, Precision
from u2g_secure_ros.settings.scenario import Flight

_PERIOD_S = 0.1
_RESERVE = 1.5  # a command lasts this many times the longest recent wait for its successor
_LEAST_SHARE = 0.6  # of flight.command_validity_s
_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.16, 0.5  # a longer one is an accident, and says nothing of the computer
_FIRST_MEMORY_S, _MEMORY_S = 2.0, 15.0  # it grows with the flight, so that the first guess soon gives way to fact
_CHECK_S, _LONGEST_CHECK_S = 0.0035, 0.04  # the aim: with one eavesdropper, and with a crowd
_LATE, _MOST_SHARE = 0.8, 0.4  # of the longest validity, and of the time
_LEAST_WORK_S, _MOST_WORK_S = 0.0002, 0.005


class Pace:
    """Without real time nothing is measured, so the same inputs give the same commands."""

    def __init__(self, real_time: bool) -> None:
        self.precision: Precision = IN_FLIGHT
        self._real_time, self._aim_s = real_time, _CHECK_S
        self._wait_s, self._memory_s = _FIRST_WAIT_S * real_time, _FIRST_MEMORY_S

    def period_s(self, flight: Flight) -> float:
        """Shorter while the validity is too short for this computer's delays, but never so that the solvers starve."""
        period_s = min(_PERIOD_S, 1 / flight.precoder_hz, self.validity_s(flight) / _RESERVE)
        return (
            min(period_s, self._aim_s / _MOST_SHARE) if self._wait_s > _LATE * flight.command_validity_s else period_s
        )

    def validity_s(self, flight: Flight) -> float:
        longest_s = flight.command_validity_s
        return min(longest_s, max(_LEAST_SHARE * longest_s, _RESERVE * self._wait_s, _RESERVE * _PERIOD_S))

    def replaced(self, after_s: float) -> None:
        """A command's successor was ready this long after its stamp."""
        if self._real_time:
            self._wait_s = min(_LONGEST_WAIT_S, max(after_s, self._wait_s * math.exp(-after_s / self._memory_s)))
            self._memory_s = min(_MEMORY_S, self._memory_s + max(0.0, after_s))

    def checked(self, took_s: float, eavesdroppers: int) -> None:
        """Small steps, so that the effort follows the usual time and not one slow check."""
        if self._real_time:
            self._aim_s = min(_LONGEST_CHECK_S, _CHECK_S * math.sqrt(max(2, eavesdroppers)))
            work_s = self.precision.work_s * (0.85 if took_s > self._aim_s else 1.05)
            self.precision = replace(self.precision, work_s=min(max(work_s, _LEAST_WORK_S), _MOST_WORK_S))
