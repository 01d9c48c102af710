"""OFDM: a grid of subcarrier values to samples on the antennas, and back."""

from dataclasses import dataclass

import numpy as np
from numba import types
from scipy import fft

from u2g_secure_ros.compute.compiled import entry
from u2g_secure_ros.modem.waveform import artificial_noise
from u2g_secure_ros.modem.waveform.grid import (
    FFT_SIZE,
    PREAMBLE_SYMBOLS,
    PREFIX_SAMPLES,
    SYMBOL_SAMPLES,
    SYNC_AMPLITUDE,
    SYNC_BINS,
    SYNC_VALUES,
    UNUSED_BINS,
    USED_BINS,
    body_layout,
)

# The FFT starts this far inside the prefix. Paths may come this much before the strongest, or the rest of it after.
EARLY_SAMPLES = 4
_LOUDEST = 100.0  # a sample is limited to this many times the preamble's level, so that none can overflow what follows
_SYNC_ENVELOPE = SYNC_AMPLITUDE * np.isin(np.arange(FFT_SIZE), SYNC_BINS)


def fill_grid(header: np.ndarray, data: list[np.ndarray], noise_streams: int) -> np.ndarray:
    """A frame's values (streams + noise_streams, symbols, FFT_SIZE).

    ``header`` is (USED_BINS, streams), and ``data`` holds each stream's symbols (body symbols, DATA_PER_SYMBOL).
    """
    streams, body_symbols = len(data), len(data[0])
    layout = body_layout(body_symbols)
    grid = np.zeros((streams + noise_streams, PREAMBLE_SYMBOLS + body_symbols, FFT_SIZE), np.complex64)
    for stream, symbols in enumerate(grid[:streams]):
        body = symbols[PREAMBLE_SYMBOLS:]
        symbols[0, SYNC_BINS] = SYNC_AMPLITUDE * SYNC_VALUES[:, stream]
        symbols[1, USED_BINS] = header[:, stream]
        np.put_along_axis(body, layout.pilot_bins, layout.pilot_values[..., stream], axis=1)
        body.reshape(-1)[layout.data_cells] = data[stream].reshape(-1)

    noise = grid[streams:]
    artificial_noise.fill_with_gaussian(noise)
    noise[:, 0] *= _SYNC_ENVELOPE
    noise[..., UNUSED_BINS] = 0
    return grid


def modulate(grid: np.ndarray, beams: np.ndarray) -> np.ndarray:
    """Samples (time, K) with the covariance ``beams beams^H``, for a grid (C, symbols, FFT_SIZE) and beams (K, C)."""
    symbols = fft.ifft(grid, norm="forward", overwrite_x=True)
    weights = (beams.T / np.sqrt(len(USED_BINS))).astype(np.complex64)
    samples = np.empty((grid.shape[1], SYMBOL_SAMPLES, len(beams)), np.complex64)
    np.matmul(symbols.transpose(1, 2, 0), weights, out=samples[:, PREFIX_SAMPLES:])
    samples[:, :PREFIX_SAMPLES] = samples[:, -PREFIX_SAMPLES:]
    return samples.reshape(-1, len(beams))


@dataclass(frozen=True)
class Lock:
    """Where a frame lies in some samples, and how it arrives."""

    start: int  # the first sample of the sync symbol's prefix, along the strongest path
    carrier_offset: float  # in turns per sample
    level: float  # the root mean square of the sync symbol's samples


def demodulate(samples: np.ndarray, lock: Lock, symbols: np.ndarray, late_samples: np.ndarray | int = 0) -> np.ndarray:
    """The values (len(symbols), N, FFT_SIZE) of these symbols of a frame, from samples (time, N).

    The receiver's DC offset and the carrier offset are removed. Each symbol's FFT can be moved by ``late_samples``.
    """
    starts = lock.start + symbols * SYMBOL_SAMPLES + PREFIX_SAMPLES - EARLY_SAMPLES + late_samples
    if starts.min() < 0 or starts.max() + FFT_SIZE > len(samples):
        raise IndexError("The samples do not hold these symbols.")
    span = samples[starts[0] : starts[-1] + FFT_SIZE]
    dc_offsets = np.full(len(span), 1 / len(span), np.complex64) @ span
    windows = np.empty((len(symbols), samples.shape[1], FFT_SIZE), np.complex64)
    turns = -lock.carrier_offset * (starts - lock.start), -lock.carrier_offset * np.arange(FFT_SIZE)
    at_starts, within = (np.exp(2j * np.pi * turn).astype(np.complex64) for turn in turns)
    _cut_windows(windows, samples, starts.astype(np.int64), dc_offsets, 1 / lock.level, at_starts, within)
    return fft.fft(windows, overwrite_x=True)


def phasors(radians: np.ndarray) -> np.ndarray:
    """``exp(i radians)`` in single precision, which is many times as fast as NumPy's complex exponential."""
    single = radians.astype(np.float32, copy=False)
    result = np.empty(single.shape, np.complex64)
    result.real, result.imag = np.cos(single), np.sin(single)
    return result


_VECTOR = types.complex64[::1]


@entry(types.complex64[:, :, ::1], types.complex64[:, ::1], types.int64[::1], _VECTOR, types.float32, _VECTOR, _VECTOR)
def _cut_windows(
    windows: np.ndarray,
    samples: np.ndarray,
    starts: np.ndarray,
    dc_offsets: np.ndarray,
    gain: float,
    turn_at_starts: np.ndarray,
    turn_within: np.ndarray,
) -> None:
    """Fill ``windows`` (symbols, N, FFT_SIZE) with the samples from each start: centred, scaled, limited and turned."""
    limit = np.float32(_LOUDEST)
    for symbol in range(len(starts)):
        source, turn = samples[starts[symbol] :], turn_at_starts[symbol]
        for antenna in range(samples.shape[1]):
            window, dc_offset = windows[symbol, antenna], dc_offsets[antenna]
            for at in range(FFT_SIZE):
                window[at] = source[at, antenna]
            for at in range(FFT_SIZE):
                value = window[at] - dc_offset
                real, imag = max(-limit, min(limit, gain * value.real)), max(-limit, min(limit, gain * value.imag))
                window[at] = complex(real, imag) * (turn * turn_within[at])
