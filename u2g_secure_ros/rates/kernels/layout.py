"""What the kernels are given, as plain arrays. rates/batch.py fills them in."""

from typing import NamedTuple

import numpy as np
from numba import from_dtype, types

from u2g_secure_ros.compute import lane_functions, lanes

BLOCK_SIZE = lanes.LANES  # the kernels compute this many samples at once, so sample counts are multiples of it
MAX_FADE = lane_functions.MAX_FADE  # no entry of the scatter G is larger

# The rows of SampleBatch.nodes. The last three are the log2 of its amplitude at 1 m, and that amplitude's two shares.
X, Y, Z, SIGMA_X, SIGMA_Y, SIGMA_Z, SIGMA_YAW, UNKNOWN_YAW, CENTRE_X, CENTRE_Y, LOG2_GAIN, SIGHT, SCATTER = range(13)
# The first rows of SampleBatch.normals, which then has a phase and a gain for each chain.
UAV_POSITION, UAV_ATTITUDE, NODE_POSITION, NODE_YAW, CHAINS = 0, 3, 6, 9, 10
DESTINATION = 0  # its index among the nodes


class SampleBatch(NamedTuple):
    """Lengths are in metres from the UAV's believed position, and angles in turns. E counts nodes, P pose draws."""

    uav: np.ndarray  # (3, 3): the position's sigmas, the attitude, and its sigmas
    antennas: np.ndarray  # (K, 3), in the body frame
    nodes: np.ndarray  # (13, E)
    offsets: np.ndarray  # (N, 4, E): x, y and z from the array's centre, and 1, or 0 for padding
    walls: np.ndarray  # (W, 7): one end's x and y, the unit vector to the other, the length, the top, the reflection
    normals: np.ndarray  # (10 + 2 K, P)
    uniforms: np.ndarray  # (3 + 2 W, P): a heading, then an echo's strength and phase for the ground and each wall
    turns_per_m: float  # negative on a baseband
    path_loss_exponent: float
    phase_sigma: float
    gain_sigma: float  # of the log2 of a chain's amplitude
    ground_z: float
    permittivity: float  # 0 where the ground does not reflect
    vertical: bool


# Receivers whose rates share one quantile. Row ``e * poses + p`` is its receiver e at draw p.
GROUP = np.dtype(
    [
        ("first", np.int64),  # node
        ("receivers", np.int64),
        ("members", np.int64),  # nodes to a receiver: more than one where they collude
        ("antennas", np.int64),  # of one node
        ("sample_count", np.int64),
        ("reflections", np.int64),  # 0 for the direct ray alone, with no reflection and no scatter
        ("endless", np.int64),  # whether fades average out, and so may be drawn in mirrored pairs
        ("exact", np.int64),  # whether all draws are the same, and differ in their fades alone
    ]
)


def array_type(element: types.Type, axes: int) -> types.Array:
    return types.Array(element, axes, "C")


_TABLE, _BLOCK = array_type(types.float32, 2), array_type(types.float32, 3)
BATCH_TYPE = types.NamedTuple(
    [_TABLE] * 3 + [_BLOCK] + [_TABLE] * 3 + [types.float64] * 6 + [types.boolean], SampleBatch
)
GROUP_TYPE = from_dtype(GROUP)
