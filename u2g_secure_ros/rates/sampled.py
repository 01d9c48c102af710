"""The rates of given beams at Monte Carlo samples of the channel.

A sample fixes all that outlasts a codeword: the pose errors, the calibration errors and the reflections. A row is one
receiver at one sample, and has the index ``receiver * sample_count + sample``.
"""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.compute.compiled import Entry
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Seed
from u2g_secure_ros.rates.batch import batch_of, fades_of, group_of, whole_blocks
from u2g_secure_ros.rates.kernels.elimination import successive_elimination
from u2g_secure_ros.rates.kernels.layout import DESTINATION, SampleBatch
from u2g_secure_ros.rates.kernels.sample_rates import sample_rates

_NO_SHIFT = np.zeros(4, np.float32)  # of the UAV's x, y, z and yaw, from the pose that the batch was made for


@dataclass(frozen=True, eq=False)
class Beams:
    """The precoder F and the noise precoder A, without their empty columns."""

    matrix: np.ndarray  # [F | A], (K antennas, C columns)
    streams: int  # how many of the columns are F's

    @classmethod
    def of(cls, precoder: np.ndarray, noise_precoder: np.ndarray) -> "Beams":
        signal, noise = (matrix[:, matrix.any(axis=0)] for matrix in (precoder, noise_precoder))
        return cls(np.array(np.hstack([signal, noise]), np.complex64, order="C"), signal.shape[1])

    @property
    def has_noise(self) -> bool:
        return self.matrix.shape[1] > self.streams

    def with_noise_scaled(self, amplitude: float) -> "Beams":
        if amplitude == 1:
            return self
        return Beams.of(self.matrix[:, : self.streams], amplitude * self.matrix[:, self.streams :])


class Sampler:
    """Rates ``log2 |I + H (F F' + A A') H'| - log2 |I + H A A' H'|`` for one group of a batch's receivers.

    Each call draws new fades. Two samplers with one seed draw the same ones. ``shift`` moves the UAV from the batch's
    pose, in x, y, z and turns of yaw.
    """

    def __init__(
        self, batch: SampleBatch, group: np.void, beams: Beams, seed: Seed, shift: np.ndarray = _NO_SHIFT
    ) -> None:
        self.batch, self.group, self.beams, self._shift = batch, group, beams, shift
        self.sample_count, self.receivers = int(group["sample_count"]), int(group["receivers"])
        self._antenna_weights = np.ones(len(beams.matrix), np.complex64)
        self._fade_state = hash((*seed, int(group["first"])))

    def rates(self, rows: np.ndarray, fades: int) -> np.ndarray:
        """Each of these rows' mean rate over that many fades."""
        padded = np.zeros(whole_blocks(len(rows)), np.int32)
        padded[: len(rows)] = rows
        rates = np.empty(len(padded), np.float32)
        self._run(sample_rates, rates, self.batch, self.group, padded, fades)
        return rates[: len(rows)]

    def table(self, receivers: np.ndarray, samples: np.ndarray, fades: int) -> np.ndarray:
        """The same for each of these receivers (E,) at each of these samples (S,), as (E, S)."""
        return self.rates(self._rows(receivers, samples), fades).reshape(len(receivers), len(samples))

    def costs_of(self, errors: np.ndarray, receivers: np.ndarray, fades: int) -> np.ndarray:
        """The rates (S,) of these receivers (S,) under given errors (rows, S), negated for the destination."""
        wanted, count, group = len(receivers), whole_blocks(len(receivers)), self.group.copy()
        if count > wanted:
            errors, receivers = np.pad(errors, ((0, 0), (0, count - wanted))), np.resize(receivers, count)
        group["sample_count"], group["given"] = count, True
        rates, rows = np.empty(count, np.float32), receivers * count + np.arange(count, dtype=np.int32)
        self._run(sample_rates, rates, self.batch._replace(given_errors=errors), group, rows, fades)
        return -rates[:wanted] if group["first"] == DESTINATION else rates[:wanted]

    def next_seed(self) -> int:
        """For a kernel's random generator."""
        self._fade_state = hash((self._fade_state, 1))
        return self._fade_state

    def eliminate(
        self, greatest: np.ndarray, receivers: np.ndarray, most_fades: int, rank: int, fade_deviation: float
    ) -> None:
        """Raises ``greatest`` (sample_count,) to these receivers' rates, as kernels/elimination.py describes."""
        rows = self._rows(receivers, np.arange(self.sample_count)).astype(np.int32)
        self._run(successive_elimination, greatest, self.batch, self.group, rows, most_fades, rank, fade_deviation)

    def _rows(self, receivers: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return (receivers[:, None] * self.sample_count + samples).ravel()

    def _run(
        self, kernel: Entry, result: np.ndarray, batch: SampleBatch, group: np.void, rows: np.ndarray, *options: float
    ) -> None:
        sent = self._shift, self._antenna_weights, self.beams.matrix, self.beams.streams
        kernel(result, batch, group, rows, *sent, *options, self.next_seed())
        if not np.isfinite(result).all():
            raise FloatingPointError("a rate is not finite")


def drawn_rates(
    geometry: LinkGeometry, listeners: Receivers | None, beams: Beams, sample_count: int, most_fades: int, seed: Seed
) -> np.ndarray:
    """The rate (E, sample_count) of each listener by itself, with reflections. With None, the destination's."""
    batch = batch_of(geometry, [] if listeners is None else [listeners], sample_count, seed)
    receivers, first_node = (geometry.destination, DESTINATION) if listeners is None else (listeners, DESTINATION + 1)
    group = group_of(geometry, receivers, first_node, sample_count)
    fades = fades_of(geometry, group, most_fades)
    return Sampler(batch, group, beams, seed).table(np.arange(len(receivers)), np.arange(sample_count), fades)
