"""Samples whose pose errors have a chosen size, however unlikely that size is.

Beams can be safe for every pose error up to four sigmas, and fail badly beyond, where an eavesdropper steps into the
main lobe. Nothing in the usual samples hints at such a cliff, and an optimiser readily builds one. So splitting does
not wait for large pose errors to turn up. It draws them on purpose.

The d pose errors of a sample, in sigmas, form a vector. Its squared length has a chi-square distribution with d degrees
of freedom. The *rarity* of a sample is the chance of a longer vector, and a *shell* holds the samples between two
rarities.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from u2g_secure_ros.rates.kernels import layout
from u2g_secure_ros.rates.kernels.given_errors import POSE_ROWS
from u2g_secure_ros.rates.kernels.layout import SampleBatch

# Lengths are read from a table, whose entries are evenly spaced in sqrt(-ln rarity). It ends at a rarity of 10^-18.
_TABLE_STEP, _TABLE_ENTRIES = 0.001, 6500
_TINY = 1e-30  # keeps the direction of a vector of zeros finite
_GOLDEN_SECTION = (5**0.5 - 1) / 2  # its multiples, modulo 1, spread evenly however few there are


class Shell(NamedTuple):
    likeliest: float  # the rarity at its inner edge
    rarest: float  # and at its outer edge, or 0 if it has none

    @property
    def chance(self) -> float:
        return self.likeliest - self.rarest


class PoseErrors:
    """The rows of a group's table of errors that move the UAV, turn it, or move a receiver."""

    def __init__(self, batch: SampleBatch, group: np.void) -> None:
        members, first = int(group["members"]), int(group["first"])
        nodes = batch.nodes[layout.SIGMA_X : layout.SIGMA_Z + 1, first : first + members * int(group["receivers"])]
        of_uav = np.flatnonzero(batch.uav[[layout.POSITION_SIGMA, layout.ATTITUDE_SIGMA]])
        of_members = len(batch.normals) + POSE_ROWS * np.arange(members)[:, None] + np.flatnonzero(nodes.any(axis=1))
        self._rows = np.append(of_uav, of_members)

    @property
    def exist(self) -> bool:
        return len(self._rows) > 0

    def place_in(self, shell: Shell, errors: np.ndarray, numbers: np.ndarray, offset: float) -> None:
        """Scale the pose errors of these plain samples (rows, S) so that they become samples of the shell.

        A normal vector's direction does not depend on its length, so only the length changes. It follows from the
        sample's number (S,), and from a random ``offset`` between 0 and 1.
        """
        if self.exist:
            rarities = shell.likeliest - shell.chance * (np.modf(numbers * _GOLDEN_SECTION + offset)[0])
            entries = (np.sqrt(-np.log(rarities)) / _TABLE_STEP).astype(int)
            wanted, poses = _squared_lengths(len(self._rows)).take(entries, mode="clip"), errors[self._rows]
            errors[self._rows] = poses * np.sqrt(wanted / _squared(poses))

    def are_beyond(self, shell: Shell, errors: np.ndarray) -> np.ndarray:
        """Whether each sample (S,) lies outside the shell's outer edge."""
        if not (self.exist and shell.rarest):
            return np.zeros(errors.shape[1], bool)
        return _squared(errors[self._rows]) > _squared_length(len(self._rows), shell.rarest)


def _squared(poses: np.ndarray) -> np.ndarray:
    return np.einsum("rs,rs->s", poses, poses) + _TINY


@cache
def _squared_length(dimensions: int, rarity: float) -> float:
    return float(chdtri(dimensions, rarity))


@cache
def _squared_lengths(dimensions: int) -> np.ndarray:
    return chdtri(dimensions, np.exp(-(((np.arange(_TABLE_ENTRIES) + 0.5) * _TABLE_STEP) ** 2))).astype(np.float32)
