"""The secrecy rate over many positions, for maps."""

import numpy as np

from u2g_secure_ros.model.situation import Situation
from u2g_secure_ros.planning.plan import method_of
from u2g_secure_ros.rates.check import IN_FLIGHT, check
from u2g_secure_ros.settings.scenario import Scenario


def secrecy_map(scenario: Scenario, positions_m: np.ndarray) -> np.ndarray:
    """The checked secrecy rate (B,) of one quick step of the scenario's method at each position (B, 3).

    A full plan iterates longer, so it lies a little above the map.
    """
    method, start = method_of(scenario), Situation.of(scenario)
    rates = []
    for position_m in positions_m:
        situation = start.at(position_m)
        design = method.step(situation, scenario)
        rates.append(check(situation, design.precoder, design.noise_precoder, scenario.risk, scenario.seed, IN_FLIGHT))
    return np.array([rate.secrecy_rate for rate in rates])
