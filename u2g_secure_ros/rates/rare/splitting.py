"""Samples of the rarest costs, by multilevel splitting, which is also called subset simulation.

Plain Monte Carlo needs a hundred million samples to measure a risk of one in a million. Splitting gets there in steps:

1. Draw plain samples, and keep those with the highest costs as *seeds*. The least of their costs is the first *level*.
2. From each seed, run a short Markov chain. It moves all the sample's errors a little, and takes back any move that
   would bring the cost below the level. The chains' states are new samples of the costs above that level.
3. Keep the highest of those, which gives the next level, and repeat. Each level is eight times as rare as the last.

Left to itself, this follows the commonest cause of a high cost, and can lose a rarer cause that goes much higher. Two
things guard against that. Each receiver has levels and chains of its own. And each level adds new plain samples, from
a shell of pose errors that is eight times as rare as the last (pose_shells.py). The chains stay within the shells that
have been added so far. So no sample is counted twice, and all the samples of a level have the same weight.

The method is that of Au and Beck (2001). The moves are the preconditioned Crank-Nicolson steps of Cotter, Roberts,
Stuart and White (2013). In this folder, a chain is always a Markov chain.
Shapes count R receivers and C chains for each.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.rates.batch import whole_blocks
from u2g_secure_ros.rates.kernels.given_errors import perturb, row_count, undo_below
from u2g_secure_ros.rates.rare.pose_shells import PoseErrors, Shell
from u2g_secure_ros.rates.rare.tail import Tail
from u2g_secure_ros.rates.sampled import Sampler

CHAIN_LENGTH = 8  # states in a chain, so each level is this many times as rare as the last
_FIRST_STEP, _LEAST_STEP = 0.6, 1e-4  # of a move, in standard deviations of each error
# Where fades average out, each cost has fresh noise of its own, which rejects many moves however short they are.
_LEAST_STEP_IN_NOISE = 0.02
_WANTED_ACCEPTANCE = 0.35  # a receiver's step grows while more of its moves are accepted, and shrinks otherwise
_PLAIN_VALUES_AT_ONCE = 2**17  # so that a table of plain samples stays in the processor's cache


class Sizes(NamedTuple):
    """For each receiver."""

    chains: int  # at each level, in whole blocks
    fades: int  # for each sample
    plain_per_chain: int = CHAIN_LENGTH  # plain samples at each level, for each chain. It must not be fewer than this.


class Seeds(NamedTuple):
    """The highest samples of one level."""

    errors: np.ndarray  # (rows, R C), as in kernels/given_errors.py
    costs: np.ndarray  # (R, C)
    families: np.ndarray  # (R, C): the plain sample that each descends from
    weight: float  # the chance that each one stands for
    shell: Shell  # the outermost that they may lie in


class _Population(NamedTuple):
    """All the samples of one level: the chains' states, and then the plain samples of its shell."""

    costs: np.ndarray  # (R, samples)
    families: np.ndarray  # (R, samples)
    weight: float
    shell: Shell
    states: np.ndarray  # (states of a chain, rows, R C): the errors of the chains' states


