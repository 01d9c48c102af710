"""What an eavesdropper would get from a plan's beams, anywhere on the ground."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief, Receivers
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.rates.sampled import Beams, drawn_rates
from u2g_secure_ros.report.parallel import progress
from u2g_secure_ros.settings.scenario import GroundNode, Scenario

_SAMPLES, _FADES = 64, 8
_POINTS_AT_ONCE = 2048


def leak_rates(scenario: Scenario, plan: Plan, points_m: np.ndarray) -> np.ndarray:
    """At ground points (B, 2), the rate that an eavesdropper stays below with chance ``1 - risk``, from few samples.

    The eavesdropper is the scenario's nearest one, moved there with its array, heading and uncertainty.
    """
    geometry = LinkGeometry.of(scenario).at([*plan.position_m, math.radians(plan.yaw_deg)])
    beams, rates = Beams.of(plan.precoder, plan.noise_precoder), np.zeros(len(points_m))
    if not beams.streams:
        return rates
    with progress("leak map", len(points_m)) as bar:
        for node, indices in _nearest_eavesdroppers(scenario, points_m):
            for some in np.array_split(indices, math.ceil(len(indices) / _POINTS_AT_ONCE)):
                listeners = _moved(node, points_m[some], scenario.radio.wavelength_m)
                drawn = drawn_rates(geometry, listeners, beams, _SAMPLES, _FADES, (scenario.seed, Stream.AUDIT))
                is_exact = geometry.is_exact(listeners)
                rates[some] = drawn.mean(axis=1) if is_exact else np.quantile(drawn, 1 - scenario.risk, axis=1)
                bar.update(len(some))
    return rates


def _nearest_eavesdroppers(scenario: Scenario, points_m: np.ndarray) -> list[tuple[GroundNode, np.ndarray]]:
    """Each eavesdropper that is the nearest to some of the points, with the indices of those."""
    nodes = scenario.eavesdroppers or (scenario.unlisted_eavesdropper,)
    places_m = np.array([node.position_m[:2] for node in nodes])
    nearest = np.linalg.norm(points_m[:, None] - places_m, axis=2).argmin(axis=1)
    return [(nodes[index], np.flatnonzero(nearest == index)) for index in np.unique(nearest)]


def _moved(node: GroundNode, points_m: np.ndarray, wavelength_m: float) -> Receivers:
    states, sigmas = (row.repeat(len(points_m), axis=0) for row in PoseBelief.of_ground_node(node).row)
    states[:, :2] = points_m
    return Receivers.of([(node, states, sigmas)], wavelength_m)
