"""Shares the time for an estimate at a rare risk among a group's receivers."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.rates.batch import fades_of, whole_blocks, work_s
from u2g_secure_ros.rates.kernels.given_errors import row_count
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE
from u2g_secure_ros.rates.rare.splitting import CHAIN_LENGTH, Sizes, Splitting
from u2g_secure_ros.rates.rare.tail import Margin, Tail
from u2g_secure_ros.rates.sampled import Sampler

_FEWEST_CHAINS = 384  # for a receiver whose rate is stated
# Each receiver and level needs 50 * risk^-0.28 plain samples: 660 at 10^-4, and 2400 at 10^-6. About eight of them then
# land in any region of large pose errors whose chance equals the risk.
_FEWEST_PLAIN_SAMPLES, _PLAIN_SAMPLE_POWER = 50, -0.28
_MOST_CHAINS, _MOST_STATE_VALUES = 4096, 2**24  # the second bounds the memory. Further time goes to plain samples.
_MOST_GIVEN_FADES = 16  # a codeword with more counts as having this many, which errs on the safe side
_ERROR_S = 2e-9  # for drawing, storing and reading one number of the table of errors
_DIRECT_SHARE = 1 / 3  # of the time, without reflections: such a rate has few errors, and seldom sets the leak

_CONTENDERS = 4  # of more receivers, only the loudest get a full run. The others keep their rough one.
_TRUSTED_ERROR = 0.5  # a run with a greater relative error is repeated. Four independent samples would give this one.
_RETRY_GROWTH = 4


class RareEffort:
    """For one group. ``allowed_s`` is about how long a desktop core may take for one run."""

    def __init__(self, geometry: LinkGeometry, sampler: Sampler, allowed_s: float, most_fades: int) -> None:
        group, self._sampler = sampler.group, sampler
        self._fades = fades_of(geometry, group, most_fades if group["endless"] else min(most_fades, _MOST_GIVEN_FADES))
        self._rows = row_count(sampler.batch, group, self._fades)
        channel_s, fade_s = work_s(geometry, group, sampler.beams.matrix.shape[1])
        sample_s = channel_s + self._fades * fade_s + self._rows * _ERROR_S
        self._affordable_samples = allowed_s * (1 if group["reflections"] else _DIRECT_SHARE) / sample_s

    def safe_level(self, risk: float, margin: Margin) -> float:
        """The cost L with ``P(any receiver's cost > L) <= risk``."""
        contenders, others = np.arange(self._sampler.receivers), list[Tail]()
        fewest_plain = _FEWEST_PLAIN_SAMPLES * risk**_PLAIN_SAMPLE_POWER
        if len(contenders) > _CONTENDERS:
            rough = self.rough_tails(contenders, risk, fewest_plain)
            by_loudness = np.argsort([-tail.mean_cost for tail in rough])
            contenders, others = by_loudness[:_CONTENDERS], [rough[index] for index in by_loudness[_CONTENDERS:]]
        sizes = self._sizes(len(contenders), risk, _FEWEST_CHAINS, fewest_plain)
        tail = Tail.of_any(Splitting(self._sampler, contenders, risk, sizes).tails() + others)
        if tail.relative_error(risk) > _TRUSTED_ERROR:  # with so few families, the error estimate is poor too
            sizes = sizes._replace(plain_per_chain=_RETRY_GROWTH * sizes.plain_per_chain)
            tail = Tail.of_any(Splitting(self._sampler, contenders, risk, sizes).tails() + others)
        return tail.safe_level(risk, margin)

    def rough_tails(self, receivers: np.ndarray, chance: float, fewest_plain: float = 0.0) -> list[Tail]:
        """For each of these receivers by itself, with as few as one block of chains each."""
        sizes = self._sizes(len(receivers), chance, BLOCK_SIZE, fewest_plain)
        parts = np.array_split(
            receivers, min(len(receivers), math.ceil(len(receivers) * sizes.chains / self._most_chains_at_once))
        )
        return [tail for part in parts for tail in Splitting(self._sampler, part, chance, sizes).tails()]

    @property
    def _most_chains_at_once(self) -> float:
        return max(BLOCK_SIZE, _MOST_STATE_VALUES / (self._rows * CHAIN_LENGTH))

    def _sizes(self, receiver_count: int, chance: float, fewest_chains: int, fewest_plain: float) -> Sizes:
        """At each level, a chain takes CHAIN_LENGTH samples, and at least as many plain samples go with it."""
        levels = max(1.0, math.log(1 / chance, CHAIN_LENGTH))
        samples = self._affordable_samples / (receiver_count * levels)
        chains = min(samples / (2 * CHAIN_LENGTH), _MOST_CHAINS, self._most_chains_at_once / receiver_count)
        chains = whole_blocks(max(fewest_chains, chains))
        plain_per_chain = max(CHAIN_LENGTH, int(samples / chains) - CHAIN_LENGTH, math.ceil(fewest_plain / chains))
        return Sizes(chains, self._fades, plain_per_chain)
