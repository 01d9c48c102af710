"""What the modem's transmitter is told: the flat numbers of ``~/modem_command``.

They are those of a radio command, followed by two more. The topic exists only while the planner checks its rates for
the modem's frames (planning/modem_in_flight.py), so the transmitter can never take ordinary rates for those.

``~/key_command`` has the same numbers, after one more that names the command. It allows one key frame and no data.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from u2g_secure_ros.radio import command as radio_command
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Radio

FIELDS = f"{radio_command.FIELDS},bandwidth_hz,interruptions"
KEY_FIELDS = f"number,{FIELDS}"


class ModemCommand(NamedTuple):
    radio_numbers: Sequence[float]  # a radio command with one stream, in true baseband
    bandwidth_hz: float  # for which the rates were checked
    # How often the planner has muted or taken a command back. When it changes, earlier frames must stop, even if the
    # message that asked for silence was missed.
    interruptions: float

    @classmethod
    def of(cls, command: RadioCommand, radio: Radio, interruptions: int) -> "ModemCommand":
        if radio.phase_convention != "baseband":
            command = replace(command, precoder=command.precoder.conj(), noise_precoder=command.noise_precoder.conj())
        return cls(command.to_floats(), radio.bandwidth_hz, interruptions)

    def to_floats(self) -> list[float]:
        return [*self.radio_numbers, self.bandwidth_hz, self.interruptions]

    @classmethod
    def from_floats(cls, numbers: Sequence[float]) -> "ModemCommand":
        """Raises InputError. The radio command is left for the gate to check."""
        if len(numbers) < 2 or not (0 < numbers[-2] < math.inf and math.isfinite(numbers[-1])):
            raise InputError("The modem command does not end with a positive bandwidth and a count.")
        return cls(numbers[:-2], numbers[-2], numbers[-1])
