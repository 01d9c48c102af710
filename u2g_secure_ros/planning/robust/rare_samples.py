"""The objective's samples at a rare risk, which splitting finds for one candidate's pose and beams.

The samples come from every level of the splitting, with weights that undo their selection. They show where the present
beams fail, and little of where other beams would. So the beams may move only a short way before new ones are drawn.
"""

from typing import NamedTuple

import numpy as np

from u2g_secure_ros.planning.robust.problem import Effort, Kept, Problem, Samples
from u2g_secure_ros.rates.batch import fades_of, whole_blocks
from u2g_secure_ros.rates.rare.splitting import Sizes, Splitting
from u2g_secure_ros.rates.rare.tail import guessed_levels
from u2g_secure_ros.rates.sampled import Beams, Sampler

_MOST_RECEIVERS = 16  # the optimiser keeps this many, ranked by a guess at their rare rates
_SCREENING_SAMPLES, _SCREENING_FADES, _TAIL_WEIGHT = 48, 2, 1.5


class _Weighted(NamedTuple):
    errors: np.ndarray  # (rows, samples), as in rates/kernels/given_errors.py
    receivers: np.ndarray  # (samples,)
    counts: np.ndarray  # (samples,): how many of the lightest samples each stands for
    unit: float  # the chance that the lightest stands for


def rare_samples(
    problem: Problem, pose: np.ndarray, beam_vector: np.ndarray, effort: Effort, sample_set: int
) -> Samples:
    """A group whose risk is not rare keeps its plain samples."""
    batch, groups = problem.batch(effort.sample_count, sample_set), problem.groups(effort.sample_count)
    kept, found = problem.kept(effort), dict[int, _Weighted]()
    (shift,), (steering,) = problem.placed(pose[None])
    matrix = problem.space.beams(beam_vector) * steering[:, None]
    beams = Beams(np.ascontiguousarray(matrix, np.complex64), problem.space.streams)
    for index, risk, tails in problem.rare_groups():
        group = groups[index]
        sampler = Sampler(batch, group, beams, (*problem.seed, sample_set), shift)
        receivers, fades = _loudest(sampler, risk), fades_of(problem.geometry, group, effort.fades)
        chains = effort.chains / len(receivers)
        found[index] = _weighted(Splitting(sampler, receivers, risk, Sizes(whole_blocks(chains), fades)))
        # Of a hidden listener's places, about half of those that were kept are taken to be as bad as the worst.
        tail = risk * min(tails, len(receivers) / 2 + 0.5) / found[index].unit
        kept[index] = Kept(len(found[index].receivers), fades, tail, effort.softness)

    # The kernels read one table of errors, in which each group has columns of its own.
    first_columns = np.cumsum([0, *(each.rows for each in kept)])
    column_count = int(first_columns[-1])
    errors = np.zeros((max((len(each.errors) for each in found.values()), default=0), column_count), np.float32)
    sample_indices, counts = np.arange(column_count, dtype=np.int32), np.zeros(column_count, np.float32)
    for index, weighted in found.items():
        own = slice(first_columns[index], first_columns[index + 1])
        errors[: len(weighted.errors), own], counts[own] = weighted.errors, weighted.counts
        sample_indices[own] += weighted.receivers * column_count
        groups["sample_count"][index], groups["given"][index] = column_count, True
    return problem.samples(batch._replace(given_errors=errors), groups, kept)._replace(chosen=(sample_indices, counts))


def _loudest(sampler: Sampler, risk: float) -> np.ndarray:
    receivers = np.arange(sampler.receivers)
    if len(receivers) <= _MOST_RECEIVERS:
        return receivers
    rates = sampler.table(receivers, np.arange(min(_SCREENING_SAMPLES, sampler.sample_count)), _SCREENING_FADES)
    return np.argsort(-guessed_levels(rates, risk, _TAIL_WEIGHT))[:_MOST_RECEIVERS]


def _weighted(splitting: Splitting) -> _Weighted:
    """A sample could have been a seed of any level whose cost it exceeds and whose shells it lies in.

    Those levels share its weight, by the balance heuristic of multiple importance sampling:
    ``weight = 1 / sum of (1 / each such level's weight)``.
    """
    levels = splitting.seeds_of_levels()
    errors = np.concatenate([seeds.errors for seeds in levels], axis=1)
    costs = np.array([seeds.costs for seeds in levels])  # (levels, receivers, chains)
    densities = np.zeros(costs.shape)
    for index, seeds in enumerate(levels):
        could_be = costs >= seeds.costs.min(axis=1, keepdims=True)
        could_be &= ~splitting.poses.are_beyond(seeds.shell, errors).reshape(costs.shape)
        could_be[index] = True  # whatever the rounding at a shell's edge
        densities += could_be / seeds.weight
    receivers = np.tile(splitting.receiver_of_chain, len(levels))
    return _Weighted(errors, receivers, densities.max() / densities.ravel(), 1 / densities.max())
