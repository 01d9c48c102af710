"""The paper's algorithms as a planning method."""

import math
import time
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from u2g_secure_ros.model.channel import steering
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.design import Design, SearchDepth, SearchResult
from u2g_secure_ros.planning.paper.algorithms import Iterate, allocate, alternate, best
from u2g_secure_ros.planning.paper.estimate import Estimate
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.settings.scenario import Scenario


def search(
    geometry: LinkGeometry,
    scenario: Scenario,
    region: Region,
    depth: SearchDepth,
    old_goals: Sequence[Design] = (),
    number: int = 0,
    budget_s: float = math.inf,
) -> SearchResult:
    """The paper keeps its height and heading. It knows no walls, so its walk ends where it would come near one."""
    geometry = geometry.at([*geometry.pose[:2], scenario.uav.start_m[2], math.radians(scenario.uav.yaw_deg)])
    path = alternate(geometry, region.fence.tether, scenario.uav.d_delta_m, time.monotonic() + budget_s)
    places_m = [iterate.estimate.position_m for iterate in path]
    blocked = [index for index, leg in enumerate(pairwise(places_m)) if not region.fence.way_is_clear(*leg)]
    return SearchResult(
        design_of(path[blocked[0] if blocked else -1]),
        tuple(step(geometry.at(old.pose), scenario) for old in old_goals),
    )


def step(
    geometry: LinkGeometry, scenario: Scenario, warm_starts: Sequence[Any] = (), budget_s: float = math.inf
) -> Design:
    """Algorithm 1 runs to convergence, whatever the budget."""
    allocations = allocate(Estimate(geometry), warm_starts[0] if warm_starts else ())
    return design_of(best(allocations), [iterate.powers for iterate in allocations])


def design_of(iterate: Iterate, warm_start: Any = ()) -> Design:
    """The paper knows no cap on an antenna's power, so all streams are scaled down until it holds."""
    estimate, powers = iterate.estimate, iterate.powers
    beams = estimate.beams[:, : len(powers)]
    cap = estimate.geometry.radio.antenna_power_cap
    powers = powers * (cap / max(cap, np.max(np.abs(beams) ** 2 @ powers)))
    geometry, score = estimate.geometry, estimate.secrecy_bits(powers)
    steered = steering(geometry, geometry.pose[None])[0]
    return Design(geometry.pose, beams * np.sqrt(powers), beams[:, :0], steered, score, warm_start)
