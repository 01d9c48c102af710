import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize

import oracle
from examples import QUICK, REFERENCE, ROOT, scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.precision import PrecisionError
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning.plan import checked, plan, step
from u2g_secure_ros.planning.robust.kernels.ascent import improve
from u2g_secure_ros.planning.robust.optimiser import Optimiser
from u2g_secure_ros.planning.robust.problem import Effort
from u2g_secure_ros.rates.check import FOR_PLANS, IN_FLIGHT


@cache
def planned(name):
    return plan(scenario(name))


def antenna_powers(made):
    return (np.abs(made.precoder) ** 2 + np.abs(made.noise_precoder) ** 2).sum(axis=1)


def test_the_assured_rates_beat_a_plain_search_in_sum_and_come_close_everywhere():
    for name, reference in REFERENCE.items():
        made, allowance = planned(name), 0.03 if name.endswith("_exact") else 0.15
        assert made.secrecy_rate + allowance >= max(0.9 * reference["reachable_rate"], reference["paper_rate"]), name
        assert Tether.full(scenario(name)).contains(made.position_m) and antenna_powers(made).sum() <= 1 + 1e-9
    assert sum(planned(name).secrecy_rate for name in REFERENCE) >= sum(
        row["reachable_rate"] for row in REFERENCE.values()
    )


@pytest.mark.parametrize(
    "name", ["eve2_k2_exact", "eve10_k4_exact", "grid_k6_exact", "eve10_k2_sensed", "grid_k4_sensed", "compact_k6_gnss"]
)
def test_the_stated_rates_are_honest_and_not_timid(name):
    made, allowance = planned(name), 0.03 if name.endswith("_exact") else 0.15
    link, leak = oracle.score(scenario(name), made)
    assert made.link_rate <= link + allowance and made.leak_rate >= leak - allowance
    assert made.secrecy_rate + allowance >= 0.9 * (link - leak) > 0


@pytest.mark.parametrize("name", ["eve10_k2_exact", "eve4_k4_exact", "eve10_k6_exact"])
@pytest.mark.parametrize("snr_db", [30, 40, 60])
def test_without_fading_it_reaches_the_wiretap_capacity(name, snr_db):
    still = {"uav.d_max_m": 0, "destination.rician_k": 1e6, "eavesdroppers.rician_k": 1e6}
    setup = scenario(name, still, {"radio.reference_snr_db": snr_db})
    channels = []
    for node in (setup.destination, *setup.eavesdroppers):
        attitude = np.radians([0, 0, node.yaw_deg])
        los, snr = oracle.line_of_sight(setup, node, setup.uav.start_m, np.zeros(3), node.position_m, attitude)
        channels.append(np.sqrt(snr) * los)
    antennas = setup.uav.array.elements

    def loss(numbers):
        beams = numbers.view(complex).reshape(antennas, antennas) / np.linalg.norm(numbers)
        link, leak = (oracle.log2_det(channel, beams @ beams.conj().T) for channel in channels)
        return leak - link

    starts = np.random.default_rng(9).normal(size=(2, 2 * antennas**2))
    capacity = -min(minimize(loss, start, method="BFGS", tol=1e-4).fun for start in starts)
    assert plan(setup).secrecy_rate == pytest.approx(max(0, capacity), abs=0.02)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("compact_k4_gnss", {}),
        ("eve4_k6_exact", {"radio.antenna_power_cap": 0.18}),
        ("compact_k4_gnss", {"radio.artificial_noise": False, "radio.antenna_power_cap": 0.27}),
        ("street_k4", {"threat.collusion": True}),
        ("hidden_k4", {}),
        ("meadow_k4", {"radio.evm_db": -8, "uav.array.pattern.gain_dbi": [[0, 9], [60, 3], [180, -10]]}),
        ("eve4_k6_exact", {"radio.evm_db": -12, "radio.antenna_power_cap": 0.18}),
    ],
)
@pytest.mark.parametrize("modem", [(1.0, np.inf), (1.5, 1.0)], ids=["ideal", "modem"])
def test_the_objectives_gradient_matches_finite_differences(name, changes, modem):
    setup, random = scenario(name, changes), np.random.default_rng(10)
    optimiser = Optimiser(LinkGeometry.of(setup), setup.risk, setup.seed)
    problem, start = optimiser.problem, optimiser.fresh(np.array([[3.0, 1, 10, 0.2]]))
    effort = Effort(
        sample_count=48, rows=10**6, fades=2, exact_fades=32, softness=0.5, first_step=0
    )  # every row is kept
    samples = problem.plain_samples(effort)
    fixed = samples.batch, samples.groups, samples.shares, samples.chosen, *problem.placed(start.poses)

    def objective(points, iterations=0):
        """The points as the optimiser scales them, their values and their gradients."""
        outputs = points.copy(), np.empty(len(points)), np.empty_like(points)
        improve(*outputs, *fixed, problem.space.streams, problem.space.power_cap, modem, iterations, 0.0, False, 1)
        return outputs

    points, _, gradients = objective(start.beam_vectors + 0.1 * random.normal(size=start.beam_vectors.shape), 1)
    direction = gradients / np.linalg.norm(gradients, axis=1, keepdims=True) + 0.1 * random.normal(size=points.shape)
    slope = (objective(points + 2e-3 * direction)[1] - objective(points - 2e-3 * direction)[1]) / 4e-3
    np.testing.assert_allclose((gradients * direction).sum(axis=1), slope, rtol=0.03, atol=0.02)


