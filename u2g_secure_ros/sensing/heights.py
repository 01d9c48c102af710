"""Bounds the height error of a ground node by the heights at which it can be.

A planar laser scanner says that it has no height by a variance such as 10⁸ m². Taken literally, that would spread a
person over kilometres of sky, where they hear nothing. If the scanner is tilted, it would spread them sideways too.
"""

from dataclasses import replace

import numpy as np

from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import Observation, Source

_ROUNDING = 1e-7  # the relative error of a covariance that has passed through 32-bit floats


def with_bounded_height(source: Source, observation: Observation, expected: Expectations) -> Observation:
    """Shrink each height variance to at most s², where s spans the possible heights.

    A position covariance P (3, 3) is the sum of the error at a known height, P − ccᵀP_zz, and of an error along the
    direction c = P[:, z] / P_zz. Only the second is shrunk, from ccᵀP_zz to ccᵀs². The position slides along c towards
    the possible heights, by the share 1 − s²/P_zz of the way.
    """
    most_m2 = expected.most_height_sigma_m(source) ** 2
    if observation.covariance is None or not (observation.covariance[..., 2, 2] > most_m2).any():
        return observation
    known, unknown = observation.split_covariance()
    known, poses = known.copy(), observation.poses.copy()
    rows = np.flatnonzero(known[:, 2, 2] > most_m2)
    covariance, height_m2 = known[rows, :3, :3], known[rows, 2, 2]

    direction = covariance[:, :, 2] / height_m2[:, None]
    removed = direction[:, :, None] * direction[:, None, :] * (height_m2 - most_m2)[:, None, None]
    bounded = covariance - removed
    bounded[:, [0, 1], [0, 1]] += _ROUNDING * covariance[:, [0, 1], [0, 1]]
    bounded[:, 2, 2] = most_m2
    heights_m = poses[rows, 2]
    rise_m = (heights_m.clip(expected.ground_z_m, expected.top_z_m[source]) - heights_m) * (1 - most_m2 / height_m2)

    # A matrix that is no covariance cannot be split in this way. It stays as vague as it says.
    valid = (bounded[:, [0, 1], [0, 1]] >= direction[:, :2] ** 2 * most_m2).all(axis=1)
    known[rows[valid], :3, :3] = bounded[valid]
    poses[rows[valid], :3] += (direction * rise_m[:, None])[valid]
    return replace(observation, poses=poses, covariance=known, unknown_axes=unknown)
