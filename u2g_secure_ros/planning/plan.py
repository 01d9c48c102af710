"""The entry points of planning, for a single plan and for the controller.

A planning method returns a ``Design``: a pose and beams, with only the method's own estimate of their worth.
``checked`` turns a design into a ``Plan`` by running the check on it. No beams are transmitted without that.
"""

import importlib
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np

from u2g_secure_ros.compute.compiled import ensure_compiled
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.geography import WorldOrigin
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.precision import PrecisionError
from u2g_secure_ros.model.validation import check_site
from u2g_secure_ros.planning.design import Design, SearchDepth, SearchResult
from u2g_secure_ros.planning.explanation import why_muted
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.rates.check import FOR_PLANS, Precision, Rates, check, crowd_factor
from u2g_secure_ros.rates.listener import Listener
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.scenario import Radio, Scenario

if TYPE_CHECKING:
    from u2g_secure_ros.planning.keys.key_plan import KeyPlan
    from u2g_secure_ros.planning.modem_check import ModemPlan

MIN_SECRECY_RATE = 0.01  # less is within the check's own error
# Shares of a plan's time budget. The rest is slack for a computer that is slower than the check expects.
_SEARCH_SHARE, _CHECK_SHARE = 0.7, 0.1
_NEGLIGIBLE_AMPLITUDE = 1e-4  # relative to the strongest stream, so 80 dB below it
_YAW_DECIMALS = 9  # so that a yaw of 30 degrees comes back from radians as 30


class Method(Protocol):
    """What the module ``planning/<method>/method.py`` of each planning method provides."""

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
    """Return the module of the scenario's planning method, with the kernels compiled.

    It is imported on demand, because cvxpy takes a second and 60 MB, and only the paper's method needs it.
    """
    method = importlib.import_module(f"u2g_secure_ros.planning.{scenario.method}.method")
    ensure_compiled()
    return cast(Method, method)


def prepare(scenario: Scenario) -> None:
    """Load all that the first search and step need."""
    method_of(scenario)


@dataclass(frozen=True, eq=False)
class Plan:
    """A hover pose, the beams to send from there, and their checked rates in bit/s/Hz.

    ``precoder`` and ``noise_precoder`` are (K, K), with one row for each antenna and one column for each stream. Their
    entries include the transmit power. In a muted plan, both matrices and both rates are zero.
    """

    position_m: np.ndarray
    precoder: np.ndarray
    noise_precoder: np.ndarray
    link_rate: float
    leak_rate: float
    mute_reason: str  # empty when transmitting
    paper_estimate: float | None
    solve_time_s: float
    yaw_deg: float = 0.0
    bandwidth_hz: float = Radio.bandwidth_hz
    limited_by: Listener | None = None  # who sets the leak rate, or would if the plan were not muted
    muted_by: Reason | None = None  # mute_reason as a value with a code
    latitude_deg: float | None = None  # of position_m, where the scenario places the world frame on Earth
    longitude_deg: float | None = None
    modem: "ModemPlan | None" = None  # only in a plan that was made for the modem
    keys: "KeyPlan | None" = None  # only with keys.enabled

    @property
    def secrecy_rate(self) -> float:
        return max(0.0, self.link_rate - self.leak_rate)

    @property
    def secrecy_rate_bps(self) -> float:
        """In bit/s, for an ideal code."""
        return self.secrecy_rate * self.bandwidth_hz

    @property
    def power_allocation(self) -> np.ndarray:
        """Each confidential stream's share of the power, largest first."""
        return (np.abs(self.precoder) ** 2).sum(axis=0)

    def muted(self, reason: Reason) -> "Plan":
        silence = np.zeros_like(self.precoder)
        silent = replace(self, precoder=silence, noise_precoder=silence.copy(), link_rate=0.0, leak_rate=0.0)
        return replace(silent, mute_reason=str(reason), muted_by=reason)

    def to_json(self) -> dict[str, Any]:
        on_earth = {"latitude_deg": self.latitude_deg, "longitude_deg": self.longitude_deg}
        matrices = {"precoder": self.precoder, "noise_precoder": self.noise_precoder}
        return {
            "position_m": self.position_m.tolist(),
            **({} if self.latitude_deg is None else on_earth),
            "yaw_deg": self.yaw_deg,
            **{name: {"re": value.real.tolist(), "im": value.imag.tolist()} for name, value in matrices.items()},
            "power_allocation": self.power_allocation.tolist(),
            "link_rate": self.link_rate,
            "leak_rate": self.leak_rate,
            "secrecy_rate": self.secrecy_rate,
            "secrecy_rate_bps": self.secrecy_rate_bps,
            "limited_by": self.limited_by and _listener_json(self.limited_by),
            **({} if self.paper_estimate is None else {"paper_estimate": self.paper_estimate}),
            **({} if self.modem is None else {"modem": self.modem.to_json()}),
            **({} if self.keys is None else {"keys": self.keys.to_json()}),
            "mute_reason": self.mute_reason,
            "solve_time_s": self.solve_time_s,
        }


