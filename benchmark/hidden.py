"""A dense search with the plain channel looks for a place where the hidden eavesdropper gets more than is stated.

The stated leak is checked with a plan's effort and with a flight's. "Over" is the share of samples above it at the
worst place found. The array of 100 wavelengths has more lobes than the check resolves, so it shows the margin.
"""

import math
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from benchmark.dense_search import DenseSearch, hidden_alone
from benchmark.table import Targets, heading, row
from u2g_secure_ros import load_scenario, override, plan
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.rates.check import FOR_PLANS, IN_FLIGHT, check
from u2g_secure_ros.settings.scenario import Scenario, Site

_SAMPLES = 20_000
_FLIGHT_SEEDS = 5
_LEAST_PLACES, _MOST_PLACES, _PLACES_PER_SQUARE_WAVELENGTH = 15_000, 600_000, 200
_RADIUS_BLURRED_BY_ONE_DEGREE = 20  # in wavelengths: a wider array's lobes are narrower than that attitude error
_QUICK = {"planner.search_positions": 24, "planner.search_iterations": 30, "planner.search_budget_s": 3600}
L_SHAPE_M = [[-15, -20], [45, -20], [45, 12], [12, 12], [12, 40], [-15, 40]]
PATCH = {"uav.array.pattern.axis": [1, 0, -1], "uav.array.pattern.gain_dbi": [[0, 9], [25, 6], [35, -12], [180, -3]]}


class Case(NamedTuple):
    antennas: int
    radius_wavelengths: float
    sigma_m: float
    sigma_deg: float
    rician_k: float
    site: str  # "open" has no reflections and no calibration errors

    def scenario(self) -> Scenario:
        """The watched area is a circle of 25 m round (10, 0), or at the site "outline" an L under a patch antenna."""
        changes: dict[str, Any] = {
            **_QUICK,
            "uav.array.elements": self.antennas,
            "uav.array.radius_wavelengths": self.radius_wavelengths,
            "uav.position_sigma_m": self.sigma_m,
            "uav.attitude_sigma_deg": self.sigma_deg,
            "destination.position_sigma_m": min(self.sigma_m, 0.05),
            "destination.rician_k": self.rician_k,
            "threat.hidden.rician_k": self.rician_k,
        }
        if self.site == "open":
            changes |= {"radio.phase_sigma_deg": 0, "radio.gain_sigma_db": 0}
        if self.site == "outline":
            changes |= {"threat.hidden.watched_outline_m": L_SHAPE_M, "threat.hidden.noise_figure_db": 3, **PATCH}
        scenario = override(load_scenario("hidden_k8"), changes)
        sites = {"open": Site(), "street": load_scenario("street_k8").site}
        return replace(scenario, site=sites.get(self.site, scenario.site))


_CASES = (
    Case(8, 0.5, 0.5, 3, 30, "meadow"),
    Case(16, 0.5, 0.05, 0.3, 1000, "open"),
    Case(12, 1.5, 0.2, 1, 30, "outline"),
    Case(8, 3, 0.05, 0.3, 100, "street"),
    Case(16, 3, 0.02, 0.1, 1000, "outline"),
    Case(8, 10, 0.02, 0.1, 300, "street"),
    Case(12, 10, 0.05, 0.3, 10, "meadow"),
    Case(16, 10, 0.05, 0.3, 1000, "open"),
    Case(8, 30, 0.01, 0.02, 1000, "meadow"),
    Case(12, 30, 0.5, 3, 30, "meadow"),
    Case(16, 30, 0.01, 0.02, 1000, "open"),
    Case(12, 100, 0.002, 0.005, 1000, "open"),
)


def run() -> Targets:
    heading(
        "Antennas", "Radius λ", "Sigmas", "Site", "True leak", "Plan", "Over", "In flight", "Over", "Check CPU ms"
    )  # fmt: skip
    worst = {"in plans": 0.0, "in flight": 0.0}
    risk = Scenario().risk
    for case in _CASES:
        scenario = case.scenario()
        made = plan(scenario)
        geometry = hidden_alone(LinkGeometry.of(scenario).at([*made.position_m, math.radians(made.yaw_deg)]))
        if made.mute_reason:
            row(*case[:2], "muted", case.site, *[""] * 6)
            continue
        beams = made.precoder, made.noise_precoder
        blurred_radius = min(case.radius_wavelengths, _RADIUS_BLURRED_BY_ONE_DEGREE / case.sigma_deg)
        places = int(np.clip(_PLACES_PER_SQUARE_WAVELENGTH * blurred_radius**2, _LEAST_PLACES, _MOST_PLACES))
        rates = DenseSearch(geometry, *beams).worst_rates(places, _SAMPLES, risk, max(1, _MOST_PLACES // places))

        planned = check(geometry, *beams, risk, scenario.seed, FOR_PLANS).leak_rate
        started_s = time.process_time()
        flown = min(check(geometry, *beams, risk, seed, IN_FLIGHT).leak_rate for seed in range(_FLIGHT_SEEDS))
        check_ms = 1000 * (time.process_time() - started_s) / _FLIGHT_SEEDS
        cells: list[object] = []
        for where, stated in zip(worst, (planned, flown), strict=True):
            over = float((rates > stated).mean(axis=1).max())
            worst[where] = max(worst[where], over)
            cells += [stated, f"{over:.1%}"]
        true_leak = float(np.quantile(rates, 1 - risk, axis=1).max())
        sigmas = f"{case.sigma_m:g} m, {case.sigma_deg:g}°"
        row(case.antennas, f"{case.radius_wavelengths:g}", sigmas, case.site, true_leak, *cells, round(check_ms))
    for where, over in worst.items():
        yield f"{where}, the leak is over for at most the risk at every place: {over:.1%}", over <= risk
