"""The rates and the mean channels of many samples of one group. layout.py explains the words."""

from typing import Any

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import allocating, entry, kernel
from u2g_secure_ros.compute.lane_functions import complexes, power
from u2g_secure_ros.compute.lanes import LANES, as_complex, conj, real, store, total
from u2g_secure_ros.rates.kernels.distortion import fill_distorted
from u2g_secure_ros.rates.kernels.geometry import Link, draw_link, empty_link
from u2g_secure_ros.rates.kernels.layout import (
    BATCH_TYPE,
    COMPLEX_TABLE,
    COMPLEXES,
    DESTINATION,
    FLOAT_TABLE,
    FLOATS,
    GROUP_TYPE,
    INDICES,
    SampleBatch,
    array_type,
)
from u2g_secure_ros.rates.kernels.mimo import Received, empty_received, next_fade, rate


@allocating
def mean_rates(
    rates: np.ndarray,
    batch: SampleBatch,
    group: Any,
    sample_indices: np.ndarray,
    shift: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray,
    streams: int,
    fades: int,
    state: int,
) -> None:
    """Fills ``rates`` with the mean rate at each of the ``sample_indices``, over that many ``fades`` of its own.

    The indices come in whole blocks. The UAV is moved by ``shift`` (x, y, z and yaw), and its antennas are multiplied
    by ``weights`` (K,). The first ``streams`` columns of ``beams`` (K, C) are confidential. ``state`` seeds the fades.
    """
    receive, transmit = group.members * group.antennas, len(beams)
    if group.first == DESTINATION and batch.evm > 0:
        distorted = np.empty((transmit, beams.shape[1] + transmit), np.complex64)
        fill_distorted(distorted, beams, batch.evm)
        beams = distorted
    link, work = empty_link(receive, transmit), empty_received(receive, transmit, beams.shape[1])
    channel = complexes(1, min(receive, transmit), transmit)[0]
    sent = shift, weights, beams, streams
    _fill_rates(rates, batch, group, sample_indices, sent, fades, state, link, channel, work)


@kernel
def _fill_rates(
    rates: np.ndarray,
    batch: SampleBatch,
    group: Any,
    sample_indices: np.ndarray,
    sent: tuple[np.ndarray, np.ndarray, np.ndarray, int],
    fades: int,
    state: int,
    link: Link,
    channel: np.ndarray,
    work: Received,
) -> None:
    """The loop of ``mean_rates``. It stands apart from the allocations, so that Numba counts no references in it."""
    (shift, weights, beams, streams), states = sent, (state, state)
    for start in range(0, len(sample_indices), LANES):
        summed, first_states = real(0.0), states
        for part in range(len(batch.detunings)):
            draw_link(link, batch, group, sample_indices[start:], shift, weights, np.float64(batch.detunings[part, 0]))
            states = first_states  # every part of the band meets the same fades
            for fade in range(fades):
                states = next_fade(channel, link, batch, group, fade, states, work)
                summed += rate(channel, beams, streams, work)
        store(rates, start, summed / (fades * len(batch.detunings)))


@entry(FLOATS, BATCH_TYPE, GROUP_TYPE, INDICES, FLOATS, COMPLEXES, COMPLEX_TABLE, types.int64, types.int64, types.int64)
def sample_rates(
    rates: np.ndarray,
    batch: SampleBatch,
    group: Any,
    sample_indices: np.ndarray,
    shift: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray,
    streams: int,
    fades: int,
    state: int,
) -> None:
    """``mean_rates``, for Python to call."""
    mean_rates(rates, batch, group, sample_indices, shift, weights, beams, streams, fades, state)


@entry(array_type(types.complex128, 3), BATCH_TYPE, GROUP_TYPE, INDICES, FLOAT_TABLE, COMPLEX_TABLE)
def mean_grams(
    grams: np.ndarray,
    batch: SampleBatch,
    group: Any,
    sample_indices: np.ndarray,
    shifts: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Adds the mean of ``H' H`` over these samples and over all fades to ``grams`` (B, K, K).

    It does so for B poses of the UAV, each with its own row of ``shifts`` (B, 4) and of ``weights`` (B, K).
    """
    receive, transmit = group.members * group.antennas, grams.shape[1]
    link = empty_link(receive, transmit)
    for b in range(len(shifts)):
        for start in range(0, len(sample_indices), LANES):
            draw_link(link, batch, group, sample_indices[start:], shifts[b], weights[b], 0.0)
            for k in range(transmit):
                for j in range(transmit):
                    product = as_complex(0.0)
                    for n in range(receive):
                        product += conj(link.mean[n, k]) * link.mean[n, j]
                        if j == k:  # the scatter is uncorrelated, so it adds to the diagonal alone
                            product += power(link.chains[k, 0] * link.scatter[n, 0])
                    grams[b, k, j] += complex(total(product.real), total(product.imag)) / len(sample_indices)
