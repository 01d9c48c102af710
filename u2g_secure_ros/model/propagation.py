"""The whole channel in plain NumPy: Monte Carlo samples of each path's gain and delay.

This is the readable definition of the model, in double precision. The planner uses a compiled version of it, in
rates/kernels/, which is tested against this one. Between transmit antenna k and receive antenna n::

    H[n, k] = chain[k] * (sqrt(kappa) * sum over paths of factor * ray[n, k] + |direct ray| * G[n, k]) / sqrt(kappa + 1)
    ray[n, k] = sqrt(SNR at the path's length * pattern gain) * exp(+-i 2 pi d[n, k] / wavelength)

kappa is the Rician factor, G is the scatter with independent CN(0, 1) entries, and d is the length of the path between
the two antennas. The direct path's factor is 1. The receiver's noise has unit power, and so has the whole transmitter.

Shapes count P paths, E receivers, S samples, N receive antennas and K transmit antennas.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model.antenna import pattern_gain_db, unit_axis
from u2g_secure_ros.model.channel import snr, turns_per_m
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers, rotate
from u2g_secure_ros.settings.link_budget import SPEED_OF_LIGHT_MPS
from u2g_secure_ros.settings.scenario import Wall

_TINY_M = 1e-12  # keeps a quotient of two lengths finite where both are zero


@dataclass(frozen=True, eq=False)
class UavSamples:
    """Samples of the UAV's true pose and calibration. An axis of samples has length 1 where they are all the same."""

    position_m: np.ndarray  # (3, S)
    offsets_m: np.ndarray  # (3, S, K): the antennas from that position, in the world frame
    pattern_axis: np.ndarray  # (3, S), in the world frame
    chains: np.ndarray  # (S, K): each transmit chain's complex gain


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths from the UAV to some receivers. The direct path comes first, and the reflections follow.

    A wall that reflects in none of the samples has no path. An antenna that only pads a smaller array has zero gain.
    """

    gains: np.ndarray  # (P, E, S, N, K): complex, at the carrier, in the scenario's phase convention
    delays_s: np.ndarray  # (P, E, S, N, K)
    scatter: np.ndarray  # (E, S, N, K): the standard deviation of the scatter that ``gains`` does not hold yet
    in_sight: np.ndarray  # (E, S): false where a wall stands in the direct path
    phase_sign: int  # +1 in the paper's phase convention, and -1 on a baseband

    def matrices(self, offset_hz: float = 0.0) -> np.ndarray:
        """``H = sum over paths of gain * exp(+-i 2 pi offset_hz * delay)`` (E, S, N, K), that far from the carrier."""
        if not offset_hz:
            return self.gains.sum(axis=0)
        return (self.gains * np.exp(self.phase_sign * 1j * math.tau * offset_hz * self.delays_s)).sum(axis=0)

    def faded(self, random: np.random.Generator) -> "Paths":
        """With one fade of the scatter drawn for each sample. The scatter arrives with the direct path."""
        gains = self.gains.copy()
        gains[0] += self.scatter * complex_gaussian(random, self.scatter.shape)
        return replace(self, gains=gains, scatter=np.zeros_like(self.scatter))

    def blocked_by_walls(self) -> "Paths":
        """With nothing received out of sight. It is for the destination alone: a wall never counts as protection."""
        in_sight = self.in_sight[..., None, None]
        return replace(self, gains=self.gains * in_sight, scatter=self.scatter * in_sight)

    def in_baseband(self) -> "Paths":
        """As a real radio sees them. Precoders in the paper's phase convention must be conjugated to go with these."""
        return self if self.phase_sign < 0 else replace(self, gains=self.gains.conj(), phase_sign=-1)


class _Image(NamedTuple):
    """Where a path seems to end: at the receiver itself, or at its mirror image in a reflector."""

    antennas_m: np.ndarray  # (3, E, S, N)
    centre_m: np.ndarray  # (3, E, S)


