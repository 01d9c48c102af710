"""What a planning method returns."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.link_geometry import LinkGeometry


class SearchDepth(Enum):
    FULL = auto()  # for a plan, which is made once
    FIRST = auto()  # for the first goal of a flight: as wide, but with no finish for a rare risk
    LIGHT = auto()  # for a search that is repeated in flight


@dataclass(frozen=True, eq=False)
class Design:
    """Beams for one pose, not yet checked. Both matrices have one row per antenna."""

    pose: np.ndarray  # x, y, z and yaw
    precoder: np.ndarray
    noise_precoder: np.ndarray
    steering: np.ndarray  # (K,): the weights that bring the antennas into phase at the destination, from that pose
    score: float  # the method's estimate in bit/s/Hz, which ranks poses and never goes to the radio
    warm_start: Any = None  # what the same method's next step starts from
    way_m: tuple[np.ndarray, ...] = ()  # corners of a clear way from where the search began, both ends included

    @property
    def position_m(self) -> np.ndarray:
        return self.pose[:3]

    @property
    def is_finite(self) -> bool:
        return all(np.isfinite(part).all() for part in (self.pose, self.precoder, self.noise_precoder, *self.way_m))

    def steered(self, geometry: LinkGeometry) -> tuple[np.ndarray, np.ndarray]:
        """Both matrices, turned so that the destination hears them from the geometry's pose as it did from ours."""
        turn = (steering(geometry, geometry.pose[None])[0] * self.steering.conj())[:, None]
        return self.precoder * turn, self.noise_precoder * turn


@dataclass(frozen=True, eq=False)
class SearchResult:
    best: Design
    kept: tuple[Design, ...] = ()  # the caller's old goals, scored in the same way as the best