class Splitting:
    """One run for these receivers (R,) of the sampler's group. ``chance`` is how rare a cost it must reach."""

    def __init__(self, sampler: Sampler, receivers: np.ndarray, chance: float, sizes: Sizes) -> None:
        self.receiver_of_chain = receivers.astype(np.int32).repeat(sizes.chains)  # (R C,)
        self.poses = PoseErrors(sampler.batch, sampler.group)
        self._sampler, self._receivers, self._sizes = sampler, receivers.astype(np.int32), sizes
        self._chance, self._rows = chance, row_count(sampler.batch, sampler.group, sizes.fades)
        self._steps = np.full(len(receivers), _FIRST_STEP, np.float32)
        is_noisy = sampler.group["endless"] and sampler.group["reflections"]
        self._least_step = _LEAST_STEP_IN_NOISE if is_noisy else _LEAST_STEP
        self._plain_seed = sampler.next_seed()
        self._shell_offset = np.random.default_rng(abs(self._plain_seed)).random()
        self._families_so_far = 0

    def tails(self) -> list[Tail]:
        """For each receiver, the samples above the cost that it exceeds with the run's chance."""
        for population in self._populations():
            last = population
        count = min(last.costs.shape[1], math.ceil(self._chance / last.weight))
        highest = np.argpartition(-last.costs, count - 1)[:, :count]
        costs, families = (np.take_along_axis(each, highest, axis=1) for each in (last.costs, last.families))
        return [Tail.of(*own, last.weight) for own in zip(costs, families, strict=True)]

    def seeds_of_levels(self) -> list[Seeds]:
        return [self._seeds_of(population) for population in self._populations()]

    def _populations(self) -> Iterator[_Population]:
        """One for each level, until the seeds are no likelier than the run's chance."""
        weight = 1 / (self._sizes.plain_per_chain * self._sizes.chains)
        levels = 1 + max(0, math.ceil(math.log(self._sizes.chains * weight / self._chance, CHAIN_LENGTH)))
        nothing = np.zeros((len(self._receivers), 0), np.float32)
        population = _Population(nothing, nothing.astype(np.int32), weight, Shell(1, 1), np.zeros((0, 0, 0)))
        for level in range(levels):
            if level:
                population = self._run_chains(self._seeds_of(population))
            is_bounded = self.poses.exist and level < levels - 1
            inner_edge = population.shell.rarest
            population = self._with_plain_samples(population, Shell(inner_edge, is_bounded * inner_edge / CHAIN_LENGTH))
            yield population

    def _with_plain_samples(self, population: _Population, shell: Shell) -> _Population:
        """Only their costs are stored. A plain sample's errors can be drawn again from its number, its family."""
        count, receiver_count = round(shell.chance / population.weight), len(self._receivers)
        numbers = self._families_so_far + np.arange(receiver_count * count, dtype=np.int32)
        self._families_so_far += len(numbers)
        receivers, costs = self._receivers.repeat(count), np.empty(len(numbers), np.float32)
        at_once = whole_blocks(_PLAIN_VALUES_AT_ONCE / self._rows)
        for first in range(0, len(numbers), at_once):
            part = slice(first, first + at_once)
            errors = self._plain_errors(numbers[part], shell)
            costs[part] = self._sampler.costs_of(errors, receivers[part], self._sizes.fades)
        return population._replace(
            costs=np.hstack([population.costs, costs.reshape(receiver_count, count)]),
            families=np.hstack([population.families, numbers.reshape(receiver_count, count)]),
            shell=shell,
        )

    def _plain_errors(self, numbers: np.ndarray, shell: Shell) -> np.ndarray:
        padded = np.resize(numbers, whole_blocks(len(numbers)))
        errors = np.zeros((self._rows, len(padded)), np.float32)
        perturb(errors, errors, np.ones(len(padded), np.float32), padded, self._plain_seed)
        self.poses.place_in(shell, errors, padded, self._shell_offset)
        return errors[:, : len(numbers)]

    def _seeds_of(self, population: _Population) -> Seeds:
        chains = self._sizes.chains
        kept = np.argpartition(-population.costs, chains - 1)[:, :chains]
        costs, families = (np.take_along_axis(each, kept, axis=1) for each in (population.costs, population.families))
        state, column = (kept // chains).ravel(), (kept % chains + chains * np.arange(len(kept))[:, None]).ravel()
        is_plain, errors = state >= len(population.states), np.empty((self._rows, kept.size), np.float32)
        if is_plain.any():
            errors[:, is_plain] = self._plain_errors(families.ravel()[is_plain], population.shell)
        if not is_plain.all():
            errors[:, ~is_plain] = population.states[state[~is_plain], :, column[~is_plain]].T
        return Seeds(errors, costs, families, population.weight, population.shell)

    def _run_chains(self, seeds: Seeds) -> _Population:
        """The Metropolis rule. A move keeps the errors' normal distribution, so only a level or a shell rejects it."""
        chains, sampler = self._sizes.chains, self._sampler
        levels, counters = seeds.costs.min(axis=1).repeat(chains), np.arange(seeds.costs.size, dtype=np.int32)
        states, costs = np.empty((CHAIN_LENGTH, *seeds.errors.shape), np.float32), [seeds.costs]
        states[0] = seeds.errors
        for before, moved in zip(states, states[1:], strict=False):
            perturb(moved, before, self._steps.repeat(chains), counters, sampler.next_seed())
            tried = sampler.costs_of(moved, self.receiver_of_chain, self._sizes.fades)
            tried[self.poses.are_beyond(seeds.shell, moved)] = -np.inf
            undo_below(moved, before, tried, levels)
            accepted = (tried >= levels).reshape(-1, chains)
            costs.append(np.where(accepted, tried.reshape(-1, chains), costs[-1]))
            self._steps *= np.exp(accepted.sum(axis=1) / chains - _WANTED_ACCEPTANCE)
            self._steps.clip(self._least_step, 1, out=self._steps)
        families = np.tile(seeds.families, CHAIN_LENGTH)
        return _Population(np.hstack(costs), families, seeds.weight / CHAIN_LENGTH, seeds.shell, states)
