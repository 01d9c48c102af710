"""Seeded random draws, made to need few samples."""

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


@lru_cache(maxsize=32)  # all that a search, a step and a check draw
def hypercube(seed: Seed, normals: int, uniforms: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A Latin hypercube of ``count`` draws: standard normal rows, and rows uniform in (0, 1). Do not write to them."""
    random = np.random.default_rng(seed)
    normal, uniform = _strata(count)
    return random.permuted(np.tile(normal, (normals, 1)), axis=1), random.permuted(
        np.tile(uniform, (uniforms, 1)), axis=1
    )


@lru_cache(maxsize=32)
def _strata(count: int) -> np.ndarray:
    shares = ((np.arange(count) + 0.5) / count).tolist()
    return np.array([list(map(NormalDist().inv_cdf, shares)), shares], dtype=np.float32)
