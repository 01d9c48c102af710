"""The paper's algorithms as a planning method."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from u2g_secure_ros.model.situation import Situation
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.planning.paper.algorithms import Iterate, allocate, alternate, best
from u2g_secure_ros.planning.paper.estimate import Estimate
from u2g_secure_ros.settings.scenario import Scenario


def search(
    situation: Situation,
    scenario: Scenario,
    tether: Tether,
    keep_m: Sequence[np.ndarray] = (),
    budget_s: float = math.inf,
) -> SearchResult:
    path = alternate(situation, tether, scenario.uav.d_delta_m, time.monotonic() + budget_s)
    kept = tuple(step(situation.at(position_m), scenario) for position_m in keep_m)
    return SearchResult(design_of(path[-1]), kept)


def step(
    situation: Situation, scenario: Scenario, warm_starts: Sequence[Any] = (), budget_s: float = math.inf
) -> Design:
    """Algorithm 1 runs to convergence, whatever the budget."""
    allocations = allocate(Estimate(situation), warm_starts[0] if warm_starts else ())
    return design_of(best(allocations), [iterate.powers for iterate in allocations])


def design_of(iterate: Iterate, warm_start: Any = ()) -> Design:
    """The paper knows no cap on an antenna's power, so all streams are scaled down until it holds."""
    estimate, powers = iterate.estimate, iterate.powers
    beams = estimate.beams[:, : len(powers)]
    cap = estimate.situation.radio.antenna_power_cap
    powers = powers * (cap / max(cap, np.max(np.abs(beams) ** 2 @ powers)))
    return Design(estimate.position_m, beams * np.sqrt(powers), beams[:, :0], estimate.secrecy_bits(powers), warm_start)
