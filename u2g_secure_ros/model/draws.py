"""Seeded random draws, made to need few samples. They are cached and read-only."""

from enum import IntEnum
from functools import lru_cache
from statistics import NormalDist

import numpy as np


class Stream(IntEnum):
    """Who draws. Streams are independent, so the check never sees what the optimiser was fitted to."""

    PLANNER = 0
    CHECK = 1
    AUDIT = 2


Seed = tuple[int, ...]


@lru_cache(maxsize=48)  # all that a search and a step draw
def pose_errors(seed: Seed, nodes: int, poses: int) -> np.ndarray:
    """Standard normal errors as a Latin hypercube, (5, nodes, poses): x, y, z, yaw, and a uniform heading."""
    share = (np.arange(poses) + 0.5) / poses
    strata = np.array([*[list(map(NormalDist().inv_cdf, share.tolist()))] * 4, 2 * np.pi * share], dtype=np.float32)
    errors = np.random.default_rng(seed).permuted(np.broadcast_to(strata[:, None], (5, nodes, poses)), axis=-1)
    errors.flags.writeable = False
    return errors


@lru_cache(maxsize=64)
def fades(seed: Seed, transmit: int, receive: int, count: int, sets: int = 1) -> np.ndarray:
    """Scatter matrices with CN(0, 1) entries, (transmit, receive, count, sets).

    The second half of ``count`` negates the first, which cancels every odd term of a rate. Where there are enough
    of them, they are whitened, which makes the quadratic terms exact too.
    """
    size, half = transmit * receive, count // 2
    real = np.random.default_rng(seed).standard_normal((2 * size, half * sets))
    if real.shape[1] >= 2 * len(real):
        values, vectors = np.linalg.eigh(real @ real.T / real.shape[1])
        real = (vectors / np.sqrt(values)) @ vectors.T @ real
    else:
        real /= np.sqrt(np.mean(real**2))
    draws = ((real[:size] + 1j * real[size:]) / np.sqrt(2)).reshape(transmit, receive, half, sets)
    both = np.concatenate([draws, -draws], axis=2).astype(np.complex64)
    both.flags.writeable = False
    return both