def test_noise_can_be_turned_off_at_a_price():
    quiet = plan(scenario("eve4_k4_sensed", {"radio.artificial_noise": False}))
    assert not quiet.noise_precoder.any() and planned("eve4_k4_sensed").noise_precoder.any()
    assert quiet.secrecy_rate < planned("eve4_k4_sensed").secrecy_rate


@pytest.mark.parametrize(("method", "cap"), [("robust", 0.26), ("robust", 0.1), ("paper", 0.2)])
def test_no_antenna_exceeds_the_cap(method, cap):
    made = plan(scenario("eve4_k4_exact", QUICK, {"method": method, "radio.antenna_power_cap": cap}))
    assert antenna_powers(made).max() == pytest.approx(cap) and antenna_powers(made).sum() <= 1 + 1e-9
    assert made.secrecy_rate > 2


@pytest.mark.parametrize("seed", range(2))
def test_many_antennas_do_not_lure_the_search_to_where_its_few_draws_flatter(seed):
    setup = scenario(str(ROOT / "test/data/crowded_k8.yaml"), {"seed": seed})
    assert plan(setup).secrecy_rate > 1.5


def test_a_seed_gives_one_answer():
    first, again, other = (plan(scenario("eve4_k4_sensed", QUICK, {"seed": seed})) for seed in (1, 1, 2))
    assert np.array_equal(first.precoder, again.precoder) and first.link_rate == again.link_rate
    assert not np.array_equal(first.precoder, other.precoder)


def test_with_no_time_left_there_is_still_a_checked_answer():
    setup = scenario("eve4_k4_exact", {"planner.search_budget_s": 0.01})
    made = plan(setup)
    link, leak = oracle.score(setup, made)
    assert 0 < made.secrecy_rate == pytest.approx(link - leak, abs=0.05)
    geometry = LinkGeometry.of(setup)
    assert checked(step(geometry, setup, (), 0.0), geometry, setup, IN_FLIGHT).secrecy_rate > 0


def test_warm_steps_climb_to_the_cold_plans_rate():
    setup, cold = scenario(), planned("eve4_k4_sensed")
    geometry, starts = LinkGeometry.of(setup).at(cold.position_m), []
    for _ in range(8):
        design = step(geometry, setup, starts, math.inf)
        starts = [design.warm_start]
    assert checked(design, geometry, setup, FOR_PLANS).secrecy_rate > 0.9 * cold.secrecy_rate


def test_without_secrecy_it_mutes_says_why_and_picks_a_promising_point():
    setup = scenario("eve4_k4_sensed", {"eavesdroppers.array.elements": 8, "eavesdroppers.position_m": [-3, 0]}, QUICK)
    made = plan(setup)
    assert "no secrecy can be assured" in made.mute_reason
    assert not made.precoder.any() and not made.noise_precoder.any() and made.link_rate == made.leak_rate == 0
    assert made.position_m[0] > 3 and np.hypot(*made.position_m[:2]) > 7.5  # on the rim, towards the destination


BEYOND_PRECISION = {4, 6, 10}  # these seeds pick 130 dB, with an eavesdropper too near or an array too wide for that


@pytest.mark.parametrize("seed", range(12))
def test_any_valid_scenario_gets_a_finite_feasible_plan(seed):
    pick = np.random.default_rng(seed).choice
    changes = {
        "uav.array.elements": pick([1, 2, 7, 16]),
        "uav.array.radius_wavelengths": pick([0, 0.5, 1000]),
        "uav.d_max_m": pick([0, 0.01, 1000]),
        "uav.start_m": [0, 0, pick([0, 10])],
        "radio.reference_snr_db": pick([-50, 40, 130]),
        "radio.antenna_power_cap": pick([0.001, 1]),
        "risk": pick([0.02, 0.5]),
        "destination.array.elements": pick([1, 6]),
        "destination.rician_k": pick([0, 1e6]),
        "eavesdroppers.rician_k": pick([0, 1e6]),
        "eavesdroppers.position_m": [pick([0, 20, 1e6]), 0],
        "planner.search_positions": pick([1, 5]),
        "planner.search_iterations": pick([1, 8]),
    }
    setup = scenario(pick(["eve4_k4_exact", "eve4_k4_sensed"]), changes)
    if seed in BEYOND_PRECISION:
        with pytest.raises(PrecisionError):
            plan(setup)
        setup = replace(setup, radio=replace(setup.radio, reference_snr_db=20))
    for variant in (
        setup,
        replace(setup, eavesdroppers=()),
        replace(setup, method="paper", uav=replace(setup.uav, d_delta_m=500)),
    ):
        made = plan(variant)
        assert np.isfinite([made.link_rate, made.leak_rate]).all() and antenna_powers(made).sum() <= 1 + 1e-9
        assert Tether.full(setup).contains(made.position_m)