def _listener_json(listener: Listener) -> dict[str, Any]:
    return {"kind": listener.kind.value, "index": listener.index, "position_m": list(listener.position_m)}


def plan(scenario: Scenario) -> Plan:
    """Where to hover inside the fence and what to send from there, by ``scenario.method``."""
    check_site(scenario)
    prepare(scenario)
    started = time.perf_counter()
    if scenario.modem.enabled:
        from u2g_secure_ros.planning.for_modem import plan_for_modem  # it builds on this module

        made = plan_for_modem(scenario)
    else:
        made = _plan_for_ideal_coding(scenario)
    if scenario.keys.enabled:
        from u2g_secure_ros.planning.keys.key_plan import plan_keys  # it too builds on this module

        there = LinkGeometry.of(scenario).at([*made.position_m, math.radians(made.yaw_deg)])
        made = replace(made, keys=plan_keys(there, scenario))
    if origin := WorldOrigin.of(scenario.px4):
        latitude_deg, longitude_deg = origin.latitude_longitude_deg(made.position_m)
        made = replace(made, latitude_deg=latitude_deg, longitude_deg=longitude_deg)
    return replace(made, solve_time_s=time.perf_counter() - started)


def _plan_for_ideal_coding(scenario: Scenario) -> Plan:
    method, geometry, budget_s = method_of(scenario), LinkGeometry.of(scenario), scenario.planner.search_budget_s
    region = Region(scenario.uav, Fence.full(scenario), geometry)
    design = method.search(geometry, scenario, region, SearchDepth.FULL, budget_s=_SEARCH_SHARE * budget_s).best
    checking_s = _CHECK_SHARE * budget_s / crowd_factor(len(scenario.eavesdroppers))
    precision = replace(FOR_PLANS, work_s=min(FOR_PLANS.work_s, checking_s))
    return checked(design, geometry.at(design.pose), scenario, precision)


def search(
    geometry: LinkGeometry,
    scenario: Scenario,
    old_goals: Sequence[Design],
    number: int,
    budget_s: float,
    depth: SearchDepth = SearchDepth.LIGHT,
) -> SearchResult:
    """Run one pose search in flight, starting from the geometry's own pose.

    ``old_goals`` are the results of earlier searches. Those that can still be reached are scored again, and come back
    as ``kept``. ``number`` counts the searches, so that each one tries different poses. Every design that is returned
    has a route to it, clear of the walls, in ``way_m``.
    """
    region = Region(scenario.uav, Fence.for_setpoints(scenario), geometry)
    reachable = [goal for goal in old_goals if region.reaches(goal.pose)]
    found = method_of(scenario).search(geometry, scenario, region, depth, reachable, number, budget_s)
    best, *kept = (replace(design, way_m=region.way_to(design.position_m)) for design in (found.best, *found.kept))
    return SearchResult(best, tuple(kept))


def step(geometry: LinkGeometry, scenario: Scenario, warm_starts: Sequence[Any], budget_s: float) -> Design:
    """Improve the beams for the geometry's own pose, without moving the UAV."""
    return method_of(scenario).step(geometry, scenario, warm_starts, budget_s)


def checked(design: Design, geometry: LinkGeometry, scenario: Scenario, precision: Precision) -> Plan:
    """The design's beams, steered to the geometry's pose, with their rates there. Too little secrecy mutes them."""
    started_s = time.perf_counter()
    precoder, noise_precoder = map(_orthogonal_streams, design.steered(geometry))
    try:
        rates, refusal = (
            check(geometry, precoder, noise_precoder, scenario.risk, scenario.seed, precision, scenario.link_risk),
            None,
        )
    except PrecisionError as error:
        rates, refusal = Rates(), error.reason
    result = Plan(
        position_m=geometry.uav.position_m,
        precoder=precoder,
        noise_precoder=noise_precoder,
        link_rate=rates.link_rate,
        leak_rate=rates.leak_rate,
        mute_reason="",
        paper_estimate=max(0.0, design.score) if scenario.method == "paper" else None,
        solve_time_s=time.perf_counter() - started_s,
        yaw_deg=round(math.degrees(geometry.uav.attitude_rad[2]), _YAW_DECIMALS),
        bandwidth_hz=scenario.radio.bandwidth_hz,
        limited_by=rates.limited_by,
    )
    if rates.secrecy_rate < MIN_SECRECY_RATE:
        return result.muted(refusal or why_muted(geometry, rates.limited_by))
    return result


def _orthogonal_streams(beams: np.ndarray) -> np.ndarray:
    """Rewrite beams W (K, columns) as K orthogonal streams (K, K), strongest first.

    For the singular value decomposition W = U Σ V†, the result is U Σ, which has the same transmit covariance W W†. A
    stream with a negligible amplitude is set to zero.
    """
    streams = np.zeros((len(beams), len(beams)), dtype=complex)
    if beams.size:
        directions, amplitudes, _ = np.linalg.svd(beams, full_matrices=False)
        matters = amplitudes > _NEGLIGIBLE_AMPLITUDE * amplitudes[0]
        streams[:, : len(amplitudes)] = directions * np.where(matters, amplitudes, 0)
    return streams
