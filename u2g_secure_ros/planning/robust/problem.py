"""One geometry as the optimiser's kernels see it: who listens, and how many Monte Carlo samples each one gets.

The optimiser maximises ``link - leak``. The link is a low quantile of the destination's rate, and the leak is the
greatest of the listeners' high quantiles. The quantiles are smoothed, so that they have a gradient.

- A *party* is the destination, all sensed eavesdroppers together, or the places where one hidden or vague eavesdropper
  may stand. ``model/hiding.py`` defines hidden and vague.
- A *group* is one party under one channel model. At a site each party has two, with and without reflections.
- A *row* is one receiver of a group at one sample of the pose errors.

Only the worst rows decide a quantile. So the kernels compute all of a group's rows once, and then optimise on the worst
of them, which are called the *kept* rows. Plain samples cannot see a rare risk, so they aim at the least that they can.
``rare_samples.py`` then supplies the rows for the later stages.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Seed
from u2g_secure_ros.planning.robust.beams import BeamSpace
from u2g_secure_ros.planning.robust.kernels.objective import SHARE, Chosen
from u2g_secure_ros.rates.batch import batch_of, cases, fades_of, group_of, whole_blocks, with_samples, work_s
from u2g_secure_ros.rates.kernels.layout import BLOCK_SIZE, DESTINATION, GROUP, SampleBatch
from u2g_secure_ros.rates.rare import RARE_RISK


@dataclass(frozen=True)
class Effort:
    """How large a sample the objective takes."""

    sample_count: int  # samples of the pose errors
    rows: int  # how many of the eavesdroppers' rows are kept, the worst above all; the destination keeps a share
    fades: int  # for each kept row
    exact_fades: int  # for each kept receiver, when the poses are exact
    softness: float  # width in bit/s/Hz over which the quantile is smoothed
    first_step: float  # of the ascent, in the beam space
    # While the beams leak more than they deliver, the quickest gain is silence, where the slope to better beams
    # fades too. This keeps the signal's power up until they gain.
    keeps_signal: bool = True
    chains: int = 0  # for sampling a rare risk by splitting. With 0, plain samples stand in.


# Up to _FULLY_SAMPLED sensed eavesdroppers get all the samples. More of them share the samples that so many would get,
# but each keeps at least _LEAST_SAMPLE_SHARE of the samples or _ENOUGH_SAMPLES, whichever is less.
_FULLY_SAMPLED, _LEAST_SAMPLE_SHARE, _ENOUGH_SAMPLES = 6, 0.25, 384
# With more than _CROWD sensed eavesdroppers, _CROWD_ROW_FACTOR times as many rows are kept.
_CROWD, _CROWD_ROW_FACTOR = 64, 3

# A hidden or vague eavesdropper. Its places pool their samples, so each needs few.
_LEAST_PLACES, _PLACES_PER_LOBE, _MOST_PLACES = 96, 4, 512
_PLACE_SAMPLE_DIVISOR = 24
_WORST_PLACES_SHARE = 0.1  # about this share of the places is taken to be as bad as the worst
_MOST_VAGUE = 4

# Kept rows, as shares of ``Effort.rows``. One receiver, or a channel without reflections, varies less.
_DESTINATION_ROW_SHARE, _DIRECT_ROW_SHARE = 0.25, 0.5
_MOST_ROWS_FOR_FADES = 3  # where a codeword has few fades, up to this many times more rows take their place

# Exact poses. A receiver's rows then differ in their fades alone, and the quantile is a smooth maximum.
_LEAST_EXACT_RECEIVERS, _ROWS_PER_EXACT_RECEIVER = 12, 32
_EXACT_SOFTNESS_SHARE = 0.35

_SCREENING_FADES = 2  # as in kernels/objective.py
_EVALUATION_COST = 3  # the rate and its gradient cost about this many times the rate alone


class _Role(Enum):
    DESTINATION = auto()
    SENSED = auto()
    PLACES = auto()  # where one eavesdropper may stand


class _Party(NamedTuple):
    role: _Role
    receivers: Receivers
    first_node: int  # in the batch


class Kept(NamedTuple):
    """The part of a group that the objective keeps."""

    rows: int
    fades: int
    tail: float  # how many of all the group's rows lie beyond the quantile
    softness: float


class Samples(NamedTuple):
    """What the kernels need to sample the objective, and about how long that takes a desktop core."""

    batch: SampleBatch
    groups: np.ndarray  # (G,) of GROUP
    shares: np.ndarray  # (G,) of SHARE: how many rows and fades each group keeps
    sampling_s: float  # to draw the samples for one candidate
    evaluation_s: float  # for one evaluation of the objective and its gradient
    chosen: Chosen = (np.zeros(0, np.int32), np.zeros(0, np.float32))


class Problem:
    """Builds the samples and tables that the kernels need to optimise the beams for one geometry."""

    def __init__(self, geometry: LinkGeometry, risk: float, seed: Seed, link_risk: float | None = None) -> None:
        self.geometry, self.seed = geometry, seed
        self._leak_risk, self._link_risk = risk, link_risk or risk
        self.space = BeamSpace.of(geometry)
        self._parties = _parties(geometry, risk)
        self._batch = batch_of(geometry, [party.receivers for party in self._parties[1:]], BLOCK_SIZE, seed)

    def batch(self, sample_count: int, sample_set: int = 0) -> SampleBatch:
        """Each ``sample_set`` has other pose errors."""
        return with_samples(self._batch, sample_count, self.seed, sample_set)

    def placed(self, poses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For the UAV at these poses (B, 4): its shifts (B, 4) from the batch's, and its steering weights (B, K)."""
        shifts = (poses - self.geometry.pose) / (1, 1, 1, math.tau)  # the kernels take angles in turns
        return shifts.astype(np.float32, order="C"), steering(self.geometry, poses).astype(np.complex64, order="C")

    def groups(self, sample_count: int, with_direct: bool = True) -> np.ndarray:
        """A table of ``GROUP``. ``with_direct`` adds the groups without reflections, which a site has."""
        return np.array([group for _, group in self._groups(sample_count, with_direct)], GROUP)

    @property
    def has_rare_risk(self) -> bool:
        return min(self._leak_risk, self._link_risk) < RARE_RISK

    def rare_groups(self) -> Iterator[tuple[int, float, float]]:
        """For each group with a rare risk: its index, that risk, and how many times it its receivers have together.

        Listeners without reflections are left out. Their rare rates are seldom worse than those with reflections, so
        plain samples are enough to aim by. The check still covers them in full.
        """
        for index, (role, group) in enumerate(self._groups(BLOCK_SIZE, with_direct=True)):
            matters = group["reflections"] or role is _Role.DESTINATION
            if matters and self._risk_of(role) < RARE_RISK and not group["exact"]:
                yield index, self._risk_of(role), _tails(role, group)

    def kept(self, effort: Effort) -> list[Kept]:
        """Of each group's plain samples."""
        return [
            self._kept_exact(role, group, effort) if group["exact"] else self._kept(role, group, effort)
            for role, group in self._groups(effort.sample_count, with_direct=True)
        ]

    def plain_samples(self, effort: Effort, sample_set: int = 0) -> Samples:
        """They serve all candidates alike."""
        return self.samples(
            self.batch(effort.sample_count, sample_set), self.groups(effort.sample_count), self.kept(effort)
        )

    def samples(self, batch: SampleBatch, groups: np.ndarray, kept_of_groups: list[Kept]) -> Samples:
        shares = []
        first_row = first_channel = 0
        sampling_s = evaluation_s = 0.0
        for group, kept in zip(groups, kept_of_groups, strict=True):
            shares.append((kept.rows, kept.fades, first_row, first_channel, kept.tail, kept.softness))
            first_row += kept.rows
            first_channel += kept.rows // BLOCK_SIZE * kept.fades

            geometry_s, fade_s = work_s(self.geometry, group, self.space.columns)
            drawn_rows = kept.rows + (0 if group["given"] else int(group["receivers"] * group["sample_count"]))
            sampling_s += drawn_rows * (geometry_s + min(kept.fades, _SCREENING_FADES) * fade_s)
            evaluation_s += _EVALUATION_COST * kept.rows * kept.fades * fade_s
        return Samples(batch, groups, np.array(shares, SHARE), sampling_s, evaluation_s)

    def _risk_of(self, role: _Role) -> float:
        return self._link_risk if role is _Role.DESTINATION else self._leak_risk

    def _plain_risk_of(self, role: _Role) -> float:
        return max(RARE_RISK, self._risk_of(role))

    def _groups(self, sample_count: int, with_direct: bool) -> Iterator[tuple[_Role, np.void]]:
        geometry = self.geometry
        for reflections in cases(geometry) if with_direct else (True,):
            for role, receivers, first_node in self._parties:
                colluding = role is _Role.SENSED and geometry.threat.collusion
                count = _samples_each(role, 1 if colluding else len(receivers), sample_count)
                count = BLOCK_SIZE if geometry.is_exact(receivers) else count
                yield role, group_of(geometry, receivers, first_node, count, reflections, colluding)

    def _kept(self, role: _Role, group: np.void, effort: Effort) -> Kept:
        receivers, sample_count = int(group["receivers"]), int(group["sample_count"])
        share = 1.0 if group["reflections"] else _DIRECT_ROW_SHARE
        if role is _Role.DESTINATION:
            share *= _DESTINATION_ROW_SHARE
        elif role is _Role.SENSED and len(self.geometry.eavesdroppers) > _CROWD:
            share *= _CROWD_ROW_FACTOR
        fades = fades_of(self.geometry, group, effort.fades)
        rows = whole_blocks(share * effort.rows * min(_MOST_ROWS_FOR_FADES, effort.fades / fades))
        tail = self._plain_risk_of(role) * sample_count * _tails(role, group)
        return Kept(min(receivers * sample_count, rows), fades, tail, effort.softness)

    def _kept_exact(self, role: _Role, group: np.void, effort: Effort) -> Kept:
        """One block of rows for each of the worst receivers."""
        most_receivers = max(_LEAST_EXACT_RECEIVERS, effort.rows // _ROWS_PER_EXACT_RECEIVER)
        rows = BLOCK_SIZE * min(int(group["receivers"]), most_receivers)
        fades = max(2, effort.exact_fades // BLOCK_SIZE)  # at least one mirrored pair
        return Kept(rows, fades, self._plain_risk_of(role), _EXACT_SOFTNESS_SHARE * effort.softness)


def _tails(role: _Role, group: np.void) -> float:
    """How many times the risk the group's receivers may have together.

    Sensed eavesdroppers all listen at once, so they share one tail: a union bound. Of the places only one is taken, so
    each of the worst has a tail of its own.
    """
    return _WORST_PLACES_SHARE * int(group["receivers"]) if role is _Role.PLACES else 1


def _parties(geometry: LinkGeometry, risk: float) -> list[_Party]:
    """The destination first, and then those who listen, in the order of the batch's nodes."""
    sensed = geometry.eavesdroppers
    listeners = [(_Role.SENSED, hiding.credible(sensed))] if len(sensed) else []
    place_count = min(_MOST_PLACES, round(max(_LEAST_PLACES, _PLACES_PER_LOBE * hiding.lobes(geometry))))
    for whereabouts in _whereabouts_of_unlocated(geometry, risk):
        places = hiding.typical_places(geometry, whereabouts, place_count)
        listeners.append((_Role.PLACES, whereabouts.listeners(places)))
    parties = [_Party(_Role.DESTINATION, geometry.destination, DESTINATION)]
    for role, receivers in listeners:
        parties.append(_Party(role, receivers, parties[-1].first_node + len(parties[-1].receivers)))
    return parties


def _whereabouts_of_unlocated(geometry: LinkGeometry, risk: float) -> list[hiding.Whereabouts]:
    """The hidden eavesdropper, and those of the vague ones that may come nearest."""
    vague = [hiding.of_vague(geometry, index, risk) for index in hiding.vague_indices(geometry.eavesdroppers)]
    below_uav = complex(*geometry.uav.position_m[:2])
    vague.sort(key=lambda whereabouts: whereabouts.distance_m(below_uav))
    return ([hiding.of_hidden(geometry)] if geometry.has_hidden else []) + vague[:_MOST_VAGUE]


def _samples_each(role: _Role, receivers: int, sample_count: int) -> int:
    """How many of the batch's samples each receiver of a group gets."""
    if role is _Role.PLACES:
        return whole_blocks(sample_count / _PLACE_SAMPLE_DIVISOR)
    least = min(_LEAST_SAMPLE_SHARE * sample_count, _ENOUGH_SAMPLES)
    return whole_blocks(max(least, sample_count * min(1, _FULLY_SAMPLED / receivers)))
