"""Weighted samples of the highest costs, and the quantile that they give.

Samples that descend from the same plain sample form a *family*. Families are nearly independent, so the error of an
estimate follows from how many of them share in it, however badly the chains have mixed (Chan and Lai, 2013).
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np


class Margin(NamedTuple):
    standard_errors: float
    sampled_share: float  # of the risk. The rest is left for causes so unlike the others that no sample met them.


# With a dozen families or fewer, the true standard error can be 1.4 times the estimated one. These allow for that.
LEAK_MARGIN = Margin(3.0, 0.8)
LINK_MARGIN = Margin(2.3, 0.9)  # narrower, since a short link only loses data


def guessed_levels(rates: np.ndarray, risk: float, tail_weight: float) -> np.ndarray:
    """A guess at the rate (n,) that each row of plain samples (n, S) exceeds with a rare risk, for rankings only.

    Each tail is taken to be ``tail_weight`` times as long as a Gaussian's with the same mean and scatter.
    """
    return rates.mean(axis=1) - tail_weight * NormalDist().inv_cdf(risk) * rates.std(axis=1)


class Tail(NamedTuple):
    """Each array is (samples,), with the highest cost first."""

    costs: np.ndarray
    families: np.ndarray
    weights: np.ndarray  # the chance that each sample stands for

    @classmethod
    def of(cls, costs: np.ndarray, families: np.ndarray, weights: np.ndarray | float) -> "Tail":
        order = np.argsort(-costs)
        return cls(costs[order], families[order], np.broadcast_to(weights, costs.shape)[order])

    @classmethod
    def of_any(cls, tails: Sequence["Tail"]) -> "Tail":
        """For several receivers together. The sum of their chances bounds the chance that any one exceeds a cost."""
        families = [tail.families.astype(np.int64) * len(tails) + index for index, tail in enumerate(tails)]
        costs, weights = [tail.costs for tail in tails], [tail.weights for tail in tails]
        return cls.of(np.concatenate(costs), np.concatenate(families), np.concatenate(weights))

    @property
    def level(self) -> float:
        """The cost above which the samples lie."""
        return float(self.costs[-1])

    @property
    def mean_cost(self) -> float:
        """A steadier stand-in for the quantile, for ranking receivers."""
        return float(self.costs @ self.weights / self.weights.sum())

    def safe_level(self, risk: float, margin: Margin) -> float:
        """The cost L with ``P(cost > L) <= risk``, moved to the safe side by its sampling error.

        The estimate of that chance errs by factors, so the margin is applied to its logarithm.
        """
        sampled = chance = margin.sampled_share * risk
        for _ in range(2):  # fewer families reach a higher level, so the error is found again there
            chance = min(chance, sampled / math.exp(margin.standard_errors * self.relative_error(chance)))
        return float(self.costs[self._count_within(chance)])

    def relative_error(self, chance: float) -> float:
        """The standard error of the highest samples' chance, as a share of that chance.

        It is ``sqrt(sum of s_i^2)``, where family i has the share s_i of their weight.
        """
        highest = slice(1 + self._count_within(chance))
        sums = np.bincount(np.unique(self.families[highest], return_inverse=True)[1], self.weights[highest])
        return math.sqrt(sums @ sums) / sums.sum()

    def _count_within(self, chance: float) -> int:
        """How many of the highest samples are together no likelier than this. One is always left."""
        return int(np.searchsorted(np.cumsum(self.weights[:-1]), chance, side="right"))
