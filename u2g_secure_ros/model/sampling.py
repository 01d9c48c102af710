"""Seeded random numbers for the UAV's own errors, stratified so that few samples are enough."""

from enum import IntEnum
from functools import lru_cache
from statistics import NormalDist

import numpy as np

_CACHED_TABLES = 32  # enough for all the sizes that a search, a step and a check use


class Stream(IntEnum):
    """Who takes the samples. Streams are independent, so the check never sees what the optimiser was fitted to."""

    PLANNER = 0
    CHECK = 1
    AUDIT = 2


Seed = tuple[int, ...]


@lru_cache(maxsize=_CACHED_TABLES)
def latin_hypercube(seed: Seed, variables: int, sample_count: int) -> np.ndarray:
    """Standard normal numbers (variables, sample_count). The result is cached, so do not write to it.

    Each row holds the same evenly spaced quantiles, in an order of its own.
    """
    return np.random.default_rng(seed).permuted(np.tile(_normal_quantiles(sample_count), (variables, 1)), axis=1)


@lru_cache(maxsize=_CACHED_TABLES)
def shifted_hypercube(seed: Seed, variables: int, sample_count: int, variant: int) -> np.ndarray:
    """Another Latin hypercube for each ``variant``, at a tenth of the cost: every row is rotated to a random start."""
    starts = np.random.default_rng((*seed, variant)).integers(sample_count, size=variables)
    rows = zip(latin_hypercube(seed, variables, sample_count), starts, strict=True)
    return np.array([np.concatenate((row[start:], row[:start])) for row, start in rows])


@lru_cache(maxsize=_CACHED_TABLES)
def _normal_quantiles(count: int) -> np.ndarray:
    """The standard normal quantiles at ``(i + 1/2) / count``. The upper half mirrors the lower."""
    shares = (np.arange((count + 1) // 2) + 0.5) / count
    lower = np.array(list(map(NormalDist().inv_cdf, shares.tolist())))
    return np.append(lower, -lower[: count // 2][::-1]).astype(np.float32)
