"""The hidden eavesdropper's leak holds at every place, by a dense search that shares no code with the product's."""

import math
from dataclasses import replace

import numpy as np
import pytest

import oracle
from benchmark.dense_search import DenseSearch, hidden_alone
from benchmark.hidden import Case
from examples import scenario
from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import plan, step
from u2g_secure_ros.rates import worst_place
from u2g_secure_ros.rates.check import FOR_PLANS, IN_FLIGHT, check
from u2g_secure_ros.rates.lobe_grid import LobeGrid
from u2g_secure_ros.settings.overrides import override

RISK, SAMPLES = 0.05, 4000
ALLOWED = RISK + 2 * math.sqrt(RISK / SAMPLES)  # the dense search has a sampling error too


def stepped(setup, pose):
    geometry = LinkGeometry.of(setup).at(pose)
    design = step(geometry, setup, (), math.inf)
    return hidden_alone(geometry), (design.precoder, design.noise_precoder)


def assert_holds(stated, rates, slack):
    assert (rates > stated).mean(axis=1).max() <= ALLOWED
    assert stated < np.quantile(rates, 1 - RISK, axis=1).max() + slack


def test_a_plan_for_a_very_wide_array_holds_between_its_lobes_in_range():
    setup = override(Case(16, 30, 0.01, 0.02, 1000, "open").scenario(), {"planner.search_positions": 2})
    made = plan(setup)
    geometry = hidden_alone(LinkGeometry.of(setup).at([*made.position_m, math.radians(made.yaw_deg)]))
    beams = made.precoder, made.noise_precoder
    rates = DenseSearch(geometry, *beams).worst_rates(60_000, SAMPLES, RISK)
    assert made.secrecy_rate > 1 and made.leak_rate >= check(geometry, *beams, RISK).leak_rate - 0.02
    assert_holds(check(geometry, *beams, RISK, 0, FOR_PLANS).leak_rate, rates, slack=0.15)


@pytest.mark.parametrize(
    ("case", "pose"),
    [
        (Case(16, 10, 0.05, 0.3, 1000, "open"), (4, 1, 10, 0.3)),
        (Case(8, 0.5, 0.5, 3, 30, "meadow"), (4, 1, 10, 0.3)),
        (Case(8, 3, 0.05, 0.3, 100, "street"), (2, -3, 8, 1.0)),
        (Case(8, 2, 0.05, 0.3, 100, "outline"), (5, 5, 12, 0.5)),
    ],
    ids=lambda value: getattr(value, "site", ""),
)
def test_the_leak_in_flight_holds_at_every_place(case, pose):
    geometry, beams = stepped(case.scenario(), pose)
    places = round(2000 + 150 * case.radius_wavelengths**2)
    rates = DenseSearch(geometry, *beams).worst_rates(places, SAMPLES, RISK, first_samples=30_000 // places)
    for seed in range(3):
        assert_holds(check(geometry, *beams, RISK, seed, IN_FLIGHT).leak_rate, rates, slack=0.25)


def test_a_grid_that_is_too_coarse_gets_a_margin(monkeypatch):
    geometry, beams = stepped(Case(8, 10, 0.01, 0.02, 1000, "open").scenario(), (4, 1, 10, 0.3))
    resolved = check(geometry, *beams, RISK, 0, IN_FLIGHT).leak_rate
    monkeypatch.setattr(worst_place, "_GRID_LIMIT_PER_SAMPLE", 0)
    for most_places in (100, 200, 400, 800):
        monkeypatch.setattr(worst_place, "_LEAST_GRID_LIMIT", most_places)
        assert check(geometry, *beams, RISK, 0, IN_FLIGHT).leak_rate >= resolved


def test_the_leak_holds_in_a_narrow_null_of_the_noise():
    """One noise beam has nulls on the ground. At a high SNR, each is a peak far narrower than a lobe."""
    changes = {"radio.reference_snr_db": 65, "threat.hidden.array.elements": 1}
    geometry = hidden_alone(LinkGeometry.of(override(Case(8, 3, 0, 0, 1e6, "open").scenario(), changes)))
    for seed in range(3):
        matrix = oracle.gaussian(np.random.default_rng(seed), 2, 8, 2)[0]
        beams = np.hsplit(matrix / np.linalg.norm(matrix), 2)
        rates = DenseSearch(geometry, *beams).worst_rates(30_000, 256, RISK)
        assert (rates > check(geometry, *beams, RISK, seed, IN_FLIGHT).leak_rate).mean(axis=1).max() <= RISK


def test_a_narrow_unwatched_lane_that_passes_the_destination_is_found():
    outline_m = [[-40, -40], [60, -40], [60, 40], [21.1, 40], [21.1, -9], [21, -9], [21, 40], [-40, 40]]
    geometry, beams = stepped(scenario("hidden_k4", {"threat.hidden.watched_outline_m": outline_m}), (0, 0, 10, 0))
    rates = check(geometry, *beams, RISK, 0, IN_FLIGHT)
    x_m, y_m, _ = rates.limited_by.position_m
    assert 21 - 1e-6 <= x_m <= 21.1 + 1e-6 and y_m < 10
    lane = hiding.listeners(geometry, 21.05 + 1j * np.linspace(-9, 9, 7))
    for index in range(len(lane)):
        sensed = replace(geometry, eavesdroppers=lane[index : index + 1], threat=scenario().threat)
        assert check(sensed, *beams, RISK).leak_rate <= rates.leak_rate


@pytest.mark.parametrize(
    "changes",
    [
        {"threat.hidden.watched_radius_m": 0.1},
        {"threat.hidden.watched_radius_m": 1e5},
        {"threat.hidden.watched_radius_m": 1e5, "threat.hidden.watched_centre_m": [-99_970, 0]},
        {"threat.hidden.watched_centre_m": [300, 0]},
        {"threat.hidden.height_m": 10, "threat.hidden.watched_radius_m": 10},
        {"uav.array.elements": 1},
        {"uav.array.radius_wavelengths": 1000, "uav.position_sigma_m": 0, "uav.attitude_sigma_deg": 0},
    ],
)
def test_any_watch_and_array_give_a_bounded_grid_of_allowed_places(changes):
    geometry = LinkGeometry.of(scenario("hidden_k4", changes))
    hidden, places = geometry.threat.hidden, LobeGrid(geometry, hiding.of_hidden(geometry), 10_000).places
    assert 10 < len(places) < 20_000
    assert (abs(places - complex(*hidden.watched_centre_m[:2])) >= hidden.watched_radius_m - 1e-6).all()
    beam = np.full((geometry.antennas, 1), geometry.antennas**-0.5)
    assert 0 < check(hidden_alone(geometry), beam, 0 * beam, RISK, 0, IN_FLIGHT).leak_rate < 40
