"""Monte Carlo estimates of the link's and the leak's quantiles, for one geometry and one set of beams."""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Seed
from u2g_secure_ros.rates.batch import batch_of, fades_of, group_of
from u2g_secure_ros.rates.bound import leak_bounds
from u2g_secure_ros.rates.kernels.layout import DESTINATION, MAX_SIGMAS, SampleBatch
from u2g_secure_ros.rates.sampled import Beams, Sampler
from u2g_secure_ros.rates.tail import FIRST_RECEIVERS, greatest_mean, upper_quantile

FIRST_LISTENER = DESTINATION + 1  # the index of the first eavesdropper among the nodes of a batch


@dataclass(frozen=True)
class SampleSizes:
    sample_count: int  # samples of all that stays fixed for a codeword: pose errors, calibration errors, reflections
    fades: int  # the most fades for one such sample
    exact_fades: int  # the most fades in all, when nothing else is uncertain


@dataclass(frozen=True, eq=False)
class Estimator:
    """Every estimate is moved to the safe side by its own sampling error."""

    geometry: LinkGeometry
    beams: Beams
    risk: float
    seed: Seed
    sizes: SampleSizes

    def batch(self, listeners: Receivers) -> SampleBatch:
        """Samples for the destination and these listeners."""
        return batch_of(self.geometry, [listeners], self.sizes.sample_count, self.seed)

    def sampler(
        self, batch: SampleBatch, receivers: Receivers, first_node: int, reflections: bool, colluding: bool = False
    ) -> Sampler:
        """For these receivers, which stand in the batch from ``first_node`` on."""
        group = group_of(self.geometry, receivers, first_node, self.sizes.sample_count, reflections, colluding)
        return Sampler(batch, group, self.beams, self.seed)

    def link_rate(self, batch: SampleBatch, reflections: bool) -> float:
        """The rate L with ``P(destination's rate < L) <= risk``."""
        sampler = self.sampler(batch, self.geometry.destination, DESTINATION, reflections)
        if sampler.group["exact"]:
            # Both functions look for high values. They work on the destination's negated rate, so the sign is undone
            # here.
            return -greatest_mean(sampler, -1, self.sizes.exact_fades)
        return -upper_quantile(sampler, self.risk, self._fades(sampler), np.array([np.inf]))

    def leak_rate(
        self,
        batch: SampleBatch,
        listeners: Receivers,
        reflections: bool,
        colluding: bool = False,
        first_node: int = FIRST_LISTENER,
        among: np.ndarray | None = None,
    ) -> float:
        """The rate L with ``P(any listener's rate > L) <= risk``. Given ``among``, other listeners may be left out."""
        sampler = self.sampler(batch, listeners, first_node, reflections, colluding)
        if sampler.group["exact"]:
            return greatest_mean(sampler, 1, self.sizes.exact_fades)
        bounds = np.full(sampler.receivers, np.inf)
        if among is not None:
            bounds[np.setdiff1d(np.arange(sampler.receivers), among)] = -np.inf
        elif sampler.receivers > FIRST_RECEIVERS:
            bounds = leak_bounds(self.geometry, listeners, self.beams, float(batch.normals[0].max()), MAX_SIGMAS)
        return upper_quantile(sampler, self.risk, self._fades(sampler), bounds)

    def _fades(self, sampler: Sampler) -> int:
        return fades_of(self.geometry, sampler.group, self.sizes.fades)
