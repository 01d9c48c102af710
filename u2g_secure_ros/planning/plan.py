"""A method's design, checked: the only way that beams become something to transmit."""

import importlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, cast

import numpy as np

from u2g_secure_ros.compute.compiled import ensure_compiled
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.validation import check_site
from u2g_secure_ros.model.walls import way_is_clear
from u2g_secure_ros.planning.design import Design, SearchDepth, SearchResult
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.rates.check import FOR_PLANS, Precision, check, crowd_factor
from u2g_secure_ros.settings.scenario import Scenario

MIN_SECRECY_RATE = 0.01  # less is within the check's own error
# Shares of a plan's time budget. The rest is slack for a computer that is slower than the check expects.
_SEARCH_SHARE, _CHECK_SHARE = 0.7, 0.1


class Method(Protocol):
    def search(
        self,
        geometry: LinkGeometry,
        scenario: Scenario,
        region: Region,
        depth: SearchDepth,
        old_goals: Sequence[Design] = (),
        number: int = 0,
        budget_s: float = math.inf,
    ) -> SearchResult:
        """Where to hover, and how the old goals compare. Searches with different numbers may try different poses."""

    def step(
        self, geometry: LinkGeometry, scenario: Scenario, warm_starts: Sequence[Any] = (), budget_s: float = math.inf
    ) -> Design:
        """Beams for where the UAV is."""


def method_of(scenario: Scenario) -> Method:
    """Imported on demand: cvxpy takes a second and 60 MB, and only the paper's method needs it."""
    method = importlib.import_module(f"u2g_secure_ros.planning.{scenario.method}.method")
    ensure_compiled()
    return cast(Method, method)


def prepare(scenario: Scenario) -> None:
    """Load all that the first search and step need."""
    method_of(scenario)


@dataclass(frozen=True, eq=False)
class Plan:
    """Both matrices are K x K, one row per antenna, power included. Muted, they and the rates are zero."""

    position_m: np.ndarray
    precoder: np.ndarray
    noise_precoder: np.ndarray
    link_rate: float
    leak_rate: float
    mute_reason: str  # empty when transmitting
    paper_estimate: float | None
    solve_time_s: float
    yaw_deg: float = 0.0

    @property
    def secrecy_rate(self) -> float:
        return max(0.0, self.link_rate - self.leak_rate)

    @property
    def power_allocation(self) -> np.ndarray:
        """Each confidential stream's share of the power, largest first."""
        return (np.abs(self.precoder) ** 2).sum(axis=0)

    def to_json(self) -> dict[str, Any]:
        matrices = {"precoder": self.precoder, "noise_precoder": self.noise_precoder}
        return {
            "position_m": self.position_m.tolist(),
            "yaw_deg": self.yaw_deg,
            **{name: {"re": value.real.tolist(), "im": value.imag.tolist()} for name, value in matrices.items()},
            "power_allocation": self.power_allocation.tolist(),
            "link_rate": self.link_rate,
            "leak_rate": self.leak_rate,
            "secrecy_rate": self.secrecy_rate,
            **({} if self.paper_estimate is None else {"paper_estimate": self.paper_estimate}),
            "mute_reason": self.mute_reason,
            "solve_time_s": self.solve_time_s,
        }


def plan(scenario: Scenario) -> Plan:
    """Where to hover inside the fence and what to send from there, by ``scenario.method``."""
    check_site(scenario)
    method = method_of(scenario)
    started = time.perf_counter()
    geometry, budget_s = LinkGeometry.of(scenario), scenario.planner.search_budget_s
    region = Region(scenario.uav, Fence.full(scenario), geometry)
    design = method.search(geometry, scenario, region, SearchDepth.FULL, budget_s=_SEARCH_SHARE * budget_s).best
    checking_s = _CHECK_SHARE * budget_s / crowd_factor(len(scenario.eavesdroppers))
    precision = replace(FOR_PLANS, work_s=min(FOR_PLANS.work_s, checking_s))
    made = checked(design, geometry.at(design.pose), scenario, precision)
    return replace(made, solve_time_s=time.perf_counter() - started)


def search(
    geometry: LinkGeometry,
    scenario: Scenario,
    old_goals: Sequence[Design],
    number: int,
    budget_s: float,
    depth: SearchDepth = SearchDepth.LIGHT,
) -> SearchResult:
    """A search in flight, from the geometry's own pose. Each design comes with a clear way to it."""
    region = Region(scenario.uav, Fence.for_setpoints(scenario), geometry)
    reachable = [goal for goal in old_goals if region.reaches(goal.pose)]
    found = method_of(scenario).search(geometry, scenario, region, depth, reachable, number, budget_s)
    best, *kept = (replace(design, way_m=region.way_to(design.position_m)) for design in (found.best, *found.kept))
    return SearchResult(best, tuple(kept))


def step(geometry: LinkGeometry, scenario: Scenario, warm_starts: Sequence[Any], budget_s: float) -> Design:
    return method_of(scenario).step(geometry, scenario, warm_starts, budget_s)


def checked(design: Design, geometry: LinkGeometry, scenario: Scenario, precision: Precision) -> Plan:
    """The design's beams, steered to the geometry's pose, with their rates there."""
    started = time.perf_counter()
    precoder, noise_precoder = map(_streams, design.steered(geometry))
    rates = check(geometry, precoder, noise_precoder, scenario.risk, scenario.seed, precision)
    link_rate, leak_rate, reason = rates.link_rate, rates.leak_rate, ""
    if rates.secrecy_rate < MIN_SECRECY_RATE:
        reason = (
            f"no secrecy can be assured: the best beams found give the destination {link_rate:.2f} bit/s/Hz, "
            f"and an eavesdropper may get {leak_rate:.2f}"
        )
        if not way_is_clear(scenario.site.walls, geometry.uav.position_m, geometry.destination.position_m[:, 0], 0):
            reason = "no secrecy can be assured: a wall stands between the UAV and the destination"
        precoder, noise_precoder, link_rate, leak_rate = np.zeros_like(precoder), np.zeros_like(precoder), 0.0, 0.0
    estimate = max(0.0, design.score) if scenario.method == "paper" else None
    yaw_deg = round(math.degrees(geometry.uav.attitude_rad[2]), 9)
    outcome = link_rate, leak_rate, reason, estimate, time.perf_counter() - started
    return Plan(geometry.uav.position_m, precoder, noise_precoder, *outcome, yaw_deg)


def _streams(beams: np.ndarray) -> np.ndarray:
    """The same covariance as K orthogonal streams, strongest first. A stream with next to no power gets none."""
    streams = np.zeros((len(beams), len(beams)), dtype=complex)
    if beams.size:
        directions, amplitudes, _ = np.linalg.svd(beams, full_matrices=False)
        streams[:, : len(amplitudes)] = directions * np.where(amplitudes > 1e-4 * amplitudes[0], amplitudes, 0)
    return streams
