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
def redrawn(seed: Seed, normals: int, uniforms: int, count: int, draw: int) -> tuple[np.ndarray, np.ndarray]:
    """Another hypercube for each ``draw``, at a tenth of the cost: every row starts at a new place."""
    random = np.random.default_rng((*seed, draw))
    normal, uniform = (
        np.array(
            [
                np.concatenate((row[at:], row[:at]))
                for row, at in zip(table, random.integers(count, size=len(table)), strict=True)
            ]
        )
        for table in hypercube(seed, normals, uniforms, count)
    )
    return normal, uniform


@lru_cache(maxsize=32)
def _strata(count: int) -> np.ndarray:
    shares = (np.arange(count) + 0.5) / count
    lower = np.array(list(map(NormalDist().inv_cdf, shares[: (count + 1) // 2].tolist())))
    return np.array([np.append(lower, -lower[: count // 2][::-1]), shares], dtype=np.float32)
