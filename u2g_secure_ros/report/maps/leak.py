"""What an eavesdropper would get from a plan's beams, anywhere on the ground."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief, Receivers
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.rates.estimator import Estimator
from u2g_secure_ros.rates.rare import RARE_RISK
from u2g_secure_ros.rates.sampled import Beams, drawn_rates
from u2g_secure_ros.rates.smaller_sigmas import TRUSTED_SIGMA_M
from u2g_secure_ros.report.parallel import progress
from u2g_secure_ros.settings.scenario import Scenario

_SAMPLES, _FADES = 64, 8
_POINTS_AT_ONCE = 2048


def leak_rates(scenario: Scenario, plan: Plan, points_m: np.ndarray) -> np.ndarray:
    """At ground points (B, 2), the rate that an eavesdropper stays below with chance ``1 - risk``, from few samples.

    The eavesdropper is the scenario's nearest one, moved there with its array and heading. Outside the watched area it
    is the hidden one, if that hears more.
    """
    geometry = LinkGeometry.of(scenario).at([*plan.position_m, math.radians(plan.yaw_deg)])
    beams, rates = Beams.of(plan.precoder, plan.noise_precoder), np.zeros(len(points_m))
    if not beams.streams:
        return rates
    places = points_m[:, 0] + 1j * points_m[:, 1]
    listening = list(_who_listens_where(scenario, geometry, places))
    with progress("leak map", sum(len(indices) for _, indices in listening)) as bar:
        for listener, indices in listening:
            for start in range(0, len(indices), _POINTS_AT_ONCE):
                some = indices[start : start + _POINTS_AT_ONCE]
                leaks = _rough_leaks(geometry, hiding.copies_at(listener, places[some]), beams, scenario)
                rates[some] = np.maximum(rates[some], leaks)
                bar.update(len(some))
    return rates


def _rough_leaks(geometry: LinkGeometry, listeners: Receivers, beams: Beams, scenario: Scenario) -> np.ndarray:
    seed, is_exact = (scenario.seed, Stream.AUDIT), geometry.is_exact(listeners)
    if scenario.risk < RARE_RISK and not is_exact:
        tails = Estimator.rough(geometry, beams, scenario.risk, seed).rough_tails(listeners, reflections=True)
        return np.array([tail.level for tail in tails])
    drawn = drawn_rates(geometry, listeners, beams, _SAMPLES, _FADES, seed)
    return drawn.mean(axis=1) if is_exact else np.quantile(drawn, 1 - scenario.risk, axis=1)


def _who_listens_where(
    scenario: Scenario, geometry: LinkGeometry, places: np.ndarray
) -> Iterator[tuple[Receivers, np.ndarray]]:
    """Each eavesdropper, with the indices of the places (x + iy) at which to try it."""
    nodes = scenario.eavesdroppers or (scenario.unlisted_eavesdropper,)
    nearest = abs(places[:, None] - [complex(*node.position_m[:2]) for node in nodes]).argmin(axis=1)
    for index in np.unique(nearest):
        # A wide error would smear the map, which is to show what somebody gets who stands at each place.
        node = replace(nodes[index], position_sigma_m=min(nodes[index].position_sigma_m, TRUSTED_SIGMA_M))
        listener = Receivers.of([(node, *PoseBelief.of_ground_node(node).row)], scenario.radio.wavelength_m)
        yield listener, np.flatnonzero(nearest == index)
    if geometry.has_hidden:
        whereabouts = hiding.of_hidden(geometry)
        yield whereabouts.listener, np.flatnonzero(whereabouts.allows(places))
