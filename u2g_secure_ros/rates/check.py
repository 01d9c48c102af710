"""The check: the only source of ``link_rate``, ``leak_rate`` and ``secrecy_rate``, whichever method made the plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.model.sampling import Seed, Stream
from u2g_secure_ros.rates.batch import batch_of, cases, fades_of, group_of, whole_blocks, work_s
from u2g_secure_ros.rates.bound import leak_bounds
from u2g_secure_ros.rates.hidden import best_places
from u2g_secure_ros.rates.kernels.layout import DESTINATION, SampleBatch
from u2g_secure_ros.rates.listener import Listener, ListenerKind, loudest
from u2g_secure_ros.rates.sampled import Beams, Sampler
from u2g_secure_ros.rates.tail import EXACT_POSES, greatest_mean, upper_quantile


@dataclass(frozen=True)
class Precision:
    """How many samples the check takes. Fewer give wider margins, and no less honest rates."""

    work_s: float  # about how long it may take a desktop core with one eavesdropper
    fades: int  # the most for one draw of the poses
    exact_fades: int  # the most when the poses are exact


IN_FLIGHT = Precision(work_s=0.0005, fades=32, exact_fades=4096)
FOR_PLANS = Precision(work_s=0.05, fades=128, exact_fades=131_072)
_TAILS = (320, 160, 80, 56, 40, 28, 20, 10)  # pose draws expected beyond the quantile
_MIN_POSES = 192
_MIN_EXACT_FADES = 256
_MEAN_FADES = 0.15  # a row gets about this share of the most
_RACE_S = 25e-9  # what it takes to keep track of a row


@dataclass(frozen=True)
class Rates:
    link_rate: float = 0.0
    leak_rate: float = 0.0
    limited_by: Listener | None = field(default=None, compare=False)  # who sets the leak; None if nobody listens

    @property
    def secrecy_rate(self) -> float:
        return max(0.0, self.link_rate - self.leak_rate)


def crowd_factor(eavesdroppers: int) -> float:
    """How many times its ``work_s`` a check may take. With too few draws of each, a crowd's margin eats its rate."""
    return max(1.0, math.sqrt(eavesdroppers), eavesdroppers / 4)


def check(
    geometry: LinkGeometry,
    precoder: np.ndarray,
    noise_precoder: np.ndarray,
    risk: float,
    seed: int = 0,
    precision: Precision = FOR_PLANS,
) -> Rates:
    """The rate that the destination exceeds, and the rate that no eavesdropper exceeds, each with chance 1 - risk.

    Both matrices have one row per antenna. Each rate is moved to the safe side by its own sampling error.
    """
    beams = Beams.of(precoder, noise_precoder)
    if not beams.streams:
        return Rates()
    run = _Check(geometry, beams, risk, (seed, Stream.CHECK), precision)
    link_rate = -max(
        run.worst(run.batch, geometry.destination, DESTINATION, reflections) for reflections in cases(geometry)
    )
    leak_rate, listener = max(run.leaks(), key=lambda leak: leak[0], default=(0.0, None))
    return Rates(max(0.0, link_rate), max(0.0, leak_rate), listener)


class _Check:
    def __init__(self, geometry: LinkGeometry, beams: Beams, risk: float, seed: Seed, precision: Precision) -> None:
        self.geometry, self.beams, self.risk, self.seed, self.fades = geometry, beams, risk, seed, precision.fades
        eavesdroppers = geometry.eavesdroppers
        pose_s = fade_s = 0.0
        for receivers in filter(len, (geometry.destination, eavesdroppers)):
            for reflections in cases(geometry):
                group = group_of(geometry, receivers, 0, 1, reflections, geometry.threat.collusion)
                geometry_s, sample_s = work_s(geometry, group, beams.matrix.shape[1])
                fades = fades_of(geometry, group, round(_MEAN_FADES * precision.fades))
                pose_s += group["receivers"] * (_RACE_S + geometry_s + fades * sample_s)
                fade_s += min(group["receivers"], 4) * sample_s
        allowed_s = precision.work_s * crowd_factor(len(eavesdroppers))
        tail = next((tail for tail in _TAILS if tail / risk * pose_s <= allowed_s), _TAILS[-1])
        self.poses = whole_blocks(max(_MIN_POSES, tail / risk))
        self.exact_fades = max(_MIN_EXACT_FADES, min(precision.exact_fades, round(allowed_s / fade_s)))
        if geometry.is_exact(geometry.destination) and geometry.is_exact(eavesdroppers) and not geometry.has_hidden:
            self.poses = EXACT_POSES
        self.batch = batch_of(geometry, [eavesdroppers], self.poses, seed)

    def leaks(self) -> Iterator[tuple[float, Listener]]:
        """The sensed eavesdroppers' and the hidden one's, in each case."""
        geometry = self.geometry
        sensed, colluding = geometry.eavesdroppers, geometry.threat.collusion
        if len(sensed):
            rate, reflections = max(
                (self.worst(self.batch, sensed, 1, case, colluding), case) for case in cases(geometry)
            )
            alone = Sampler(self.batch, group_of(geometry, sensed, 1, self.poses, reflections), self.beams, self.seed)
            kind = ListenerKind.COLLUDING if colluding and len(sensed) > 1 else ListenerKind.SENSED
            index = loudest(alone)
            yield rate, Listener.at(kind, sensed.position_m[:, index], index)
        for reflections in cases(geometry):
            if geometry.has_hidden:
                places = best_places(geometry, self.beams, self.risk, self.poses, reflections, (*self.seed, 1))
                listeners = hiding.listeners(geometry, places)
                batch = batch_of(geometry, [listeners], self.poses, self.seed)
                for index in range(len(places)):
                    rate = self.worst(batch, listeners[index : index + 1], 1 + index, reflections)
                    yield rate, Listener.at(ListenerKind.HIDDEN, listeners.position_m[:, index])

    def worst(
        self, batch: SampleBatch, receivers: Receivers, first: int, reflections: bool, colluding: bool = False
    ) -> float:
        """The upper quantile of the greatest rate, or for the destination of minus its rate."""
        geometry, sign = self.geometry, -1 if first == DESTINATION else 1
        group = group_of(geometry, receivers, first, self.poses, reflections, colluding)
        sampler = Sampler(batch, group, self.beams, self.seed)
        if group["exact"]:
            return greatest_mean(sampler, sign, self.exact_fades)
        bounds = np.full(sampler.receivers, np.inf)
        if sampler.receivers > 4:
            bounds = leak_bounds(geometry, receivers, self.beams, float(batch.normals[0].max()))
        return upper_quantile(sampler, self.risk, fades_of(geometry, group, self.fades), bounds)
