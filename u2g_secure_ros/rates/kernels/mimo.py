"""The rate of one channel matrix H (N, K) under beams ``W = [F | A]`` (K, C), and its gradient.

``rate = log2 |I + Y Y'| - log2 |I + Z Z'|``, with ``Y = H W`` and ``Z = H A``. F is the precoder of the confidential
streams, A is that of the artificial noise, and ' is the conjugate transpose.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from u2g_secure_ros.compute.compiled import allocating, inlined, kernel
from u2g_secure_ros.compute.lane_functions import complexes, gaussian, log2, power
from u2g_secure_ros.compute.lanes import Real, as_complex, conj, real, sqrt
from u2g_secure_ros.rates.kernels.geometry import SAMPLE, Link
from u2g_secure_ros.rates.kernels.given_errors import fade_row, given_pair
from u2g_secure_ros.rates.kernels.layout import SampleBatch
from u2g_secure_ros.rates.kernels.random_numbers import gaussian_with_tails

States = tuple[int, int]  # the random generator's, before and after the last fade
_IDENTITY, _NOISE, _TOTAL = range(3)  # the Cholesky factors of I, of ``I + Z Z'`` and of ``I + Y Y'``
_TINY = 1e-30  # keeps the inverse length of a column of zeros finite


class Received(NamedTuple):
    """Working memory for one rate. R is ``min(N, K)``."""

    heard: np.ndarray  # (R, C): Y
    scratch: np.ndarray  # (2, R, C)
    factors: np.ndarray  # (3, R, R): lower triangular Cholesky factors
    tall: np.ndarray  # (N, K): a channel with more rows than columns, before it is reduced to R rows


@allocating
def empty_received(receive: int, transmit: int, columns: int) -> Received:
    rank = min(receive, transmit)
    matrices, factors = complexes(3, rank, columns), complexes(3, rank, rank)
    for n in range(rank):
        for m in range(rank):
            factors[_IDENTITY, n, m] = as_complex(1.0 * (n == m))
    return Received(matrices[0], matrices[1:], factors, complexes(1, receive, transmit)[0])


@inlined
def next_fade(
    channel: np.ndarray, link: Link, batch: SampleBatch, group: Any, index: int, states: States, work: Received
) -> States:
    """Puts fade number ``index``, ``H = mean + scatter * G``, into ``channel`` (min(N, K), K)."""
    if group.given and group.reflections and not group.endless:
        _read_fade(channel, link, batch.given_errors[fade_row(batch, group, index) :], group, work)
        return states
    return generate_fade(channel, link, group, index, states, work)


@kernel
def _read_fade(channel: np.ndarray, link: Link, errors: np.ndarray, group: Any, work: Received) -> None:
    """G is taken against the direct ray's phase, so that a small move of an antenna does not make it another fade."""
    receive, transmit = group.members * group.antennas, channel.shape[1]
    full = work.tall[:receive] if receive > transmit else channel
    for n in range(receive):
        for k in range(transmit):
            entry = given_pair(errors, 2 * (n * transmit + k), link.indices[SAMPLE]) * math.sqrt(0.5)
            full[n, k] = link.mean[n, k] + link.direct[n, k] * entry
    if receive > transmit:
        _reduce_by_qr(channel, full)


@kernel
def generate_fade(channel: np.ndarray, link: Link, group: Any, index: int, states: States, work: Received) -> States:
    """``next_fade`` from the random generator.

    Where fades average out they come in antithetic pairs, G and -G, which cancels every odd term of the rate.
    Only their mean matters then, so they come from a small pool, which is quick. Otherwise a rare fade can set the
    leak, and they come from a generator that has the true tails.
    """
    receive, transmit = group.members * group.antennas, channel.shape[1]
    full = work.tall[:receive] if receive > transmit else channel
    sign, first_state = (-1.0, states[0]) if group.endless and index % 2 else (1.0, states[1])
    if group.reflections and not group.endless:
        state = _fade_with_tails(full, link.mean, link.scatter, link.chains, first_state)
    else:
        state = _fade_from_pool(full, link, sign, first_state)
    if receive > transmit:
        _reduce_by_qr(channel, full)
    return first_state, state


@inlined
def _fade_from_pool(full: np.ndarray, link: Link, sign: float, state: int) -> int:
    for k in range(len(link.chains)):
        gain = sign * sqrt(power(link.chains[k, 0]))  # the chain's phase does not matter, since that of G is uniform
        for n in range(len(link.mean)):
            entry, state = gaussian(state)
            full[n, k] = link.mean[n, k] + (gain * link.scatter[n, 0]) * entry
    return state


@kernel
def _fade_with_tails(full: np.ndarray, mean: np.ndarray, scatter: np.ndarray, chains: np.ndarray, state: int) -> int:
    """It has a loop of its own, so that its many constants do not crowd the other loop's registers."""
    for k in range(len(chains)):
        gain = sqrt(power(chains[k, 0]))
        for n in range(len(mean)):
            entry, state = gaussian_with_tails(state)
            full[n, k] = mean[n, k] + (gain * scatter[n, 0]) * entry
    return state


