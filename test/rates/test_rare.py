"""Rates at rare risks, against closed forms and against brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ncx2

import oracle
from examples import QUICK, scenario
from u2g_secure_ros import InputError, evaluate, plan
from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate
from u2g_secure_ros.model.propagation import draw_paths, draw_uav
from u2g_secure_ros.rates.check import IN_FLIGHT, check
from u2g_secure_ros.rates.wideband import over_the_band
from u2g_secure_ros.settings.scenario import AntennaArray, AntennaPattern, GroundNode, Radio, Scenario, Uav, UavArray

ONE = AntennaArray("linear", 1)
BEAM, NO_NOISE = np.ones((1, 1)), np.zeros((1, 0))
SEEDS = range(8)


def lone_antennas(*listeners, pattern=None):
    """The UAV is 10 m up, with an SNR of 20 dB below it."""
    uav = Uav(array=UavArray("linear", 1, pattern=pattern or AntennaPattern()))
    radio = Radio(reference_snr_db=40.0, path_loss_exponent=2.0, fades_per_codeword=1)
    return LinkGeometry.of(Scenario(radio=radio, uav=uav, destination=node(), eavesdroppers=listeners))


def node(x_m=0.0, rician_k=0.0, **more):
    return GroundNode((x_m, 0.0, 0.0), rician_k=rician_k, array=ONE, **more)


def random_beams(antennas):
    beams = oracle.gaussian(np.random.default_rng(3), 2 * antennas, antennas)[:antennas]
    return np.hsplit(beams / np.linalg.norm(beams), [1])


@pytest.mark.parametrize("risk", [1e-3, 1e-6])
@pytest.mark.parametrize("listeners", [1, 12])
def test_rayleigh_fades_exceed_the_rates_with_at_most_the_risk_and_not_far_less(risk, listeners):
    geometry = lone_antennas(*[node()] * listeners)
    for seed in SEEDS:
        rates = check(geometry, BEAM, NO_NOISE, risk, seed, IN_FLIGHT)
        assert risk / 30 < listeners * math.exp(-(2**rates.leak_rate - 1) / 100) <= risk
        assert risk / 30 < -math.expm1(-(2**rates.link_rate - 1) / 100) <= 1.5 * risk  # the link's margin is narrower


def test_a_quiet_listener_with_a_long_tail_is_not_lost_behind_a_steady_loud_one():
    geometry = lone_antennas(node(rician_k=1000.0, gain_db=10.0), node())  # the second is louder once in 20,000 times
    for seed in SEEDS:
        assert math.exp(-(2 ** check(geometry, BEAM, NO_NOISE, 1e-6, seed, IN_FLIGHT).leak_rate - 1) / 100) <= 1e-6


def test_a_cliff_far_out_in_the_pose_errors_is_found():
    """A listener stands outside a sharp cone, and nothing in its usual rates hints at that cone."""
    cone = AntennaPattern(gain_dbi=((0.0, 0.0), (45.0, 0.0), (45.01, -30.0), (180.0, -30.0)))
    geometry = lone_antennas(node(12.2, rician_k=10.0, position_sigma_m=0.5), pattern=cone)
    assert 4e-6 < ncx2.cdf((10 / 0.5) ** 2, 2, (12.2 / 0.5) ** 2) < 6e-6  # the chance that it is inside
    for seed in SEEDS:
        rarer, likelier = (check(geometry, BEAM, NO_NOISE, risk, seed, IN_FLIGHT).leak_rate for risk in (1e-6, 1e-4))
        assert likelier < 0.5 and rarer > math.log2(1 + 50)


@pytest.mark.parametrize(
    ("name", "changes"),
    [("street_k4", {}), ("collusion_k6", {"radio.fades_per_codeword": 2}), ("field_dipole_k4", {})],
)
def test_splitting_agrees_with_brute_force_at_a_site(name, changes):
    setup, risk, draws = scenario(name, changes), 0.004, 15_000
    beams, geometry = random_beams(setup.uav.array.elements), LinkGeometry.of(setup)
    geometry = replace(geometry, threat=replace(setup.threat, hidden=Scenario().threat.hidden))
    rates = check(geometry, *beams, risk, precision=replace(IN_FLIGHT, work_s=0.005))
    cases = [oracle.rates_by_pose(setup, setup.uav.start_m, *beams, draws, 1, None, each) for each in (True, False)]
    links, leaks = np.swapaxes(cases, 0, 1)
    for share in ((links < rates.link_rate).mean(axis=1).max(), (leaks > rates.leak_rate).mean(axis=1).max()):
        assert 0.3 * risk < share < risk + 2 * math.sqrt(risk / draws)


@pytest.mark.parametrize("risk", [0.05, 0.004])
def test_the_mean_over_a_band_with_reflections_matches_the_plain_channel(risk):
    setup, random, draws = scenario("street_k4", {"radio.bandwidth_hz": 1e7}), np.random.default_rng(0), 6000
    geometry, beams = over_the_band(LinkGeometry.of(setup)), random_beams(4)
    paths = draw_paths(geometry, draw_uav(geometry, draws, random), geometry.eavesdroppers, draws, random).faded(random)
    means = np.mean(
        [achievable_rate(paths.matrices(offset_hz), *beams) for offset_hz in geometry.band_offsets_hz], axis=0
    )
    leak_rate = check(geometry, *beams, risk, precision=replace(IN_FLIGHT, work_s=0.02)).leak_rate
    assert 0.2 * risk < np.mean(means.max(axis=0) > leak_rate) < risk + 2 * math.sqrt(risk / draws)


def test_the_hidden_leak_holds_at_a_rare_risk_round_its_worst_place():
    setup = scenario("hidden_k4", {"threat.hidden.watched_centre_m": [20, 0], "threat.hidden.watched_radius_m": 12})
    geometry, beams, random = (
        LinkGeometry.of(replace(setup, eavesdroppers=())),
        random_beams(4),
        np.random.default_rng(0),
    )
    stated = check(geometry, *beams, 0.002, precision=IN_FLIGHT, link_risk=0.05)
    places = complex(*stated.limited_by.position_m[:2]) + np.array([0, 1, -1, 1j, -1j])
    listeners = hiding.listeners(geometry, hiding.of_hidden(geometry).nearest(places))
    paths = draw_paths(geometry, draw_uav(geometry, 10_000, random), listeners, 10_000, random).faded(random)
    assert 0 < (achievable_rate(paths.matrices(), *beams) > stated.leak_rate).mean(axis=1).max() <= 0.002


@pytest.mark.parametrize("collusion", [False, True])
def test_knowing_less_does_not_lower_a_rare_leak(collusion):
    def leak_rate(sigma_m):
        changes = {"eavesdroppers.position_sigma_m": sigma_m, "threat.collusion": collusion}
        geometry = LinkGeometry.of(scenario("meadow_k4", changes, {"eavesdroppers.0.position_m": [0, 0, 1.5]}))
        return check(geometry, np.full((4, 1), 0.5), np.zeros((4, 0)), 1e-4, 0, IN_FLIGHT, 0.05).leak_rate

    assert leak_rate(9) > leak_rate(0.5) - 0.1


def test_a_plan_for_a_rare_risk_beats_the_usual_beams_at_that_risk():
    usual = scenario("meadow_wide_k6", QUICK)
    rare = replace(usual, risk=1e-5, link_risk=0.05)
    before, after = plan(usual), plan(rare)
    then = evaluate(rare, before.position_m, before.yaw_deg, before.precoder, before.noise_precoder)
    assert after.secrecy_rate > then.secrecy_rate + 0.5
    assert then.link_rate == pytest.approx(before.link_rate, abs=0.1) and then.leak_rate > before.leak_rate + 1


def test_a_plan_for_a_rare_risk_keeps_what_little_the_usual_beams_give():
    usual = scenario("meadow_wide_k4", {"planner.search_budget_s": 3600})
    rare, before = replace(usual, risk=1e-4, link_risk=0.05), plan(usual)
    then = evaluate(rare, before.position_m, before.yaw_deg, before.precoder, before.noise_precoder)
    assert plan(rare).secrecy_rate > then.secrecy_rate - 0.05 and then.secrecy_rate > 0.06


def test_the_link_has_the_leaks_risk_unless_it_is_given_its_own():
    geometry = lone_antennas(node())
    same, explicit, own = (check(geometry, BEAM, NO_NOISE, 1e-4, 0, IN_FLIGHT, each) for each in (None, 1e-4, 0.05))
    assert same == explicit and own.leak_rate == same.leak_rate and own.link_rate > same.link_rate + 2
    for name in ("risk", "link_risk"):
        with pytest.raises(InputError, match=name):
            scenario("meadow_k4", {name: 1e-7})
