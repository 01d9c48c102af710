"""A method's design, checked: the only way that beams become something to transmit."""

import importlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np

from u2g_secure_ros.model.situation import Situation
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.design import Design, SearchResult
from u2g_secure_ros.rates.check import FOR_PLANS, IN_FLIGHT, Precision, check
from u2g_secure_ros.settings.scenario import Scenario

MIN_SECRECY_RATE = 0.01  # less is within the check's own error


class Method(Protocol):
    def search(
        self,
        situation: Situation,
        scenario: Scenario,
        tether: Tether,
        keep_m: Sequence[np.ndarray] = (),
        budget_s: float = math.inf,
    ) -> SearchResult:
        """Where to hover inside the tether, and how the positions ``keep_m`` compare."""

    def step(
        self, situation: Situation, scenario: Scenario, warm_starts: Sequence[Any] = (), budget_s: float = math.inf
    ) -> Design:
        """Beams for where the UAV is."""


def method_of(scenario: Scenario) -> Method:
    """Imported on demand: cvxpy takes a second and 60 MB, and only the paper's method needs it."""
    return cast(Method, importlib.import_module(f"u2g_secure_ros.planning.{scenario.method}.method"))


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
    """Where to hover within ``uav.d_max_m`` and what to send from there, by ``scenario.method``."""
    method = method_of(scenario)
    started = time.perf_counter()
    situation = Situation.of(scenario)
    design = method.search(situation, scenario, Tether.full(scenario), (), scenario.planner.search_budget_s).best
    return checked(design, situation, scenario, started)


def search(
    situation: Situation, scenario: Scenario, tether: Tether, keep_m: Sequence[np.ndarray], budget_s: float
) -> SearchResult:
    return method_of(scenario).search(situation, scenario, tether, keep_m, budget_s)


def warm_step(
    situation: Situation, scenario: Scenario, warm_starts: Sequence[Any] = (), budget_s: float = math.inf
) -> tuple[Plan, Any]:
    """A plan for where the UAV is, and the warm start of the next one."""
    method = method_of(scenario)
    started = time.perf_counter()
    design = method.step(situation, scenario, warm_starts, budget_s)
    return checked(design, situation, scenario, started, IN_FLIGHT), design.warm_start


def checked(
    design: Design, situation: Situation, scenario: Scenario, started: float, precision: Precision = FOR_PLANS
) -> Plan:
    precoder, noise_precoder = _streams(design.precoder), _streams(design.noise_precoder)
    rates = check(situation.at(design.position_m), precoder, noise_precoder, scenario.risk, scenario.seed, precision)
    link_rate, leak_rate, reason = rates.link_rate, rates.leak_rate, ""
    if rates.secrecy_rate < MIN_SECRECY_RATE:
        reason = (
            f"no secrecy can be assured: the best beams found give the destination {link_rate:.2f} bit/s/Hz, "
            f"and an eavesdropper may get {leak_rate:.2f}"
        )
        precoder, noise_precoder, link_rate, leak_rate = np.zeros_like(precoder), np.zeros_like(precoder), 0.0, 0.0
    estimate = max(0.0, design.score) if scenario.method == "paper" else None
    elapsed_s = time.perf_counter() - started
    return Plan(design.position_m, precoder, noise_precoder, link_rate, leak_rate, reason, estimate, elapsed_s)


def _streams(beams: np.ndarray) -> np.ndarray:
    """The same covariance as K orthogonal streams, strongest first. A stream with next to no power gets none."""
    streams = np.zeros((len(beams), len(beams)), dtype=complex)
    if beams.size:
        directions, amplitudes, _ = np.linalg.svd(beams, full_matrices=False)
        streams[:, : len(amplitudes)] = directions * np.where(amplitudes > 1e-4 * amplitudes[0], amplitudes, 0)
    return streams
