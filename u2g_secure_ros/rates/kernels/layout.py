"""What the kernels are given, as plain arrays. rates/batch.py fills them in.

A *node* is the destination or one eavesdropper. A *receiver* is one node, or several that collude. A *sample* fixes all
that stays the same during a codeword: the pose errors, the calibration errors and the reflections. A *fade* is one
value of the scatter on top of that.

Shapes count E nodes, S samples, K transmit antennas, N receive antennas and W walls.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import from_dtype, types

from u2g_secure_ros.compute import lanes
from u2g_secure_ros.rates.kernels.random_numbers import LEAST_UNIFORM

BLOCK_SIZE = lanes.LANES  # the kernels compute this many samples at once, so sample counts are multiples of it
MAX_FADE = math.sqrt(-math.log(LEAST_UNIFORM))  # no entry of the scatter G is larger
MAX_SIGMAS = math.sqrt(2) * MAX_FADE  # no node's error is larger, in height or as a horizontal distance
DESTINATION = 0  # its index among the nodes

# The rows of SampleBatch.uav. The pattern's axis is a unit vector in the body frame.
POSITION_SIGMA, ATTITUDE, ATTITUDE_SIGMA, PATTERN_AXIS = range(4)

# The columns of SampleBatch.pattern: the angle from the axis in radians, and log2 of the amplitude there.
ANGLE, PATTERN_GAIN = range(2)

# The rows of SampleBatch.nodes.
X, Y, Z = 0, 1, 2  # the believed position; Z is that of the array's centre
SIGMA_X, SIGMA_Y, SIGMA_Z = 3, 4, 5
SIGMA_YAW, UNKNOWN_YAW = 6, 7  # the second is 1 for an unknown heading, and 0 otherwise
CENTRE_X, CENTRE_Y = 8, 9  # from the position to the array's centre, which swings round it with the heading
LOG2_GAIN = 10  # log2 of the amplitude of a ray 1 m long
SIGHT, SCATTER = 11, 12  # sqrt(kappa / (kappa + 1)) and sqrt(1 / (kappa + 1)), for the Rician factor kappa
NODE_FIELDS = 13

# The second axis of SampleBatch.offsets holds x, y and z, and then 1 for an antenna or 0 for padding.
PRESENT, OFFSET_FIELDS = 3, 4

# The columns of SampleBatch.walls: one end, the unit vector towards the other, and the rest of the wall.
START_X, START_Y, ALONG_X, ALONG_Y, LENGTH, TOP, REFLECTION = range(7)
WALL_FIELDS = 7

# The first rows of SampleBatch.normals. From CHAINS on, each transmit chain has a phase error and a gain error.
UAV_POSITION, UAV_ATTITUDE, CHAINS = 0, 3, 6


class SampleBatch(NamedTuple):
    """One geometry and its random numbers. Lengths are in metres from the UAV's believed position, angles in turns."""

    uav: np.ndarray  # (4, 3)
    antennas: np.ndarray  # (K, 3), in the body frame
    pattern: np.ndarray  # (any, 2), with no rows for isotropic antennas
    nodes: np.ndarray  # (NODE_FIELDS, E)
    offsets: np.ndarray  # (N, OFFSET_FIELDS, E): each node's antennas, from its array's centre
    walls: np.ndarray  # (W, WALL_FIELDS)
    normals: np.ndarray  # (CHAINS + 2 K, S): standard normal numbers for the UAV's errors, which all nodes share
    given_errors: np.ndarray  # (any, S): all the errors of groups that are ``given``; see given_errors.py
    seed: int  # of the nodes' own errors, which the kernels generate
    turns_per_m: float  # of a ray's phase; negative on a baseband
    detunings: np.ndarray  # (parts of the band, 1): what each adds to that. A rate is the mean over the parts.
    path_loss_exponent: float
    phase_sigma: float  # of a chain's phase
    gain_sigma: float  # of the log2 of a chain's amplitude
    evm: float  # the amplitude of a chain's own noise over that of its signal; 0 for none
    ground_z: float
    permittivity: float  # 0 where the ground does not reflect
    vertical: bool  # the polarisation


# Receivers whose rates share one quantile. The *sample index* ``e * sample_count + s`` is receiver e in sample s.
GROUP = np.dtype(
    [
        ("first", np.int64),  # the index of its first node
        ("receivers", np.int64),
        ("members", np.int64),  # nodes to a receiver: more than one where they collude
        ("antennas", np.int64),  # of one node
        ("sample_count", np.int64),
        ("reflections", np.int64),  # 0 for the direct ray alone, with no reflection and no scatter
        ("endless", np.int64),  # whether fades average out, and so may be drawn in antithetic pairs
        ("exact", np.int64),  # whether all samples are the same, and differ in their fades alone
        ("given", np.int64),  # whether its errors are read from SampleBatch.given_errors
    ]
)


def array_type(element: types.Type, axes: int) -> types.Array:
    """Numba's type for a contiguous array."""
    return types.Array(element, axes, "C")


# The types of the arguments that Python passes to the kernels.
INDICES = array_type(types.int32, 1)
FLOATS, FLOAT_TABLE = array_type(types.float32, 1), array_type(types.float32, 2)
COMPLEXES, COMPLEX_TABLE = array_type(types.complex64, 1), array_type(types.complex64, 2)
DOUBLES, DOUBLE_TABLE = array_type(types.float64, 1), array_type(types.float64, 2)
GROUP_TYPE = from_dtype(GROUP)
_SCALAR_TYPES = {float: types.float64, int: types.int64, bool: types.boolean}
BATCH_TYPE = types.NamedTuple(
    [
        _SCALAR_TYPES[kind] if kind in _SCALAR_TYPES else array_type(types.float32, 3 if name == "offsets" else 2)
        for name, kind in SampleBatch.__annotations__.items()
    ],
    SampleBatch,
)
