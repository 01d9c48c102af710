"""Monte Carlo estimates of the link's and the leak's quantiles, for one geometry and one set of beams."""

from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Seed
from u2g_secure_ros.rates.batch import batch_of, fades_of, group_of
from u2g_secure_ros.rates.bound import leak_bounds
from u2g_secure_ros.rates.kernels.layout import DESTINATION, MAX_SIGMAS, SampleBatch
from u2g_secure_ros.rates.rare import RARE_RISK
from u2g_secure_ros.rates.rare.effort import RareEffort
from u2g_secure_ros.rates.rare.tail import LEAK_MARGIN, LINK_MARGIN, Tail
from u2g_secure_ros.rates.sampled import Beams, Sampler
from u2g_secure_ros.rates.tail import FIRST_RECEIVERS, greatest_mean, upper_quantile

FIRST_LISTENER = DESTINATION + 1  # the index of the first eavesdropper among the nodes of a batch
USUAL_RISK = 0.05  # where the risk is rare, the rough searches that prepare its estimate use this one
_SPLITTING_FADE_SHARE = 1 / 4  # of ``SampleSizes.fades``, since splitting gives every sample as many


@dataclass(frozen=True)
class SampleSizes:
    sample_count: int  # samples of all that stays fixed for a codeword: pose errors, calibration errors, reflections
    fades: int  # the most fades for one such sample
    exact_fades: int  # the most fades in all, when nothing else is uncertain
    splitting_s: float  # about how long a desktop core may take for one estimate at a rare risk


_ROUGH_SIZES = SampleSizes(sample_count=64, fades=16, exact_fades=256, splitting_s=0.0)


@dataclass(frozen=True, eq=False)
class Estimator:
    """Every estimate is moved to the safe side by its own sampling error."""

    geometry: LinkGeometry
    beams: Beams
    risk: float  # of the leak
    seed: Seed
    sizes: SampleSizes

    @classmethod
    def rough(
        cls, geometry: LinkGeometry, beams: Beams, risk: float, seed: Seed, splitting_s: float = 0.0
    ) -> "Estimator":
        """With few samples, for scoring places."""
        return cls(geometry, beams, risk, seed, replace(_ROUGH_SIZES, splitting_s=splitting_s))

    @property
    def is_rare(self) -> bool:
        return self.risk < RARE_RISK

    def for_rough_search(self) -> "Estimator":
        """The same, with a risk that plain samples can see."""
        return replace(self, risk=USUAL_RISK) if self.is_rare else self

    def batch(self, listeners: Receivers) -> SampleBatch:
        """Samples for the destination and these listeners."""
        return batch_of(self.geometry, [listeners], self.sizes.sample_count, self.seed)

    def sampler(
        self, batch: SampleBatch, receivers: Receivers, first_node: int, reflections: bool, colluding: bool = False
    ) -> Sampler:
        """For these receivers, which stand in the batch from ``first_node`` on."""
        group = group_of(self.geometry, receivers, first_node, self.sizes.sample_count, reflections, colluding)
        return Sampler(batch, group, self.beams, self.seed)

    def link_rate(self, batch: SampleBatch, reflections: bool, link_risk: float) -> float:
        """The rate L with ``P(destination's rate < L) <= link_risk``."""
        sampler = self.sampler(batch, self.geometry.destination, DESTINATION, reflections)
        # These functions look for high values. They work on the destination's negated rate, so the sign is undone here.
        if sampler.group["exact"]:
            return -greatest_mean(sampler, -1, self.sizes.exact_fades, link_risk)
        if link_risk < RARE_RISK:
            return -self._rare_effort(sampler).safe_level(link_risk, LINK_MARGIN)
        return -upper_quantile(sampler, link_risk, self._fades(sampler), np.array([np.inf]))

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
            return greatest_mean(sampler, 1, self.sizes.exact_fades, self.risk)
        if self.is_rare:
            return self._rare_effort(sampler).safe_level(self.risk, LEAK_MARGIN)
        bounds = np.full(sampler.receivers, np.inf)
        if among is not None:
            bounds[np.setdiff1d(np.arange(sampler.receivers), among)] = -np.inf
        elif sampler.receivers > FIRST_RECEIVERS:
            bounds = leak_bounds(self.geometry, listeners, self.beams, float(batch.normals[0].max()), MAX_SIGMAS)
        return upper_quantile(sampler, self.risk, self._fades(sampler), bounds)

    def rough_tails(self, listeners: Receivers, reflections: bool) -> list[Tail]:
        """The rarest rates of each listener by itself, from few samples. They are for rankings and maps."""
        sampler = self.sampler(self.batch(listeners), listeners, FIRST_LISTENER, reflections)
        return self._rare_effort(sampler).rough_tails(np.arange(len(listeners)), self.risk)

    def _rare_effort(self, sampler: Sampler) -> RareEffort:
        fades = round(_SPLITTING_FADE_SHARE * self.sizes.fades)
        return RareEffort(self.geometry, sampler, self.sizes.splitting_s, fades)

    def _fades(self, sampler: Sampler) -> int:
        return fades_of(self.geometry, sampler.group, self.sizes.fades)
