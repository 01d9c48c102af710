"""The shape of the problem, and beams as the points that kernels/power.py reads.

Each antenna's phase is taken relative to the destination, so a point stays good when the UAV moves or tilts.
"""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.robust.kernels.power import MIN_SIGNAL_SHARE, beams_of


@dataclass(frozen=True)
class BeamSpace:
    antennas: int
    streams: int
    noise_streams: int
    power_cap: float

    @classmethod
    def of(cls, geometry: LinkGeometry) -> "BeamSpace":
        antennas, radio = geometry.antennas, geometry.radio
        overheard = len(geometry.eavesdroppers) > 0 or geometry.has_hidden
        noise_streams = max(1, antennas - 1) if radio.artificial_noise and overheard else 0
        return cls(antennas, min(antennas, len(geometry.destination.present)), noise_streams, radio.antenna_power_cap)

    @property
    def columns(self) -> int:
        return self.streams + self.noise_streams

    def beams(self, point: np.ndarray) -> np.ndarray:
        """``[F | A]`` (K, C), within the power limits whatever the rounding."""
        single = np.empty((self.antennas, self.columns), np.complex64)
        beams_of(single, point, self.streams, self.power_cap, np.empty((2, self.antennas)))
        beams = single.astype(complex)
        powers = (abs(beams) ** 2).sum(axis=1)
        return beams / math.sqrt(max(1, powers.sum(), powers.max() / self.power_cap))

    def point(self, signal: np.ndarray, noise: np.ndarray, signal_share: float) -> np.ndarray:
        """Points (B, D) from the shapes (B, K, at least enough columns) of F and A."""
        shapes = np.concatenate([signal[:, :, : self.streams], noise[:, :, : self.noise_streams]], axis=2)
        angle = math.asin(math.sqrt((signal_share - MIN_SIGNAL_SHARE) / (1 - MIN_SIGNAL_SHARE)))
        numbers = np.ascontiguousarray(shapes, dtype=complex).reshape(len(shapes), -1).view(float)
        return np.column_stack([numbers, np.full(len(shapes), angle)])