def draw_channels(
    geometry: LinkGeometry, sample_count: int, random: np.random.Generator, reflections: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Channel matrices with one fade each: the destination's (S, N, K), and the sensed eavesdroppers' (E, S, N, K)."""
    uav = draw_uav(geometry, sample_count, random)
    link = draw_paths(geometry, uav, geometry.destination, sample_count, random, reflections).blocked_by_walls()
    leaks = draw_paths(geometry, uav, geometry.eavesdroppers, sample_count, random, reflections)
    return link.faded(random).matrices()[0], leaks.faded(random).matrices()


def draw_uav(geometry: LinkGeometry, sample_count: int, random: np.random.Generator) -> UavSamples:
    """Samples of the errors that all receivers share: the UAV's position, its attitude and its chains' calibration."""
    uav, radio = geometry.uav, geometry.radio
    position_m = uav.position_m[:, None] + _errors(uav.position_sigma_m, sample_count, random)
    attitude_rad = uav.attitude_rad[:, None] + _errors(uav.attitude_sigma_rad, sample_count, random)
    phase_rad = _errors(np.full(geometry.antennas, math.radians(radio.phase_sigma_deg)), sample_count, random)
    gain_db = _errors(np.full(geometry.antennas, radio.gain_sigma_db), sample_count, random)
    return UavSamples(
        position_m,
        rotate(geometry.uav_offsets_m[:, None], attitude_rad[:, :, None]),
        rotate(unit_axis(geometry.pattern)[:, None], attitude_rad),
        (10 ** (gain_db / 20) * np.exp(1j * phase_rad)).T,
    )


def draw_paths(
    geometry: LinkGeometry,
    uav: UavSamples,
    receivers: Receivers,
    sample_count: int,
    random: np.random.Generator,
    reflections: bool = True,
) -> Paths:
    """Samples of the paths to these receivers, each of which has pose errors and reflections of its own.

    Without ``reflections`` the channel is the direct path alone, with no scatter either.
    """
    target = _draw_receivers(receivers, sample_count, random)
    source_m = uav.position_m[:, None]
    sample_shape = (len(receivers), sample_count)
    shape = (*sample_shape, len(receivers.present), geometry.antennas)

    direct, direct_length_m = _ray(geometry, uav, receivers, target)
    rays, lengths_m = [direct], [direct_length_m]
    for image, greatest_amplitude in _reflections(geometry, source_m, target) if reflections else ():
        ray, length_m = _ray(geometry, uav, receivers, image)
        factor = greatest_amplitude * _uniform_in_disc(random, sample_shape)
        rays.append(ray * factor[..., None, None])
        lengths_m.append(length_m)

    in_sight = np.ones(sample_shape, dtype=bool)
    for wall in geometry.site.walls:
        in_sight &= ~_meets_wall(wall, source_m, target.centre_m)[1]

    rician_k = receivers.rician_k[:, None, None, None]
    scale = receivers.present.T[:, None, :, None] * uav.chains[:, None] / np.sqrt(rician_k + 1)
    return Paths(
        gains=np.array([np.broadcast_to(ray, shape) for ray in rays]) * (np.sqrt(rician_k) * scale),
        delays_s=np.array([np.broadcast_to(length_m, shape) for length_m in lengths_m]) / SPEED_OF_LIGHT_MPS,
        scatter=np.broadcast_to(abs(direct * scale) * reflections, shape),
        in_sight=in_sight,
        phase_sign=int(math.copysign(1, turns_per_m(geometry.radio))),
    )


def complex_gaussian(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Independent CN(0, 1) entries."""
    return random.standard_normal((*shape, 2)).view(complex)[..., 0] * math.sqrt(0.5)


def _errors(sigmas: np.ndarray, sample_count: int, random: np.random.Generator) -> np.ndarray:
    """Independent Gaussian errors (..., S) for sigmas (...). If all are zero, one sample stands for the rest."""
    if not sigmas.any():
        return np.zeros((*sigmas.shape, 1))
    return sigmas[..., None] * random.standard_normal((*sigmas.shape, sample_count))


def _uniform_in_disc(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """A reflection's factor. Nobody knows its phase, or how much of it a rough surface loses."""
    return np.sqrt(random.random(shape)) * np.exp(1j * math.tau * random.random(shape))


def _draw_receivers(receivers: Receivers, sample_count: int, random: np.random.Generator) -> _Image:
    """Samples of where the receivers' antennas truly are."""
    position_m = receivers.position_m[..., None] + _errors(receivers.position_sigma_m, sample_count, random)
    unknown = np.isinf(receivers.yaw_sigma_rad)
    turn_rad = _errors(np.where(unknown, 0, receivers.yaw_sigma_rad), sample_count, random)
    if unknown.any():
        turn_rad = turn_rad + unknown[:, None] * random.uniform(0, math.tau, (len(receivers), sample_count))
    believed_offsets_m = receivers.offsets_m.swapaxes(1, 2)[:, :, None]
    antennas_m = position_m[..., None] + rotate(believed_offsets_m, (0.0, 0.0, turn_rad[..., None]))
    present = receivers.present.T[:, None]
    return _Image(antennas_m, (antennas_m * present).sum(axis=-1) / present.sum(axis=-1))


def _ray(geometry: LinkGeometry, uav: UavSamples, receivers: Receivers, end: _Image) -> tuple[np.ndarray, np.ndarray]:
    """The gain and the length, each (E, S, N, K), of the straight ray from the UAV to ``end``.

    The phase follows each pair of antennas. The path loss and the pattern's gain are taken from centre to centre.
    """
    source_m = uav.position_m[:, None]
    direction_m = end.centre_m - source_m
    gain_db = receivers.gain_db[:, None] + pattern_gain_db(geometry.pattern, uav.pattern_axis[:, None], direction_m)
    amplitude = np.sqrt(snr(geometry.radio, np.linalg.norm(direction_m, axis=0), gain_db))
    between_m = (end.antennas_m - source_m[..., None])[..., None] - uav.offsets_m[:, None, :, None]
    length_m = np.sqrt((between_m**2).sum(axis=0))
    turns = turns_per_m(geometry.radio) * length_m
    return amplitude[..., None, None] * np.exp(1j * math.tau * (turns - np.rint(turns))), length_m


def _reflections(geometry: LinkGeometry, source_m: np.ndarray, target: _Image) -> Iterator[tuple[_Image, np.ndarray]]:
    """For the ground and each wall that reflects: the receivers' mirror image, and the greatest amplitude (E, S)."""
    if permittivity := geometry.site.ground_permittivity:
        image = _Image(*map(_mirrored_in_ground, target))
        vertical = geometry.radio.polarisation == "vertical"
        yield image, _fresnel_amplitude(permittivity, vertical, image.centre_m - source_m)
    for wall in geometry.site.walls:
        reflects, _ = _meets_wall(wall, source_m, target.centre_m)
        if reflects.any():
            yield _Image(*(_mirrored_in_wall(wall, points_m) for points_m in target)), wall.reflection * reflects


def _fresnel_amplitude(permittivity: float, vertical: bool, direction_m: np.ndarray) -> np.ndarray:
    """``|s - r| / (s + r)`` for rays along ``direction_m`` (3, ...), with ``r = sqrt(permittivity - cos^2 grazing)``.

    s is the sine of the grazing angle, times the permittivity for vertical polarisation.
    """
    sine = abs(direction_m[2]) / (np.linalg.norm(direction_m, axis=0) + _TINY_M)
    root = np.sqrt(permittivity - 1 + sine**2)
    scaled = sine * (permittivity if vertical else 1)
    return abs(scaled - root) / (scaled + root + _TINY_M)


def _meets_wall(wall: Wall, source_m: np.ndarray, target_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For points (3, ...): whether the wall reflects a ray from one to the other, and whether it stands between."""
    source, target = _in_wall_frame(wall, source_m), _in_wall_frame(wall, target_m)
    share_of_way = abs(source.imag) / (abs(source.imag) + abs(target.imag) + _TINY_M)
    along_m = source.real + share_of_way * (target.real - source.real)
    height_m = source_m[2] + share_of_way * (target_m[2] - source_m[2])
    hits = (along_m >= 0) & (along_m <= math.dist(wall.from_m[:2], wall.to_m[:2])) & (height_m <= wall.height_m)
    same_side = source.imag * target.imag > 0
    return hits & same_side, hits & ~same_side


def _mirrored_in_ground(points_m: np.ndarray) -> np.ndarray:
    return np.array([points_m[0], points_m[1], -points_m[2]])


def _mirrored_in_wall(wall: Wall, points_m: np.ndarray) -> np.ndarray:
    start, direction = _wall_line(wall)
    mirrored = start + direction * _in_wall_frame(wall, points_m).conj()
    return np.array([mirrored.real, mirrored.imag, points_m[2]])


def _in_wall_frame(wall: Wall, points_m: np.ndarray) -> np.ndarray:
    """Points (3, ...) as complex numbers: the real part runs along the wall from its start, the imaginary across."""
    start, direction = _wall_line(wall)
    return (points_m[0] + 1j * points_m[1] - start) / direction


def _wall_line(wall: Wall) -> tuple[complex, complex]:
    """The wall's start and its unit direction, as x + iy."""
    start, end = complex(*wall.from_m[:2]), complex(*wall.to_m[:2])
    return start, (end - start) / abs(end - start)
