"""The hottest kernel, the rate of one channel matrix, on lanes and in plain Numba loops. CPU time, in paired rounds."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numba import types

from benchmark.plain_loops import BLOCK, aligned_floats, rates_by_block, rates_by_sample
from benchmark.table import Targets, heading, row
from u2g_secure_ros.compute.compiled import entry
from u2g_secure_ros.compute.lanes import LANES, complex_view, store
from u2g_secure_ros.rates.kernels.mimo import empty_received, rate

SHAPES = ((2, 4, 1), (4, 4, 2), (2, 8, 2), (4, 8, 2), (4, 16, 4))  # receive antennas, transmit antennas, streams
SAMPLES = 1024  # few enough to stay in the processor's cache, as the product's samples do
CALLS, ROUNDS = 40, 15
LEAST_GAIN = 1.5


@entry(types.float32[::1], types.float32[:, :, :, ::1], types.complex64[:, ::1], types.int64)
def rates_on_lanes(rates: np.ndarray, channels: np.ndarray, beams: np.ndarray, streams: int) -> None:
    blocks = complex_view(channels)
    work = empty_received(blocks.shape[1], blocks.shape[2], beams.shape[1])
    for index in range(len(blocks)):
        store(rates, index * LANES, rate(blocks[index], beams, streams, work))


def run() -> Targets:
    heading("Receive", "Transmit", "Streams", "Lanes ns", "By block ns", "By sample ns", "Gain over the better")
    gains = []
    for receive, transmit, streams in SHAPES:
        versions = _versions(receive, transmit, streams)
        times_ns = np.array([[_time_ns(version) for version in versions] for _ in range(ROUNDS)])
        gains.append(float(np.median(times_ns[:, 1:].min(axis=1) / times_ns[:, 0])))
        row(receive, transmit, streams, *np.median(times_ns, axis=0).tolist(), gains[-1])
    gain, spread = float(np.exp(np.mean(np.log(gains)))), f"{min(gains):.1f} to {max(gains):.1f}"
    yield f"lanes are at least {LEAST_GAIN} times as fast as plain loops: {gain:.1f} ({spread})", gain >= LEAST_GAIN


def _versions(receive: int, transmit: int, streams: int) -> list[Callable[[], None]]:
    """The three, each with the same samples in its own layout. Each has been checked against NumPy."""
    random = np.random.default_rng(0)
    channels = 10 * random.standard_normal((SAMPLES, receive, transmit, 2), np.float32).view(np.complex64)[..., 0]
    beams = random.standard_normal((transmit, transmit, 2), np.float32).view(np.complex64)[..., 0] / transmit
    expected = _log2_det(channels @ beams) - _log2_det(channels @ beams[:, streams:])
    rates = np.empty(SAMPLES, np.float32)
    on_lanes = _in_blocks(channels, LANES).reshape(-1, receive, transmit, 2 * LANES)
    versions: list[Callable[[], None]] = [
        partial(rates_on_lanes, rates, on_lanes, beams, streams),
        partial(rates_by_block, rates.reshape(-1, BLOCK), _in_blocks(channels, BLOCK), beams, streams),
        partial(rates_by_sample, rates, channels, beams, streams),
    ]
    for version in versions:
        rates[:] = np.nan
        version()
        np.testing.assert_allclose(rates, expected, atol=1e-3)
    return versions


def _log2_det(heard: np.ndarray) -> np.ndarray:
    """``log2 |I + Y Y'|`` of each Y in (S, N, C)."""
    heard = heard.astype(complex)
    return np.linalg.slogdet(np.eye(heard.shape[1]) + heard @ heard.conj().swapaxes(1, 2))[1] / np.log(2)


def _in_blocks(channels: np.ndarray, size: int) -> np.ndarray:
    """Complex (S, N, K) as real (S / size, N, K, 2, size), starting on a cache line."""
    parts = np.stack([channels.real, channels.imag], axis=-1)
    blocks = np.moveaxis(parts.reshape(-1, size, *parts.shape[1:]), 1, -1)
    aligned = aligned_floats(blocks.size).reshape(blocks.shape)
    aligned[...] = blocks
    return aligned


def _time_ns(version: Callable[[], None]) -> float:
    """For one sample."""
    started = time.process_time_ns()
    for _ in range(CALLS):
        version()
    return (time.process_time_ns() - started) / (CALLS * SAMPLES)
