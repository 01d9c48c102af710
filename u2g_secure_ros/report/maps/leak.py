"""What an eavesdropper would get from a plan's beams, anywhere on the ground."""

import math

import numpy as np

from u2g_secure_ros.model.channel import PoseEnsemble
from u2g_secure_ros.model.draws import Stream, fades
from u2g_secure_ros.model.situation import PoseBelief, Receivers, Situation
from u2g_secure_ros.planning.plan import Plan
from u2g_secure_ros.rates.sampled import BLOCK, ergodic_rates
from u2g_secure_ros.report.parallel import progress
from u2g_secure_ros.settings.scenario import GroundNode, Scenario

_POSES, _FADES = 40, 8
_EXACT_FADES = 128


def leak_rates(scenario: Scenario, plan: Plan, points_m: np.ndarray) -> np.ndarray:
    """At ground points (B, 2), the rate that an eavesdropper stays below with chance ``1 - risk``, from few samples.

    The eavesdropper is the scenario's nearest one, moved there with its array, heading and uncertainty.
    """
    nodes = scenario.eavesdroppers or (scenario.unlisted_eavesdropper,)
    places_m = np.array([node.position_m[:2] for node in nodes])
    nearest = np.linalg.norm(points_m[:, None] - places_m, axis=2).argmin(axis=1)
    rates = np.empty(len(points_m))
    with progress("leak map", len(points_m)) as bar:
        for index in np.unique(nearest):
            ensemble, mine = _ensemble(scenario, nodes[index]), np.flatnonzero(nearest == index)
            batch = max(1, BLOCK // (ensemble.rows * math.prod(ensemble.shape) * _FADES))
            for some in np.array_split(mine, math.ceil(len(mine) / batch)):
                rates[some] = _shifted_rates(scenario, plan, ensemble, points_m[some] - places_m[index])
                bar.update(len(some))
    return rates


def _ensemble(scenario: Scenario, node: GroundNode) -> PoseEnsemble:
    receivers = Receivers.of([(node, PoseBelief.of_ground_node(node))], scenario.radio.wavelength_m)
    return PoseEnsemble(Situation.of(scenario), receivers, _POSES, (scenario.seed, Stream.AUDIT))


def _shifted_rates(scenario: Scenario, plan: Plan, ensemble: PoseEnsemble, shifts_m: np.ndarray) -> np.ndarray:
    """Moving the UAV the other way is the same as moving the eavesdropper, and lets all points share their draws."""
    positions_m = plan.position_m - np.column_stack([shifts_m, np.zeros(len(shifts_m))])
    signal, noise = (matrix[:, matrix.any(axis=0)] for matrix in (plan.precoder, plan.noise_precoder))
    beams = np.tile(np.hstack([signal, noise]), (len(shifts_m), 1, 1))
    count = _EXACT_FADES if ensemble.poses == 1 else _FADES
    scatter = fades((scenario.seed, Stream.AUDIT), *ensemble.shape, count)
    return np.quantile(ergodic_rates(ensemble, positions_m, beams, signal.shape[1], scatter), 1 - scenario.risk, axis=1)
