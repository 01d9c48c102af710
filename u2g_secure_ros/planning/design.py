"""What a planning method returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Design:
    """Beams for one position, not yet checked. Both matrices have one row per antenna."""

    position_m: np.ndarray
    precoder: np.ndarray
    noise_precoder: np.ndarray
    score: float  # the method's own view, in bit/s/Hz: it ranks positions, and never goes to the radio
    warm_start: Any = None  # what the same method's next step starts from


@dataclass(frozen=True, eq=False)
class SearchResult:
    best: Design
    kept: tuple[Design, ...] = ()  # the positions that the caller asked to have scored alike
