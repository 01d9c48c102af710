"""The check: the only source of ``link_rate``, ``leak_rate`` and ``secrecy_rate``, whichever method made the plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief
from u2g_secure_ros.model.precision import require_precision
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.rates.batch import cases, fades_of, group_of, whole_blocks, work_s
from u2g_secure_ros.rates.estimator import USUAL_RISK, Estimator, SampleSizes
from u2g_secure_ros.rates.listener import Leak, Listener, ListenerKind
from u2g_secure_ros.rates.rare import RARE_RISK
from u2g_secure_ros.rates.sampled import Beams
from u2g_secure_ros.rates.sensed import sensed_leak
from u2g_secure_ros.rates.tail import EXACT_SAMPLES
from u2g_secure_ros.rates.worst_place import worst_place


@dataclass(frozen=True)
class Precision:
    """How many samples the check takes. With fewer, the safety margins are wider and the secrecy rate is lower."""

    work_s: float  # about how long it may take a desktop core with one eavesdropper
    fades: int  # the most for one sample of the poses
    exact_fades: int  # the most when the poses are exact


IN_FLIGHT = Precision(work_s=0.0005, fades=32, exact_fades=4096)
FOR_PLANS = Precision(work_s=0.05, fades=128, exact_fades=131_072)

# How many samples are expected beyond the quantile. The check takes the first that fits its time, or else the last.
# They are few fixed sizes, so that the tables of random numbers can be cached.
_TAIL_SIZES = (320, 160, 80, 56, 40, 28, 20, 10)
_MIN_SAMPLES = 192
_MIN_EXACT_FADES = 256
_SPLITTING_WORK = 4  # each estimate at a rare risk may take this many times the precision's time
# What successive elimination costs: a sample gets about this share of the most fades, and this much bookkeeping.
_MEAN_FADE_SHARE, _BOOKKEEPING_S = 0.15, 25e-9
_EXACT_CONTENDERS = 4  # with exact poses, about this many receivers get all the fades

_USUAL_UAV_SIGMA_M, _USUAL_ATTITUDE_SIGMA_RAD = 3.0, math.radians(20)  # plain GNSS and a magnetometer stay within these
_SHRINKING = 3.0  # each further check of unusually large sigmas divides them by this


@dataclass(frozen=True)
class Rates:
    link_rate: float = 0.0
    leak_rate: float = 0.0
    limited_by: Listener | None = field(default=None, compare=False)  # who sets the leak; None if nobody listens

    @property
    def secrecy_rate(self) -> float:
        return max(0.0, self.link_rate - self.leak_rate)


def check(
    geometry: LinkGeometry,
    precoder: np.ndarray,
    noise_precoder: np.ndarray,
    risk: float,
    seed: int = 0,
    precision: Precision = FOR_PLANS,
    link_risk: float | None = None,
) -> Rates:
    """The leak that no eavesdropper exceeds but with chance ``risk``, and the link that the destination has likewise.

    The link's risk is ``link_risk`` if that is given. Both matrices have one row per antenna. Each rate is moved to
    the safe side by its own sampling error. At a site, each is computed with and without reflections, and the worse
    result counts. Raises PrecisionError.
    """
    require_precision(geometry)
    beams = Beams.of(precoder, noise_precoder)
    if not beams.streams:
        return Rates()
    link_rates, leaks, link_risk = [], list[Leak](), link_risk or risk
    for variant in _with_smaller_errors(geometry):
        sizes = _sample_sizes(variant, beams, (risk, link_risk), precision)
        estimator = Estimator(variant, beams, risk, (seed, Stream.CHECK), sizes)
        batch = estimator.batch(hiding.credible(variant.eavesdroppers))
        link_rates += [estimator.link_rate(batch, reflections, link_risk) for reflections in cases(variant)]
        if len(variant.eavesdroppers):
            leaks.append(sensed_leak(estimator, batch))
        if variant.has_hidden:
            leaks.append(_hidden_leak(estimator))
    if np.isnan([*link_rates, *(leak.rate for leak in leaks)]).any():  # max() would pass over it, and state no leak
        return Rates(0.0, math.inf)
    leak_rate, listener = max(leaks, key=lambda leak: leak.rate) if leaks else (0.0, None)
    return Rates(max(0.0, min(link_rates)), max(0.0, leak_rate), listener)


def crowd_factor(eavesdroppers: int) -> float:
    """Return how many times its ``work_s`` a check may take with this many eavesdroppers.

    Without more time, each of a crowd would get so few samples that the margin for sampling error would use up the
    rate.
    """
    return max(1.0, math.sqrt(eavesdroppers), eavesdroppers / 4)


def _with_smaller_errors(geometry: LinkGeometry) -> Iterator[LinkGeometry]:
    """Yield each geometry that must be checked. The worst result counts.

    Usually that is only the geometry itself. A huge sigma, though, takes the UAV far from every eavesdropper in most
    samples, or turns its lobes away from them, which would look safe. So if the UAV's or the destination's sigmas are
    unusually large, the geometry is also yielded with them divided by 3, 9 and so on until they are usual, and last
    with them set to zero.
    """
    yield geometry
    uav, destination = geometry.uav, geometry.destination
    times_usual = max(
        uav.position_sigma_m.max() / _USUAL_UAV_SIGMA_M,
        uav.attitude_sigma_rad.max() / _USUAL_ATTITUDE_SIGMA_RAD,
        destination.position_sigma_m.max() / hiding.CREDIBLE_SIGMA_M,
    )
    if times_usual > 1:
        for scale in (*_SHRINKING ** -np.arange(1, 1 + math.ceil(math.log(times_usual, _SHRINKING))), 0):
            sigmas = scale * uav.position_sigma_m, scale * uav.attitude_sigma_rad
            yield replace(
                geometry,
                uav=PoseBelief(uav.position_m, uav.attitude_rad, *sigmas),
                destination=replace(destination, position_sigma_m=scale * destination.position_sigma_m),
            )


def _hidden_leak(estimator: Estimator) -> Leak:
    rate, place = worst_place(estimator, hiding.of_hidden(estimator.geometry))
    position_m = place.real, place.imag, estimator.geometry.threat.hidden.height_m
    return Leak(rate, Listener(ListenerKind.HIDDEN, position_m))


def _sample_sizes(
    geometry: LinkGeometry, beams: Beams, risks: tuple[float, float], precision: Precision
) -> SampleSizes:
    """Return the largest sample sizes whose estimated time fits what the precision allows."""
    risk = min(USUAL_RISK if each < RARE_RISK else each for each in risks)  # the least that plain samples must see
    sample_s, exact_fade_s = _costs_s(geometry, beams, precision)
    allowed_s = precision.work_s * crowd_factor(len(geometry.eavesdroppers))
    tail_size = next((size for size in _TAIL_SIZES if size / risk * sample_s <= allowed_s), _TAIL_SIZES[-1])
    sample_count = whole_blocks(max(_MIN_SAMPLES, tail_size / risk))
    if (
        geometry.is_exact(geometry.destination)
        and geometry.is_exact(geometry.eavesdroppers)
        and not geometry.has_hidden
    ):
        sample_count = EXACT_SAMPLES
    exact_fades = max(_MIN_EXACT_FADES, min(precision.exact_fades, round(allowed_s / exact_fade_s)))
    return SampleSizes(sample_count, precision.fades, exact_fades, _SPLITTING_WORK * allowed_s)


def _costs_s(geometry: LinkGeometry, beams: Beams, precision: Precision) -> tuple[float, float]:
    """About the time for one sample of all receivers, and for one more fade when the poses are exact."""
    sample_s = exact_fade_s = 0.0
    for receivers in filter(len, (geometry.destination, geometry.eavesdroppers)):
        for reflections in cases(geometry):
            group = group_of(geometry, receivers, 0, 1, reflections, geometry.threat.collusion)
            geometry_s, fade_s = work_s(geometry, group, beams.matrix.shape[1])
            fades = fades_of(geometry, group, round(_MEAN_FADE_SHARE * precision.fades))
            sample_s += group["receivers"] * (_BOOKKEEPING_S + geometry_s + fades * fade_s)
            exact_fade_s += min(group["receivers"], _EXACT_CONTENDERS) * fade_s
    return sample_s, exact_fade_s
