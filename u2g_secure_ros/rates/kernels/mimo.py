"""The rate of one channel sample H (N, K) under beams ``W = [F | A]`` (K, C), and its gradient.

``rate = log2 |I + Y Y'| - log2 |I + Z Z'|``, with ``Y = H W`` and ``Z = H A``.
"""

from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, inlined, kernel
from u2g_secure_ros.compute.lane_functions import complexes, gaussian, log2, power
from u2g_secure_ros.compute.lanes import Real, as_complex, conj, real, sqrt
from u2g_secure_ros.rates.kernels.geometry import Link

States = tuple[int, int]  # the generator's, before and after the last fade


class Received(NamedTuple):
    """Room for one sample."""

    heard: np.ndarray  # (N, C): Y
    rest: np.ndarray  # (2, N, C): room to work on it
    factors: np.ndarray  # (3, N, N): the lower triangular L with ``L L'`` equal to I, ``I + Z Z'`` and ``I + Y Y'``
    tall: np.ndarray  # a channel with more rows than columns


@allocating
def empty_received(receive: int, transmit: int, columns: int) -> Received:
    rank = min(receive, transmit)
    rows, factors = complexes(3, rank, columns), complexes(3, rank, rank)
    for n in range(rank):
        for m in range(rank):
            factors[0, n, m] = as_complex(1.0 * (n == m))
    return Received(rows[0], rows[1:], factors, complexes(1, receive, transmit)[0])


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
    """The first ``streams`` columns of the beams are F. A triangle's determinant is the product of its diagonal."""
    receive, (transmit, columns) = len(channel), beams.shape
    rest, factors = room.rest[0], room.factors
    for n in range(0, receive, 2):  # two rows at a time share the loads
        m = min(n + 1, receive - 1)
        for c in range(columns):
            one, other = channel[n, 0] * beams[0, c], channel[m, 0] * beams[0, c]
            for k in range(1, transmit):
                one, other = one + channel[n, k] * beams[k, c], other + channel[m, k] * beams[k, c]
            room.heard[n, c], room.heard[m, c] = rest[n, c], rest[m, c] = one, other
    _absorb(factors[1], factors[0], rest[:receive], streams, columns)
    _absorb(factors[2], factors[1], rest[:receive], 0, streams)
    result = real(0.0)
    for n in range(receive):
        result += log2(factors[2, n, n].real / factors[1, n, n].real)
    return 2 * result


@inlined
def _absorb(new: np.ndarray, old: np.ndarray, rows: np.ndarray, first: int, last: int) -> None:
    """``new new' = old old' + X X'``, by one Householder reflection a row. X is these columns, which it uses up.

    Forming ``X X'`` would square the condition number, and lose the receiver's own noise to rounding above 50 dB.
    """
    columns = range(np.uintp(first), np.uintp(last))
    for n in range(len(rows)):
        pivot = old[n, n].real
        squared = pivot * pivot
        for c in columns:
            squared += power(rows[n, c])
        length = sqrt(squared)
        new[n, n] = as_complex(length)
        inverse, mirror = length / squared, 1 / (pivot + length)
        for m in range(n + 1, len(rows)):
            overlap = old[m, n] * pivot
            for c in columns:
                overlap += rows[m, c] * conj(rows[n, c])
            new[m, n] = overlap * inverse
            share = (old[m, n] + overlap * inverse) * mirror
            for c in columns:
                rows[m, c] -= share * rows[n, c]


@inlined
def _solve(result: np.ndarray, factor: np.ndarray, rows: np.ndarray, first: int, weight: Real) -> None:
    """``weight * (L L')^-1 X``, by substitution forwards and then backwards. X is the columns from ``first`` on."""
    columns = range(np.uintp(first), np.uintp(rows.shape[1]))
    for n in range(len(rows)):
        inverse = 1 / factor[n, n].real
        for c in columns:
            entry = rows[n, c] * weight
            for m in range(n):
                entry -= factor[n, m] * result[m, c]
            result[n, c] = entry * inverse
    for n in range(len(rows) - 1, -1, -1):
        inverse = 1 / factor[n, n].real
        for c in columns:
            entry = result[n, c]
            for m in range(n + 1, len(rows)):
                entry -= conj(factor[m, n]) * result[m, c]
            result[n, c] = entry * inverse


@kernel
def add_gradient(gradient: np.ndarray, channel: np.ndarray, streams: int, weight: Real, room: Received) -> None:
    """After ``rate``: adds ``weight * H' ((I + Y Y')^-1 Y - [0 | (I + Z Z')^-1 Z])`` to ``gradient`` (K, C).

    Times ``2 / ln 2``, that is d/dRe + i d/dIm of the rate in the beams.
    """
    receive, (transmit, columns) = len(channel), gradient.shape
    both, noise = room.rest[0], room.rest[1]
    _solve(both, room.factors[2], room.heard[:receive], 0, weight)
    _solve(noise, room.factors[1], room.heard[:receive], streams, weight)
    for n in range(0, receive, 2):
        m = min(n + 1, receive - 1)
        for c in range(columns):
            one, other = both[n, c], both[m, c]
            if c >= streams:
                one, other = one - noise[n, c], other - noise[m, c]
            other *= m - n
            for k in range(transmit):
                gradient[k, c] += conj(channel[n, k]) * one + conj(channel[m, k]) * other
