"""What an eavesdropper would get from a plan's beams, anywhere on the ground."""

import math

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, PoseBelief, Receivers
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.rates.sampled import Beams, drawn_rates
from u2g_secure_ros.report.parallel import progress
from u2g_secure_ros.settings.scenario import Scenario

_POSES, _FADES = 64, 8
_BATCH = 2048


def leak_rates(scenario: Scenario, plan: Plan, points_m: np.ndarray) -> np.ndarray:
    """At ground points (B, 2), the rate that an eavesdropper stays below with chance ``1 - risk``, from few samples.

    The eavesdropper is the scenario's nearest one, moved there with its array, heading and uncertainty.
    """
    nodes = scenario.eavesdroppers or (scenario.unlisted_eavesdropper,)
    places_m = np.array([node.position_m[:2] for node in nodes])
    nearest = np.linalg.norm(points_m[:, None] - places_m, axis=2).argmin(axis=1)
    geometry = LinkGeometry.of(scenario).at([*plan.position_m, math.radians(plan.yaw_deg)])
    beams, rates = Beams.of(plan.precoder, plan.noise_precoder), np.zeros(len(points_m))
    with progress("leak map", len(points_m)) as bar:
        for index in np.unique(nearest) if beams.streams else ():
            mine = np.flatnonzero(nearest == index)
            for some in np.array_split(mine, math.ceil(len(mine) / _BATCH)):
                states, sigmas = (row.repeat(len(some), axis=0) for row in PoseBelief.of_ground_node(nodes[index]).row)
                states[:, :2] = points_m[some]
                moved = Receivers.of([(nodes[index], states, sigmas)], scenario.radio.wavelength_m)
                drawn = drawn_rates(geometry, moved, beams, _POSES, _FADES, (scenario.seed, Stream.AUDIT))
                exact = geometry.is_exact(moved)
                rates[some] = drawn.mean(axis=1) if exact else np.quantile(drawn, 1 - scenario.risk, axis=1)
                bar.update(len(some))
    return rates
