"""The most recent samples of an endless stream, in memory of a fixed size."""

import numpy as np


class SampleBuffer:
    """Samples keep their number in the stream. It holds those from ``first`` up to ``end``."""

    def __init__(self, antennas: int, most_held: int, first: int) -> None:
        # With twice the room, the held samples need to be moved to the front only now and then.
        self._memory = np.empty((2 * most_held, antennas), np.complex64)
        self._origin = first  # the number of the sample in the memory's first row
        self.first = self.end = first

    def append(self, samples: np.ndarray) -> None:
        if self.end + len(samples) - self._origin > len(self._memory):
            self._memory[: self.end - self.first] = self.since(self.first)
            self._origin = self.first
        row = self.end - self._origin
        self._memory[row : row + len(samples)] = samples
        self.end += len(samples)

    def since(self, number: int) -> np.ndarray:
        """The samples (time, antennas) from this one on. The view is good until the next ``append``."""
        if number < self.first:
            raise IndexError(f"Sample {number} has been forgotten.")
        return self._memory[number - self._origin : self.end - self._origin]

    def forget_before(self, number: int) -> None:
        self.first = max(self.first, number)
