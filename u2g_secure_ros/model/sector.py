"""One of several parts into which the ground is shared out. Places are complex numbers x + iy in metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Sector:
    """Each of the ``places`` has an owner, and any other point belongs with the place that is nearest to it.

    So the sectors of all the owners together cover the whole ground, with no gap.
    """

    places: np.ndarray  # (n,)
    is_own: np.ndarray  # (n,): which of them are this sector's

    @classmethod
    def by_owner(cls, places: np.ndarray, owners: np.ndarray) -> dict[int, "Sector"]:
        """For each number that occurs among the ``owners`` (n,)."""
        return {owner: cls(places, owners == owner) for owner in np.unique(owners).tolist()}

    @property
    def own_places(self) -> np.ndarray:
        return self.places[self.is_own]

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self.is_own[self._tree.query(np.column_stack([points.real, points.imag]))[1]]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import, and only keys need it

        return KDTree(np.column_stack([self.places.real, self.places.imag]))
