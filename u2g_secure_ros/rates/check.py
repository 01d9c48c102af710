"""The check: the only source of ``link_rate``, ``leak_rate`` and ``secrecy_rate``, whichever method made the plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.draws import Seed, Stream
from u2g_secure_ros.model.situation import Receivers, Situation
from u2g_secure_ros.rates.bound import leak_bounds
from u2g_secure_ros.rates.hidden import best_places
from u2g_secure_ros.rates.kernels.layout import DESTINATION, Scene
from u2g_secure_ros.rates.sampled import Beams, Sampler
from u2g_secure_ros.rates.scene import cases, fades_of, group_of, scene_of, whole_lanes, work_s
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

    @property
    def secrecy_rate(self) -> float:
        return max(0.0, self.link_rate - self.leak_rate)


def crowd_factor(eavesdroppers: int) -> float:
    """How many times its ``work_s`` a check may take. With too few draws of each, a crowd's margin eats its rate."""
    return max(1.0, math.sqrt(eavesdroppers), eavesdroppers / 4)


def check(
    situation: Situation,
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
    run = _Check(situation, beams, risk, (seed, Stream.CHECK), precision)
    link_rate = -max(run.worst(run.scene, situation.destination, DESTINATION, echoes) for echoes in cases(situation))
    return Rates(max(0.0, link_rate), max(0.0, *run.leaks(), 0.0))


class _Check:
    def __init__(self, situation: Situation, beams: Beams, risk: float, seed: Seed, precision: Precision) -> None:
        self.situation, self.beams, self.risk, self.seed, self.fades = situation, beams, risk, seed, precision.fades
        eavesdroppers = situation.eavesdroppers
        pose_s = fade_s = 0.0
        for receivers in filter(len, (situation.destination, eavesdroppers)):
            for echoes in cases(situation):
                group = group_of(situation, receivers, 0, 1, echoes, situation.threat.collusion)
                geometry_s, sample_s = work_s(situation, group, beams.matrix.shape[1])
                fades = fades_of(situation, group, round(_MEAN_FADES * precision.fades))
                pose_s += group["receivers"] * (_RACE_S + geometry_s + fades * sample_s)
                fade_s += min(group["receivers"], 4) * sample_s
        allowed_s = precision.work_s * crowd_factor(len(eavesdroppers))
        tail = next((tail for tail in _TAILS if tail / risk * pose_s <= allowed_s), _TAILS[-1])
        self.poses = whole_lanes(max(_MIN_POSES, tail / risk))
        self.exact_fades = max(_MIN_EXACT_FADES, min(precision.exact_fades, round(allowed_s / fade_s)))
        if situation.is_exact(situation.destination) and situation.is_exact(eavesdroppers) and not situation.has_hidden:
            self.poses = EXACT_POSES
        self.scene = scene_of(situation, [eavesdroppers], self.poses, seed)

    def leaks(self) -> Iterator[float]:
        """The sensed eavesdroppers' and the hidden one's, in each case."""
        situation = self.situation
        for echoes in cases(situation):
            if len(situation.eavesdroppers):
                yield self.worst(self.scene, situation.eavesdroppers, 1, echoes, situation.threat.collusion)
            if situation.has_hidden:
                places = best_places(situation, self.beams, self.risk, self.poses, echoes, (*self.seed, 1))
                listeners = hiding.listeners(situation, places)
                scene = scene_of(situation, [listeners], self.poses, self.seed)
                for index in range(len(places)):
                    yield self.worst(scene, listeners[index : index + 1], 1 + index, echoes)

    def worst(self, scene: Scene, receivers: Receivers, first: int, echoes: bool, colluding: bool = False) -> float:
        """The upper quantile of the greatest rate, or for the destination of minus its rate."""
        situation, sign = self.situation, -1 if first == DESTINATION else 1
        group = group_of(situation, receivers, first, self.poses, echoes, colluding)
        sampler = Sampler(scene, group, self.beams, self.seed)
        if group["exact"]:
            return greatest_mean(sampler, sign, self.exact_fades)
        bounds = np.full(sampler.receivers, np.inf)
        if sampler.receivers > 4:
            bounds = leak_bounds(situation, receivers, self.beams, float(scene.normals[0].max()))
        return upper_quantile(sampler, self.risk, fades_of(situation, group, self.fades), bounds)
