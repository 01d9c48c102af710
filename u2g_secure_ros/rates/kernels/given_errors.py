"""A table that spells out every random error of a sample, so that a Markov chain can move them a little at a time.

Usually the kernels generate a sample's errors from its number, and nothing can change them. A group that is marked
``given`` reads them from ``SampleBatch.given_errors`` instead. That table has one column for each sample, and holds
independent standard normal numbers. From the top, its rows are:

1. the UAV's errors, as in ``SampleBatch.normals``;
2. for each member of the receiver, three pairs: its x and y, its height and yaw, and its unknown heading;
3. for each member, one pair for the ground and one for each wall;
4. for each fade, one pair for each entry of the channel matrix.

A group without reflections has only the first two parts. One whose fades average out lacks the last.
"""

import math
from typing import Any

import numpy as np
from numba import types

from u2g_secure_ros.compute.compiled import entry, inlined
from u2g_secure_ros.compute.lane_functions import exp2, power
from u2g_secure_ros.compute.lanes import LANES, Complex, absolute, cartesian, gather, load, sqrt, store
from u2g_secure_ros.rates.kernels.layout import FLOAT_TABLE, FLOATS, INDICES, SampleBatch
from u2g_secure_ros.rates.kernels.random_numbers import normal_pair, stream_of

HEADING_ROW, POSE_ROWS = 4, 6  # within a member's three pairs
_TINY = 1e-30  # keeps the direction of a pair of zeros finite


@inlined
def pose_row(batch: SampleBatch, member: int) -> int:
    """The first row of this member's pose errors."""
    return len(batch.normals) + POSE_ROWS * member


@inlined
def reflection_row(batch: SampleBatch, group: Any, member: int) -> int:
    """The first row of this member's reflections."""
    return pose_row(batch, group.members) + 2 * (1 + len(batch.walls)) * member


@inlined
def fade_row(batch: SampleBatch, group: Any, fade: int) -> int:
    """The first row of this fade."""
    return reflection_row(batch, group, group.members) + 2 * group.members * group.antennas * len(batch.antennas) * fade


def row_count(batch: SampleBatch, group: np.void, fades: int) -> int:
    """How many rows the group's table needs. The functions above exist only inside kernels."""
    members = int(group["members"])
    reflection_rows = 2 * (1 + len(batch.walls)) * members
    fade_rows = 0 if group["endless"] else 2 * members * int(group["antennas"]) * len(batch.antennas) * fades
    return len(batch.normals) + POSE_ROWS * members + bool(group["reflections"]) * (reflection_rows + fade_rows)


@inlined
def given_pair(errors: np.ndarray, row: int, samples: np.ndarray) -> Complex:
    """The numbers in this row and the next, as x + iy."""
    return cartesian(gather(errors[row], samples), gather(errors[row + 1], samples))


@inlined
def on_unit_circle(pair: Complex) -> Complex:
    """The direction of a pair of normal numbers, which is uniform."""
    return pair * (1 / sqrt(power(pair) + _TINY))


@inlined
def in_unit_disc(pair: Complex) -> Complex:
    """Uniform in the disc, because ``1 - exp(-|pair|^2 / 2)`` is uniform between 0 and 1."""
    return on_unit_circle(pair) * sqrt(absolute(1 - exp2(power(pair) * (-0.5 / math.log(2)))))


@entry(FLOAT_TABLE, FLOAT_TABLE, FLOATS, INDICES, types.int64)
def perturb(result: np.ndarray, errors: np.ndarray, steps: np.ndarray, counters: np.ndarray, seed: int) -> None:
    """``result = sqrt(1 - step^2) * errors + step * noise``, which is standard normal if the ``errors`` are.

    Each column has its own step, and noise that follows from the seed and its counter. A step of 1 draws a new sample.
    """
    for row in range(0, len(errors), 2):
        for at in range(0, len(counters), LANES):
            step = load(steps, at)
            kept, noise = sqrt(1 - step * step), normal_pair(stream_of(counters[at:], seed), row) * step
            store(result[row], at, kept * load(errors[row], at) + noise.real)
            store(result[row + 1], at, kept * load(errors[row + 1], at) + noise.imag)


@entry(FLOAT_TABLE, FLOAT_TABLE, FLOATS, FLOATS)
def undo_below(moved: np.ndarray, before: np.ndarray, costs: np.ndarray, levels: np.ndarray) -> None:
    """Copies ``before`` into those columns of ``moved`` whose cost is below their level."""
    for row in range(len(moved)):
        for at in range(0, len(costs), LANES):
            undone = load(costs, at) < load(levels, at)
            store(moved[row], at, undone * load(before[row], at) + (1 - undone) * load(moved[row], at))
