"""The rate of one channel sample H (N, K) under beams ``W = [F | A]`` (K, C), and its gradient.

``rate = log2 |I + Y Y'| - log2 |I + Z Z'|``, with ``Y = H W`` and ``Z = H A``.
"""

from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.rates.compiled import allocating, kernel
from u2g_secure_ros.rates.kernels.functions import complexes, gaussian, log2, power
from u2g_secure_ros.rates.kernels.geometry import Link
from u2g_secure_ros.rates.kernels.lanes import Real, as_complex, conj, real, sqrt

States = tuple[int, int]  # the generator's, before and after the last fade


class Received(NamedTuple):
    """Room for one sample."""

    both: np.ndarray  # (N, C + N): [Y | I]
    noise: np.ndarray  # likewise for Z
    tall: np.ndarray  # a channel with more rows than columns


@allocating
def empty_received(receive: int, transmit: int, columns: int) -> Received:
    pair = complexes(2, transmit, columns + transmit)
    return Received(pair[0], pair[1], complexes(1, receive, transmit)[0])


@kernel
def next_fade(channel: np.ndarray, link: Link, group: Any, index: int, states: States, room: Received) -> States:
    """Draws ``H = mean + scatter * G`` into ``channel`` (min(N, K), K).

    Where fades average out, every second one mirrors the last, which cancels every odd term of the rate.
    """
    receive, transmit = group.members * group.antennas, channel.shape[1]
    sample = room.tall[:receive] if receive > transmit else channel
    sign, first = (-1.0, states[0]) if group.endless and index % 2 else (1.0, states[1])
    state = first
    for k in range(transmit):
        gain = sign * sqrt(power(link.chains[k, 0]))  # G has no preferred phase
        for n in range(receive):
            draw, state = gaussian(state)
            sample[n, k] = link.mean[n, k] + (gain * link.scatter[n, 0]) * draw
    if receive > transmit:
        _triangle(channel, sample)
    return first, state


@kernel
def _triangle(result: np.ndarray, tall: np.ndarray) -> None:
    """R of ``H = Q R``, by Gram-Schmidt. A rate depends on ``H' H`` alone, so R (K, K) stands for all its rows."""
    for k in range(len(result)):
        length = real(1e-30)
        for n in range(len(tall)):
            length += power(tall[n, k])
        inverse = 1 / sqrt(length)
        for n in range(len(tall)):
            tall[n, k] *= inverse
        result[k, k] = as_complex(length * inverse)
        for j in range(k + 1, len(result)):
            overlap = as_complex(0.0)
            for n in range(len(tall)):
                overlap += conj(tall[n, k]) * tall[n, j]
            for n in range(len(tall)):
                tall[n, j] -= overlap * tall[n, k]
            result[k, j], result[j, k] = overlap, as_complex(0.0)


@kernel
def rate(channel: np.ndarray, beams: np.ndarray, streams: int, room: Received) -> Real:
    """The first ``streams`` columns of the beams are F."""
    receive, (transmit, columns) = len(channel), beams.shape
    for n in range(receive):
        for c in range(columns):
            received = channel[n, 0] * beams[0, c]
            for k in range(1, transmit):
                received += channel[n, k] * beams[k, c]
            room.both[n, c] = received
            if c >= streams:
                room.noise[n, c - streams] = received
    return _log2_det(room.both, receive, columns) - _log2_det(room.noise, receive, columns - streams)


@kernel
def _log2_det(rows: np.ndarray, receive: int, columns: int) -> Real:
    """``log2 |I + Y Y'|`` from ``[Y | I] = L Q``, by Gram-Schmidt. It leaves ``Q = [L^-1 Y | L^-1]`` in ``rows``.

    Forming ``Y Y'`` would square the condition number, and lose the receiver's own noise to rounding above 50 dB.
    """
    result = real(0.0)
    for n in range(receive):
        for m in range(n):
            overlap = as_complex(0.0)
            rows[n, columns + m] = overlap
            for c in range(columns + m):
                overlap += rows[n, c] * conj(rows[m, c])
            for c in range(columns + m + 1):
                rows[n, c] -= overlap * rows[m, c]
        length = real(1.0)
        for c in range(columns + n):
            length += power(rows[n, c])
        inverse = 1 / sqrt(length)
        for c in range(columns + n):
            rows[n, c] *= inverse
        rows[n, columns + n] = as_complex(inverse)
        result += log2(length)
    return result


@kernel
def add_gradient(gradient: np.ndarray, channel: np.ndarray, streams: int, weight: Real, room: Received) -> None:
    """After ``rate``: adds ``weight * H' ((I + Y Y')^-1 Y - [0 | (I + Z Z')^-1 Z])`` to ``gradient`` (K, C).

    Times ``2 / ln 2``, that is d/dRe + i d/dIm of the rate in the beams.
    """
    receive, (transmit, columns) = len(channel), gradient.shape
    for c in range(columns):
        for n in range(receive):
            filtered = as_complex(0.0)
            for m in range(n, receive):
                filtered += conj(room.both[m, columns + n]) * room.both[m, c]
                if c >= streams:
                    filtered -= conj(room.noise[m, columns - streams + n]) * room.noise[m, c - streams]
            filtered *= weight
            for k in range(transmit):
                gradient[k, c] += conj(channel[n, k]) * filtered
