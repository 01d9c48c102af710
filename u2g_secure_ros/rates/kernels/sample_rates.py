"""Rates and mean channels of a group's rows."""

from typing import Any

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import allocating, entry
from u2g_secure_ros.compute.lane_functions import complexes, power
from u2g_secure_ros.compute.lanes import LANES, as_complex, conj, real, store, total
from u2g_secure_ros.rates.kernels.geometry import draw_link, empty_link
from u2g_secure_ros.rates.kernels.layout import BATCH_TYPE, GROUP_TYPE, SampleBatch, array_type
from u2g_secure_ros.rates.kernels.mimo import empty_received, next_fade, rate

ROWS, FLOATS = array_type(types.int32, 1), array_type(types.float32, 1)
SHIFTS, BEAMS = array_type(types.float32, 2), array_type(types.complex64, 2)


@allocating
def mean_rates(
    rates: np.ndarray,
    batch: SampleBatch,
    group: Any,
    rows: np.ndarray,
    shift: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray,
    streams: int,
    fades: int,
    state: int,
) -> None:
    """Each row's mean rate over fades of its own. The number of rows is a multiple of LANES."""
    receive, transmit = group.members * group.antennas, len(beams)
    link, room = empty_link(receive, transmit), empty_received(receive, transmit, beams.shape[1])
    channel, drawn = complexes(1, min(receive, transmit), transmit)[0], (state, state)
    for start in range(0, len(rows), LANES):
        draw_link(link, batch, group, rows[start:], shift, weights)
        summed = real(0.0)
        for fade in range(fades):
            drawn = next_fade(channel, link, group, fade, drawn, room)
            summed += rate(channel, beams, streams, room)
        store(rates, start, summed / fades)


@entry(FLOATS, BATCH_TYPE, GROUP_TYPE, ROWS, FLOATS, array_type(types.complex64, 1), BEAMS, *[types.int64] * 3)
def sample_rates(
    rates: np.ndarray,
    batch: SampleBatch,
    group: Any,
    rows: np.ndarray,
    shift: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray,
    streams: int,
    fades: int,
    state: int,
) -> None:
    mean_rates(rates, batch, group, rows, shift, weights, beams, streams, fades, state)


@entry(array_type(types.complex128, 3), BATCH_TYPE, GROUP_TYPE, ROWS, SHIFTS, BEAMS)
def mean_grams(
    grams: np.ndarray, batch: SampleBatch, group: Any, rows: np.ndarray, shifts: np.ndarray, weights: np.ndarray
) -> None:
    """Adds ``E H' H`` over the rows and the fades to ``grams`` (B, K, K), for each of B shifts of the UAV."""
    receive, transmit = group.members * group.antennas, grams.shape[1]
    link = empty_link(receive, transmit)
    for b in range(len(shifts)):
        for start in range(0, len(rows), LANES):
            draw_link(link, batch, group, rows[start:], shifts[b], weights[b])
            for k in range(transmit):
                for j in range(transmit):
                    entry = as_complex(0.0)
                    for n in range(receive):
                        entry += conj(link.mean[n, k]) * link.mean[n, j]
                        if j == k:
                            entry += power(link.chains[k, 0] * link.scatter[n, 0])
                    grams[b, k, j] += complex(total(entry.real), total(entry.imag)) / len(rows)
