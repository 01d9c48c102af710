from dataclasses import replace
from itertools import pairwise

import cvxpy
import numpy as np
import pytest

import oracle
from examples import REFERENCE, scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.paper import subproblems
from u2g_secure_ros.planning.paper.algorithms import (
    allocate,
    alternate,
    best,
    exhaustive_search,
    power_iterates,
    water_filling,
)
from u2g_secure_ros.planning.paper.estimate import Estimate
from u2g_secure_ros.planning.plan import plan

PAPER = {"method": "paper"}


def walk(setup):
    return alternate(LinkGeometry.of(setup), Tether.full(setup), setup.uav.d_delta_m)


@pytest.mark.parametrize("name", [name for name in REFERENCE if name.endswith("_exact")])
def test_it_reaches_the_papers_claim_and_states_the_true_rates(name):
    setup = scenario(name, PAPER)
    made = plan(setup)
    link, leak = oracle.score(setup, made)
    assert made.paper_estimate >= 0.95 * REFERENCE[name]["paper_claim"]
    assert (made.link_rate, made.leak_rate, made.secrecy_rate) == pytest.approx((link, leak, link - leak), abs=0.03)


def test_a_claim_that_the_check_refutes_is_muted():
    made = plan(scenario("eve4_k4_sensed", PAPER))
    assert made.paper_estimate > 1
    assert made.secrecy_rate == 0 and not made.precoder.any() and "no secrecy" in made.mute_reason


def test_algorithm_1_rises_to_the_best_split_of_two_streams():
    estimate = Estimate(LinkGeometry.of(scenario("eve10_k6_exact", {"eavesdroppers.position_m": [-25, 0]})))
    rates = [estimate.secrecy_bits(powers) for powers in power_iterates(estimate, np.array([0.95, 0.05]))]
    shares = np.linspace(0.01, 1, 100)
    brute = max(estimate.secrecy_bits(np.array([a, b])) for a in shares for b in shares if a + b <= 1 + 1e-9)
    assert len(rates) > 1 and rates == sorted(rates)
    assert rates[-1] == pytest.approx(brute, abs=2e-3)


def test_water_filling_levels_the_wet_streams():
    estimate = Estimate(LinkGeometry.of(scenario("eve4_k4_exact", {"radio.reference_snr_db": 60})))
    powers = water_filling(estimate, 2)
    levels = powers + 1 / (estimate.link_snr * estimate.eigenvalues[:2])
    assert powers.sum() == pytest.approx(1) and levels[0] == pytest.approx(levels[1])


@pytest.mark.parametrize("exponent", [2, 3.5])
def test_the_position_gradient_holds_for_any_path_loss_exponent(exponent):
    changes = {"radio.path_loss_exponent": exponent, "destination.rician_k": 0, "eavesdroppers.rician_k": 0}
    geometry, powers = LinkGeometry.of(scenario("eve4_k4_exact", changes)).at([1, 2, 10]), np.array([0.7, 0.3])
    link, leaks = Estimate(geometry).position_gradients(powers)
    for axis, step in enumerate(1e-4 * np.eye(3)):
        ahead, behind = (Estimate(geometry.at(geometry.uav.position_m + sign * step)) for sign in (1, -1))
        assert link[axis] == pytest.approx((ahead.link(powers)[0] - behind.link(powers)[0]) / 2e-4, rel=1e-5)
        assert leaks[:, axis] == pytest.approx((ahead.leaks(powers)[0] - behind.leaks(powers)[0]) / 2e-4, rel=1e-5)


def test_algorithm_2_leaves_a_start_without_secrecy_within_both_limits():
    setup = scenario("grid_k4_exact")
    path = walk(setup)
    positions = [iterate.estimate.position_m for iterate in path]
    assert path[0].secrecy_bits < 1e-3 and path[-1].secrecy_bits > 1
    assert all(map(Tether.full(setup).contains, positions))
    assert all(np.linalg.norm(b - a) <= setup.uav.d_delta_m + 1e-9 for a, b in pairwise(positions))
    assert all(b.secrecy_bits > a.secrecy_bits - 1e-3 for a, b in pairwise(path))
    grid = best(list(exhaustive_search(LinkGeometry.of(setup), Tether.full(setup), 4.0)))
    assert path[-1].secrecy_bits == pytest.approx(grid.secrecy_bits, abs=0.02)


def test_the_problems_are_compiled_once(monkeypatch):
    setup = scenario("eve4_k2_exact", {"uav.d_max_m": 1})
    walk(setup)
    monkeypatch.setattr(cvxpy.Problem, "_construct_chain", lambda *_, **__: pytest.fail("compiled again"))
    assert len(walk(setup)) > 1


def test_a_solver_failure_keeps_the_last_good_iterate(monkeypatch):
    setup = scenario("eve10_k6_exact")
    monkeypatch.setattr(subproblems, "SOLVER", "NOT_INSTALLED")
    (only,) = walk(setup)
    np.testing.assert_array_equal(only.estimate.position_m, setup.uav.start_m)
    np.testing.assert_array_equal(only.powers, water_filling(only.estimate, len(only.powers)))


@pytest.mark.parametrize("antennas", [1, 16])
@pytest.mark.parametrize("rician_k", [0, 1e6])
def test_the_extremes_stay_finite(antennas, rician_k):
    changes = {
        "uav.array.elements": antennas,
        "destination.array.elements": antennas,
        "eavesdroppers.position_m": [-60, 0],
    }
    setup = scenario("eve4_k4_exact", changes, {"destination.rician_k": rician_k, "eavesdroppers.rician_k": rician_k})
    answer = best(allocate(Estimate(LinkGeometry.of(setup))))
    assert 0 < answer.secrecy_bits < 100 and answer.powers.sum() <= 1 + 1e-9


def test_with_nobody_listening_it_flies_to_the_destination():
    made = plan(replace(scenario("eve4_k2_exact", PAPER, {"uav.d_max_m": 1}), eavesdroppers=()))
    assert made.position_m == pytest.approx([1, 0, 10], abs=1e-3)
    assert made.secrecy_rate == made.link_rate > 0
