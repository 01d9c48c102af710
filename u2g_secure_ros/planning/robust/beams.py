"""Free real numbers that always describe beams within the power limits.

A point holds the shapes of F and A and one angle that splits the power between them. Each antenna's phase is taken
relative to the destination, so a point stays good when the UAV moves or tilts.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.situation import Situation

# Silence scores zero everywhere. Keeping some signal power leaves a slope that points to the most promising place.
_MIN_SIGNAL_SHARE = 0.02
PullBack = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class BeamSpace:
    antennas: int
    streams: int
    noise_streams: int
    power_cap: float

    @classmethod
    def of(cls, situation: Situation) -> "BeamSpace":
        antennas, radio = situation.antennas, situation.radio
        noise_streams = max(1, antennas - 1) if radio.artificial_noise and len(situation.eavesdroppers) else 0
        return cls(antennas, min(antennas, len(situation.destination.present)), noise_streams, radio.antenna_power_cap)

    def point(self, signal: np.ndarray, noise: np.ndarray, signal_share: float) -> np.ndarray:
        """Points (B, D) from the shapes (B, K, at least enough columns) of F and A."""
        parts = [signal[:, :, : self.streams], noise[:, :, : self.noise_streams]]
        shapes = np.concatenate([part / np.sqrt(_dot(part, part) + 1e-30) for part in parts], axis=2)
        angle = math.asin(math.sqrt((signal_share - _MIN_SIGNAL_SHARE) / (1 - _MIN_SIGNAL_SHARE)))
        return _packed(shapes, np.full(len(shapes), angle))

    def normalised(self, points: np.ndarray) -> np.ndarray:
        """The same beams from shapes of unit size, which ascent lets grow."""
        shapes = self._shapes(points)
        return _packed(shapes / np.sqrt(self._block_dot(shapes, shapes)), points[:, -1])

    def beams(self, points: np.ndarray) -> tuple[np.ndarray, PullBack]:
        """``[F | A]`` (B, K, C), and the function that turns a gradient in them into one in the points."""
        shapes, angle = self._shapes(points), points[:, -1, None, None]
        is_signal = np.arange(shapes.shape[2]) < self.streams
        signal_root = np.sqrt(_MIN_SIGNAL_SHARE + (1 - _MIN_SIGNAL_SHARE) * np.sin(angle) ** 2)
        rest = math.sqrt(1 - _MIN_SIGNAL_SHARE)
        amplitude = np.where(is_signal, signal_root, rest * np.cos(angle))
        slope = rest * np.sin(angle) * np.where(is_signal, rest * np.cos(angle) / signal_root, -1)
        size = np.sqrt(self._block_dot(shapes, shapes))
        unit = shapes / size
        beams, through_cap = _capped(amplitude * unit, self.power_cap)

        def pull_back(gradient: np.ndarray) -> np.ndarray:
            gradient = through_cap(gradient)
            along_shapes = (gradient - unit * self._block_dot(unit, gradient)) * (amplitude / size)
            return _packed(along_shapes, _dot(unit * slope, gradient)[:, 0, 0])

        return beams, pull_back

    def _shapes(self, points: np.ndarray) -> np.ndarray:
        return points[:, :-1].copy().view(complex).reshape(len(points), self.antennas, -1)

    def _block_dot(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """For each column, the real inner product over its block, F or A. (B, 1, C)."""
        is_signal = np.arange(left.shape[2]) < self.streams
        return ((left.conj() * right).real.sum(axis=1) @ (is_signal[:, None] == is_signal))[:, None]


def _packed(shapes: np.ndarray, angle: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ascontiguousarray(shapes, dtype=complex).reshape(len(shapes), -1).view(float), angle])


def _dot(left: np.ndarray, right: np.ndarray, axis: int | tuple[int, int] = (1, 2)) -> np.ndarray:
    return (left.conj() * right).real.sum(axis=axis, keepdims=True)


def _capped(beams: np.ndarray, cap: float) -> tuple[np.ndarray, PullBack]:
    """Antennas over the cap are held at it, and the others share the power that this frees."""
    if cap >= 1:
        return beams, lambda gradient: gradient
    power = _dot(beams, beams, axis=2) + 1e-30
    held = np.zeros(power.shape, dtype=bool)
    for _ in range(power.shape[1] + 1):
        free_power = (power * ~held).sum(axis=1, keepdims=True) + 1e-30
        spare = power.sum(axis=1, keepdims=True) - cap * held.sum(axis=1, keepdims=True)
        boost = np.sqrt(np.maximum(spare, 1e-30) / free_power)
        over = ~held & (boost**2 * power > cap)
        if not over.any():
            break
        held |= over
    scale = np.where(held, np.sqrt(cap / power), boost)

    def pull_back(gradient: np.ndarray) -> np.ndarray:
        radial = _dot(beams, gradient, axis=2)
        free_radial = (radial * ~held).sum(axis=1, keepdims=True) / free_power
        return scale * (gradient - beams * np.where(held, radial / power, free_radial)) + beams * (free_radial / boost)

    return beams * scale, pull_back