@kernel
def _reduce_by_qr(result: np.ndarray, tall: np.ndarray) -> None:
    """R (K, K) of ``H = Q R``, by modified Gram-Schmidt on ``tall`` (N, K), which it overwrites.

    A rate depends on ``H' H = R' R`` alone, so R stands for all the rows of H.
    """
    for k in range(len(result)):
        squared = real(_TINY)
        for n in range(len(tall)):
            squared += power(tall[n, k])
        inverse = 1 / sqrt(squared)
        for n in range(len(tall)):
            tall[n, k] *= inverse
        result[k, k] = as_complex(squared * inverse)
        for j in range(k + 1, len(result)):
            overlap = as_complex(0.0)
            for n in range(len(tall)):
                overlap += conj(tall[n, k]) * tall[n, j]
            for n in range(len(tall)):
                tall[n, j] -= overlap * tall[n, k]
            result[k, j], result[j, k] = overlap, as_complex(0.0)


@kernel
def rate(channel: np.ndarray, beams: np.ndarray, streams: int, work: Received) -> Real:
    """The rate in bit/s/Hz. The first ``streams`` columns of the beams are F.

    With Cholesky factors, ``log2 |L L'|`` is twice the sum of the logarithms of L's diagonal.
    """
    receive, (transmit, columns) = len(channel), beams.shape
    copy, factors = work.scratch[0], work.factors
    for n in range(0, receive, 2):  # Y = H W, two rows at a time so that they share the loads of W
        m = min(n + 1, receive - 1)
        for c in range(columns):
            one, other = channel[n, 0] * beams[0, c], channel[m, 0] * beams[0, c]
            for k in range(1, transmit):
                one, other = one + channel[n, k] * beams[k, c], other + channel[m, k] * beams[k, c]
            work.heard[n, c], work.heard[m, c] = copy[n, c], copy[m, c] = one, other
    _update_cholesky(factors[_NOISE], factors[_IDENTITY], copy[:receive], streams, columns)
    _update_cholesky(factors[_TOTAL], factors[_NOISE], copy[:receive], 0, streams)
    result = real(0.0)
    for n in range(receive):
        result += log2(factors[_TOTAL, n, n].real / factors[_NOISE, n, n].real)
    return 2 * result


@inlined
def _update_cholesky(new: np.ndarray, old: np.ndarray, matrix: np.ndarray, first: int, last: int) -> None:
    """``new new' = old old' + X X'``, by one Householder reflection for each row.

    X is the columns of ``matrix`` (N, C) from ``first`` up to ``last``, and is overwritten. Forming ``X X'`` would
    square the condition number, and lose the receiver's own noise to rounding above an SNR of 50 dB.
    """
    columns = range(np.uintp(first), np.uintp(last))  # unsigned indices spare Numba its test for negative ones
    for n in range(len(matrix)):
        pivot = old[n, n].real
        squared = pivot * pivot
        for c in columns:
            squared += power(matrix[n, c])
        length = sqrt(squared)
        new[n, n] = as_complex(length)
        inverse, householder_scale = length / squared, 1 / (pivot + length)
        for m in range(n + 1, len(matrix)):
            overlap = old[m, n] * pivot
            for c in columns:
                overlap += matrix[m, c] * conj(matrix[n, c])
            new[m, n] = overlap * inverse
            share = (old[m, n] + overlap * inverse) * householder_scale
            for c in columns:
                matrix[m, c] -= share * matrix[n, c]


@inlined
def _solve(result: np.ndarray, factor: np.ndarray, matrix: np.ndarray, first: int, last: int, weight: Real) -> None:
    """``weight * (L L')^-1 X`` for the Cholesky ``factor`` L, by forward and then back substitution.

    X is the columns of ``matrix`` (N, C) from ``first`` up to ``last``.
    """
    columns = range(np.uintp(first), np.uintp(last))
    for n in range(len(matrix)):
        inverse = 1 / factor[n, n].real
        for c in columns:
            entry = matrix[n, c] * weight
            for m in range(n):
                entry -= factor[n, m] * result[m, c]
            result[n, c] = entry * inverse
    for n in range(len(matrix) - 1, -1, -1):
        inverse = 1 / factor[n, n].real
        for c in columns:
            entry = result[n, c]
            for m in range(n + 1, len(matrix)):
                entry -= conj(factor[m, n]) * result[m, c]
            result[n, c] = entry * inverse


@kernel
def add_gradient(gradient: np.ndarray, channel: np.ndarray, streams: int, weight: Real, work: Received) -> None:
    """Adds ``weight * H' ((I + Y Y')^-1 Y - [0 | (I + Z Z')^-1 Z])`` to ``gradient`` (K, C).

    Times ``2 / ln 2``, that is ``d rate / d Re W + i d rate / d Im W``. Call ``rate`` first, which fills ``work``.
    """
    receive, (transmit, columns) = len(channel), gradient.shape
    total_term, noise_term = work.scratch[0], work.scratch[1]
    _solve(total_term, work.factors[_TOTAL], work.heard[:receive], 0, columns, weight)
    _solve(noise_term, work.factors[_NOISE], work.heard[:receive], streams, columns, weight)
    for n in range(0, receive, 2):
        m = min(n + 1, receive - 1)
        for c in range(columns):
            one, other = total_term[n, c], total_term[m, c]
            if c >= streams:
                one, other = one - noise_term[n, c], other - noise_term[m, c]
            other *= m - n  # the last of an odd number of rows is its own partner, and counts once
            for k in range(transmit):
                gradient[k, c] += conj(channel[n, k]) * one + conj(channel[m, k]) * other
