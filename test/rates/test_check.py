from dataclasses import replace

import numpy as np
import pytest

import oracle
from examples import QUICK, scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.rates.check import IN_FLIGHT, Rates, check
from u2g_secure_ros.settings.scenario import AntennaArray


@pytest.mark.parametrize("snr_db", [0, 40, 110])
@pytest.mark.parametrize("rician_k", [0, 10, 1e6])
def test_exact_rates_match_brute_force_with_unlike_receivers(snr_db, rician_k):
    base = scenario("eve4_k4_exact", {"radio.reference_snr_db": snr_db, "destination.rician_k": rician_k})
    other = replace(
        base.eavesdroppers[0], position_m=(-9, 3, 0), rician_k=rician_k, array=AntennaArray("circular", 3, 1.0)
    )
    setup = replace(base, eavesdroppers=(*base.eavesdroppers, other))
    beams = oracle.gaussian(np.random.default_rng(8), 8, 3)[:4]
    precoder, noise = np.hsplit(beams / np.linalg.norm(beams), [2])
    rates = check(LinkGeometry.of(setup), precoder, noise, 0.05)
    (link,), (leak,) = oracle.rates_by_pose(setup, setup.uav.start_m, precoder, noise, 1, 40_000)
    assert (rates.link_rate, rates.leak_rate) == pytest.approx((link, leak), abs=0.03, rel=0.002)
    assert rates.link_rate <= link + 0.03 and rates.leak_rate >= leak - 0.03


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("eve4_k4_sensed", {}),
        ("compact_k4_gnss", {"risk": 0.2}),
        ("eve4_k4_exact", {"uav.attitude_sigma_deg": 0.15, "eavesdroppers.position_sigma_m": 0.02}),
    ],
)
def test_the_stated_rates_fail_no_more_often_than_the_risk(name, changes):
    setup = scenario(name, QUICK, changes)
    made = plan(setup)
    links, leaks = oracle.rates_by_pose(setup, made.position_m, made.precoder, made.noise_precoder, 1000, 200)
    quick = check(
        LinkGeometry.of(setup).at(made.position_m), made.precoder, made.noise_precoder, setup.risk, 0, IN_FLIGHT
    )
    fewest = replace(IN_FLIGHT, work_s=0)
    least = check(LinkGeometry.of(setup).at(made.position_m), made.precoder, made.noise_precoder, setup.risk, 0, fewest)
    allowed = setup.risk + 3 * np.sqrt(setup.risk / 1000)
    for rates in (made, quick, least):
        assert np.mean(links < rates.link_rate) <= allowed and np.mean(leaks > rates.leak_rate) <= allowed
    assert made.secrecy_rate >= 0.9 * (np.quantile(links, setup.risk) - np.quantile(leaks, 1 - setup.risk))


def test_silence_has_no_rate_and_nobody_listening_has_no_leak():
    setup, beam = scenario(), np.full((4, 1), 0.5)
    assert check(LinkGeometry.of(setup), 0 * beam, beam, 0.05) == Rates(0, 0)
    alone = check(LinkGeometry.of(replace(setup, eavesdroppers=())), beam, 0 * beam, 0.05)
    assert alone.leak_rate == 0 < alone.link_rate
