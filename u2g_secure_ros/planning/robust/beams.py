"""Beams as the vector of real numbers that the optimiser moves.

A beam vector holds the real and imaginary parts of the shapes of ``[F | A]``, and then one angle that splits the power
between the signal F and the artificial noise A. ``kernels/power.py`` scales the shapes, so that every vector keeps the
power limits. Each antenna's phase is taken relative to the destination, so a vector stays good when the UAV moves.
"""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.robust.kernels.power import MIN_SIGNAL_SHARE, beams_of


@dataclass(frozen=True)
class BeamSpace:
    """The sizes of the beams, and the share of the power that one antenna may send."""

    antennas: int  # K
    streams: int  # the columns of F
    noise_streams: int  # the columns of A
    power_cap: float

    @classmethod
    def of(cls, geometry: LinkGeometry) -> "BeamSpace":
        antennas, radio = geometry.antennas, geometry.radio
        overheard = len(geometry.eavesdroppers) > 0 or geometry.has_hidden
        noise_streams = max(1, antennas - 1) if radio.artificial_noise and overheard else 0
        streams = min(antennas, len(geometry.destination.present), geometry.modem.most_streams)
        return cls(antennas, streams, noise_streams, radio.antenna_power_cap)

    @property
    def columns(self) -> int:
        return self.streams + self.noise_streams

    @property
    def dimensions(self) -> int:
        """D, the length of a beam vector."""
        return 2 * self.antennas * self.columns + 1

    def beams(self, beam_vector: np.ndarray) -> np.ndarray:
        """``[F | A]`` (K, columns). The kernel rounds to single precision, so the power limits are applied again."""
        rounded = np.empty((self.antennas, self.columns), np.complex64)
        beams_of(rounded, beam_vector, self.streams, self.power_cap, np.empty((2, self.antennas)))
        beams = rounded.astype(complex)
        antenna_powers = (abs(beams) ** 2).sum(axis=1)
        return beams / math.sqrt(max(1, antenna_powers.sum(), antenna_powers.max() / self.power_cap))

    def beam_vectors(self, signal: np.ndarray, noise: np.ndarray, signal_share: float) -> np.ndarray:
        """Vectors (B, D) from the shapes (B, K, K) of F and A, of which the first columns are used.

        The angle θ follows from  signal_share = MIN_SIGNAL_SHARE + (1 − MIN_SIGNAL_SHARE) sin²θ.
        """
        shapes = np.concatenate([signal[:, :, : self.streams], noise[:, :, : self.noise_streams]], axis=2)
        angle = math.asin(math.sqrt((signal_share - MIN_SIGNAL_SHARE) / (1 - MIN_SIGNAL_SHARE)))
        numbers = np.ascontiguousarray(shapes, dtype=complex).reshape(len(shapes), -1).view(float)
        return np.column_stack([numbers, np.full(len(shapes), angle)])
