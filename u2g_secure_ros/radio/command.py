"""What the radio is told, as one value and as the flat numbers of ``~/radio_command``."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import MAX_ANTENNAS

FIELDS = "stamp_s,validity_s,link_rate,leak_rate,antennas,precoder_re,precoder_im,noise_re,noise_im"
_HEAD = 5  # the numbers before the matrices. The last of them is the antenna count.


@dataclass(frozen=True, eq=False)
class RadioCommand:
    """Send ``x = F s + A w`` from ``stamp_s`` until ``stamp_s + validity_s``, or until the next command.

    ``precoder`` (F) and ``noise_precoder`` (A) are K x K, one row per antenna, padded with zero columns.
    """

    stamp_s: float
    validity_s: float
    precoder: np.ndarray
    noise_precoder: np.ndarray
    link_rate: float = 0.0
    leak_rate: float = 0.0

    @classmethod
    def silent(cls, stamp_s: float, validity_s: float, antennas: int) -> "RadioCommand":
        zeros = np.zeros((antennas, antennas), dtype=complex)
        return cls(stamp_s, validity_s, zeros, zeros)

    @property
    def muted(self) -> bool:
        return not (self.precoder.any() or self.noise_precoder.any())

    @property
    def secrecy_rate(self) -> float:
        return max(0.0, self.link_rate - self.leak_rate)

    @property
    def power_allocation(self) -> np.ndarray:
        """Each confidential stream's share of the power, (K,)."""
        return (np.abs(self.precoder) ** 2).sum(axis=0)

    @property
    def expiry_s(self) -> float:
        return self.stamp_s + self.validity_s

    def valid_at(self, now_s: float) -> bool:
        return self.stamp_s <= now_s < self.expiry_s

    def to_floats(self) -> list[float]:
        """The numbers that FIELDS names, with each matrix row by row."""
        head = [self.stamp_s, self.validity_s, self.link_rate, self.leak_rate, len(self.precoder)]
        parts = [self.precoder.real, self.precoder.imag, self.noise_precoder.real, self.noise_precoder.imag]
        return np.concatenate([head, np.ravel(parts)]).tolist()

    @classmethod
    def from_floats(cls, data: Sequence[float] | np.ndarray) -> "RadioCommand":
        """Raises InputError for a wrong length or a number that is not finite."""
        numbers = np.asarray(data, dtype=float)
        if not np.isfinite(numbers).all():
            raise InputError("The radio command holds a number that is not finite.")
        if len(numbers) < _HEAD or numbers[_HEAD - 1] not in range(1, MAX_ANTENNAS + 1):
            raise InputError(f"The radio command does not give an antenna count from 1 to {MAX_ANTENNAS}.")
        stamp_s, validity_s, link_rate, leak_rate = numbers[: _HEAD - 1].tolist()
        antennas = int(numbers[_HEAD - 1])
        if len(numbers) != (expected := _HEAD + 4 * antennas**2):
            raise InputError(f"A radio command for {antennas} antennas has {expected} numbers, not {len(numbers)}.")
        parts = numbers[_HEAD:].reshape(4, antennas, antennas)
        return cls(stamp_s, validity_s, parts[0] + 1j * parts[1], parts[2] + 1j * parts[3], link_rate, leak_rate)
