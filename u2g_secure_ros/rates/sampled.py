"""The rates of given beams at draws of the channel."""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.compute.compiled import Entry
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Seed
from u2g_secure_ros.rates.batch import batch_of, fades_of, group_of, whole_blocks
from u2g_secure_ros.rates.kernels.elimination import successive_elimination
from u2g_secure_ros.rates.kernels.layout import DESTINATION, SampleBatch
from u2g_secure_ros.rates.kernels.sample_rates import sample_rates

_IN_PLACE = np.zeros(4, np.float32)


@dataclass(frozen=True, eq=False)
class Beams:
    """``[F | A]`` without its empty columns."""

    matrix: np.ndarray
    streams: int

    @classmethod
    def of(cls, precoder: np.ndarray, noise_precoder: np.ndarray) -> "Beams":
        signal, noise = (matrix[:, matrix.any(axis=0)] for matrix in (precoder, noise_precoder))
        return cls(np.array(np.hstack([signal, noise]), np.complex64, order="C"), signal.shape[1])


class Sampler:
    """One group of a batch. Each call draws new fades."""

    def __init__(self, batch: SampleBatch, group: np.void, beams: Beams, seed: Seed) -> None:
        self.batch, self.group, self.beams = batch, group, beams
        self.sample_count, self.receivers = int(group["sample_count"]), int(group["receivers"])
        self._weights = np.ones(len(beams.matrix), np.complex64)
        self._state = hash((*seed, int(group["first"])))

    def rates(self, rows: np.ndarray, fades: int) -> np.ndarray:
        """Each row's mean rate over that many fades."""
        padded = np.zeros(whole_blocks(len(rows)), np.int32)
        padded[: len(rows)] = rows
        rates = np.empty(len(padded), np.float32)
        self._run(sample_rates, rates, padded, fades)
        return rates[: len(rows)]

    def eliminate(self, worst: np.ndarray, receivers: np.ndarray, most_fades: int, rank: int, spread: float) -> None:
        """Raises ``worst`` (poses,) by these receivers, as kernels/elimination.py describes."""
        rows = (receivers[:, None] * self.sample_count + np.arange(self.sample_count)).astype(np.int32)
        self._run(successive_elimination, worst, rows.ravel(), most_fades, rank, spread)

    def table(self, receivers: np.ndarray, poses: np.ndarray, fades: int) -> np.ndarray:
        """(receivers, poses)."""
        return self.rates((receivers[:, None] * self.sample_count + poses).ravel(), fades).reshape(
            len(receivers), len(poses)
        )

    def _run(self, kernel: Entry, result: np.ndarray, rows: np.ndarray, *options: float) -> None:
        beams, self._state = self.beams, hash((self._state, 1))
        sent = _IN_PLACE, self._weights, beams.matrix, beams.streams
        kernel(result, self.batch, self.group, rows, *sent, *options, self._state)
        if not np.isfinite(result).all():
            raise FloatingPointError("a rate is not finite")


def drawn_rates(
    geometry: LinkGeometry, listeners: Receivers | None, beams: Beams, poses: int, most_fades: int, seed: Seed
) -> np.ndarray:
    """The rate (E, poses) of each listener by itself in the full channel. With None, the destination's."""
    batch = batch_of(geometry, [] if listeners is None else [listeners], poses, seed)
    receivers, first = (geometry.destination, DESTINATION) if listeners is None else (listeners, 1)
    group = group_of(geometry, receivers, first, poses)
    fades = fades_of(geometry, group, most_fades)
    return Sampler(batch, group, beams, seed).table(np.arange(len(receivers)), np.arange(poses), fades)
