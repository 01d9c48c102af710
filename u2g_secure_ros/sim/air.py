"""Carries the modem's frames through the channel of the true poses, and audits what each of them leaks.

Each frame meets a new draw of the calibration errors, the reflections and the fade, which holds for the whole frame.
The audit judges the very channels that the samples go through.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from u2g_secure_ros.bridges.live.frame_note import FrameNote
from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.mutual_information import achievable_rate, as_one_receiver
from u2g_secure_ros.model.propagation import Paths, UavSamples, complex_gaussian, draw_paths, draw_uav
from u2g_secure_ros.modem.coding.wiretap import random_bits_needed

_HIDING_PLACES = 32
_PARTS_PER_TURN, _MOST_PARTS = 16, 64  # of the band, for each turn of the latest path's phase across it
_SILENCE_SAMPLES = 300  # before a frame and after it. Later reflections are wrapped round.
_NOISE_VALUES = 2**16  # noise is picked from a table of this many Gaussian values, which is several times as fast


class Rays(NamedTuple):
    """One receiver's P paths, in true baseband."""

    gains: np.ndarray  # (P, N, K)
    delays_s: np.ndarray  # (P,): from centre to centre, after the direct path


class FrameChannels(NamedTuple):
    destination: Rays
    best_eavesdropper: Rays | None  # the one, sensed or hidden, that could learn most from this frame


class Air:
    def __init__(self, seed: int) -> None:
        self.frames = 0
        self._random = np.random.default_rng([seed, *b"air"])
        self._noise_table = complex_gaussian(self._random, (_NOISE_VALUES,)).astype(np.complex64)
        self._broken_by_sensed = 0
        self._broken_by_place = np.zeros(_HIDING_PLACES, int)

    @property
    def broken_frames(self) -> int:
        """Those whose random bits did not cover the true leak. A hidden eavesdropper counts at its best one place."""
        return max(self._broken_by_sensed, int(self._broken_by_place.max()))

    @property
    def broken_share(self) -> float:
        return self.broken_frames / max(1, self.frames)

    def audit(self, note: FrameNote, truth: LinkGeometry, sample_rate_hz: float) -> FrameChannels:
        """Draw one frame's channels, and count the frame if it carries data."""
        uav, is_data = draw_uav(truth, 1, self._random), not note.is_for_key
        listeners: list[tuple[float, Rays]] = []
        if len(truth.eavesdroppers):
            paths = self._draw(truth, uav, truth.eavesdroppers)
            leaks = true_leaks(paths, note, sample_rate_hz)
            listeners.append((leaks.max(), _rays(paths, int(leaks.argmax()))))
            if truth.threat.collusion:
                leaks = true_leaks(paths, note, sample_rate_hz, colluding=True)
            self._broken_by_sensed += is_data and breaks(note, leaks.max())
        if truth.has_hidden:
            paths = self._draw(truth, uav, hiding.listeners(truth, hiding.rings(truth, _HIDING_PLACES)))
            leaks = true_leaks(paths, note, sample_rate_hz)
            listeners.append((leaks.max(), _rays(paths, int(leaks.argmax()))))
            self._broken_by_place += [is_data and breaks(note, leak) for leak in leaks]
        self.frames += is_data
        destination = _rays(self._draw(truth, uav, truth.destination).blocked_by_walls(), 0)
        return FrameChannels(destination, max(listeners, key=lambda each: each[0])[1] if listeners else None)

    def carry(self, sent: np.ndarray, rays: Rays, sample_rate_hz: float, evm_db: float | None = None) -> np.ndarray:
        """``y(t) = sum over paths of gain x(t - delay) + noise`` (time, N), for the samples x (time, K)."""
        if evm_db is not None:
            amplitudes = 10 ** (evm_db / 20) * np.sqrt(np.mean(abs(sent) ** 2, axis=0))
            sent = sent + amplitudes.astype(np.float32) * self._noise(sent.shape)
        length = fft.next_fast_len(len(sent) + 2 * _SILENCE_SAMPLES, real=True)  # those have the smallest factors
        padded = np.zeros((sent.shape[1], length), np.complex64)
        padded[:, _SILENCE_SAMPLES : _SILENCE_SAMPLES + len(sent)] = sent.T
        spectrum = fft.fft(padded, overwrite_x=True)
        radians_per_sample = np.float32(math.tau) * fft.fftfreq(length).astype(np.float32)
        heard = np.zeros((rays.gains.shape[1], length), np.complex64)
        for gains, delay_s in zip(rays.gains, rays.delays_s, strict=True):
            path = gains.astype(np.complex64) @ spectrum
            if delay_s:
                phase_rad = radians_per_sample * np.float32(delay_s * sample_rate_hz)
                path *= np.cos(phase_rad) - 1j * np.sin(phase_rad)
            heard += path
        samples = self._noise((length, len(heard)))
        samples += fft.ifft(heard, overwrite_x=True).T
        return samples

    def _draw(self, truth: LinkGeometry, uav: UavSamples, receivers: Receivers) -> Paths:
        return draw_paths(truth, uav, receivers, 1, self._random).faded(self._random).in_baseband()

    def _noise(self, shape: tuple[int, ...]) -> np.ndarray:
        """Of unit power."""
        return self._noise_table.take(self._random.integers(_NOISE_VALUES, size=shape, dtype=np.uint16), mode="wrap")


def true_leaks(paths: Paths, note: FrameNote, sample_rate_hz: float, colluding: bool = False) -> np.ndarray:
    """Each receiver's bits per data symbol (E,): the mean over the band, with the prefixes' power collected too."""
    turns = sample_rate_hz * np.max((paths.delays_s - paths.delays_s[:1]) * (paths.gains != 0))
    parts = min(_MOST_PARTS, 1 + math.ceil(_PARTS_PER_TURN * turns))
    offsets_hz = sample_rate_hz * ((np.arange(parts) + 0.5) / parts - 0.5)
    channels = np.concatenate([paths.matrices(offset_hz) for offset_hz in offsets_hz], axis=1)  # (E, parts, N, K)
    channels *= math.sqrt(note.data_samples / note.data_symbols)
    heard = as_one_receiver(channels) if colluding else channels
    return achievable_rate(heard, note.precoder, note.noise_precoder).mean(axis=1)


def breaks(note: FrameNote, leak_rate: float) -> bool:
    """Whether this leak breaks the inequality of docs/modem.md."""
    return bool(note.random_bits < random_bits_needed(note.data_symbols, note.precoder.shape[1], leak_rate))


def _rays(paths: Paths, receiver: int) -> Rays:
    delays_s = paths.delays_s[:, receiver, 0].mean(axis=(1, 2))
    return Rays(paths.gains[:, receiver, 0], delays_s - delays_s[0])
