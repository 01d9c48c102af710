"""How the transmitter, which holds the secrets, asks the planner, which knows the poses, for a key's risk.

Both messages travel on topics as flat numbers, and neither holds anything secret.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from u2g_secure_ros.keys.key_frames import KEPT_FRAMES
from u2g_secure_ros.settings.errors import InputError

NUMBER_BITS = 52  # of the random numbers that name questions and commands. A double holds them exactly.
QUESTION_FIELDS, ANSWER_FIELDS = "question,command,covered_leak_rate,...", "question,risk"


class SentFrame(NamedTuple):
    command: int  # the number of the key command that it was sent under
    covered_leak_rate: float  # by its random bits, in bits per data symbol


class RiskQuestion(NamedTuple):
    number: int
    frames: tuple[SentFrame, ...]  # the oldest first

    def to_floats(self) -> list[float]:
        return [float(self.number), *(float(value) for frame in self.frames for value in frame)]

    @classmethod
    def from_floats(cls, numbers: Sequence[float]) -> "RiskQuestion":
        """Raises InputError."""
        if len(numbers) % 2 == 0 or len(numbers) > 1 + 2 * KEPT_FRAMES or not all(map(math.isfinite, numbers)):
            raise InputError(
                f"A question about a key needs its number, and two numbers for up to {KEPT_FRAMES} frames."
            )
        return cls(int(numbers[0]), tuple(map(SentFrame, map(int, numbers[1::2]), numbers[2::2])))


class RiskAnswer(NamedTuple):
    number: int  # of the question
    risk: float

    def to_floats(self) -> list[float]:
        return [float(self.number), self.risk]

    @classmethod
    def from_floats(cls, numbers: Sequence[float]) -> "RiskAnswer":
        """Raises InputError."""
        if len(numbers) != len(cls._fields) or not all(map(math.isfinite, numbers)):
            raise InputError("A key's risk must come as two finite numbers.")
        return cls(int(numbers[0]), numbers[1])
