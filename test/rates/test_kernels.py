"""The compiled channel and rates against the plain NumPy channel and the brute-force oracle."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ks_2samp

import oracle
from examples import scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate, with_distortion
from u2g_secure_ros.model.propagation import draw_channels
from u2g_secure_ros.rates.bound import leak_bounds
from u2g_secure_ros.rates.check import check
from u2g_secure_ros.rates.sampled import Beams, drawn_rates
from u2g_secure_ros.settings.scenario import AntennaArray, AntennaPattern, GroundNode, UavArray, Wall


def random_beams(random, antennas, streams, noise_streams):
    beams = oracle.gaussian(random, 2, antennas, streams + noise_streams)[0]
    return np.hsplit(beams / np.linalg.norm(beams), [streams])


def random_array(random, elements):
    return AntennaArray("custom", elements, offsets_m=tuple(map(tuple, random.normal(0, 0.1, (elements, 3)))))


@pytest.mark.parametrize("transmit", range(1, 17))
def test_a_channel_without_chance_gives_the_oracles_rate_for_any_antenna_count(transmit):
    random = np.random.default_rng(transmit)
    convention, range_m = ("paper", "baseband")[transmit % 2], (10, 1000)[transmit % 3 == 0]
    setup = scenario(
        "eve4_k4_exact", {"radio.phase_convention": convention, "radio.reference_snr_db": 40 + range_m / 15}
    )
    place_m, array = tuple(range_m * random.normal(size=3)), random_array(random, int(random.integers(1, 17)))
    destination = GroundNode(place_m, random.uniform(-180, 180), 1e12, random.normal(0, 5), array=array)
    uav = replace(setup.uav, array=UavArray(**vars(random_array(random, transmit))), yaw_deg=random.uniform(-180, 180))
    setup = replace(setup, uav=uav, destination=destination)
    beams = random_beams(random, transmit, random.integers(1, transmit + 1), random.integers(transmit + 1))
    (link,), _ = oracle.rates_by_pose(setup, uav.start_m, *beams, 1, 2)
    assert drawn_rates(LinkGeometry.of(setup), None, Beams.of(*beams), 16, 2, (0,)) == pytest.approx(link, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("meadow_custom_k5", {"radio.polarisation": "horizontal", "radio.phase_sigma_deg": 20}),
        ("street_k4", {"eavesdroppers.gain_db": 9, "radio.gain_sigma_db": 3}),
        ("street_wide_k6", {"radio.fades_per_codeword": 3, "destination.rician_k": 1}),
        ("street_k8", {"uav.yaw_deg": 70, "uav.attitude_sigma_deg": 15, "destination.position_m": [40, 3, 1.5]}),
    ],
)
def test_the_rates_at_a_site_are_distributed_as_the_oracles(name, changes):
    setup = scenario(name, changes)
    setup = replace(setup, site=replace(setup.site, walls=(*setup.site.walls, Wall((-9, -4, 0), (-3, 7, 0), 9.0))))
    geometry, beams = LinkGeometry.of(setup), random_beams(np.random.default_rng(1), setup.uav.array.elements, 2, 1)
    expected = oracle.rates_by_pose(setup, setup.uav.start_m, *beams, 4096, 1)
    for receivers, samples in zip((None, geometry.eavesdroppers), expected, strict=True):
        ours = drawn_rates(geometry, receivers, Beams.of(*beams), 4096, 8, (0,)).max(axis=0)
        assert ks_2samp(ours, samples).statistic < 0.04


def random_pattern(random, entries):
    angles_deg = [0, *np.sort(random.uniform(0, 180, entries - 2)), 180]
    gains_dbi = random.uniform(-20, 12, entries)
    return AntennaPattern(tuple(random.normal(size=3)), tuple(zip(angles_deg, gains_dbi, strict=True)))


def plain_rates(geometry, signal, noise, sample_count):
    """The destination's rates (S,) and the eavesdroppers' (E, S) in the plain channel."""
    link, leaks = draw_channels(geometry, sample_count, np.random.default_rng(0))
    distorted = with_distortion(signal, noise, geometry.radio.evm_db)
    return achievable_rate(link, signal, distorted), achievable_rate(leaks, signal, noise)


@pytest.mark.parametrize("entries", [2, 5, 19, 181])
def test_a_pattern_and_an_evm_give_the_plain_channels_rates_in_every_direction(entries):
    random = np.random.default_rng(entries)
    setup = scenario("eve4_k4_exact", {"radio.evm_db": -15, "radio.reference_snr_db": 55})
    nodes = [GroundNode(tuple(place_m), 0.0, 1e12, noise_figure_db=3) for place_m in random.normal(0, 30, (65, 3))]
    uav = replace(setup.uav, array=replace(setup.uav.array, pattern=random_pattern(random, entries)))
    geometry = LinkGeometry.of(replace(setup, uav=uav, destination=nodes[0], eavesdroppers=tuple(nodes[1:])))
    geometry = replace(geometry, uav=replace(geometry.uav, attitude_rad=random.uniform(-3, 3, 3)))
    beams = random_beams(random, 4, 2, 1)
    link, leaks = plain_rates(geometry, *beams, 1)
    assert drawn_rates(geometry, None, Beams.of(*beams), 16, 2, (0,))[0] == pytest.approx(link[0], abs=2e-3)
    ours = drawn_rates(geometry, geometry.eavesdroppers, Beams.of(*beams), 16, 2, (0,))
    assert ours[:, 0] == pytest.approx(leaks[:, 0], abs=5e-3)


@pytest.mark.parametrize(("name", "entries"), [("street_k4", 4), ("street_k8", 40), ("meadow_custom_k5", 9)])
def test_each_reflection_takes_the_gain_of_its_own_direction_under_the_sampled_attitude(name, entries):
    random = np.random.default_rng(entries)
    setup = scenario(name, {"uav.attitude_sigma_deg": 10, "uav.yaw_deg": 40, "radio.evm_db": -20})
    uav = replace(setup.uav, array=replace(setup.uav.array, pattern=random_pattern(random, entries)))
    geometry = LinkGeometry.of(replace(setup, uav=uav))
    beams = random_beams(random, geometry.antennas, 2, 1)
    ours = [drawn_rates(geometry, each, Beams.of(*beams), 4096, 1, (0,)) for each in (None, geometry.eavesdroppers)]
    for rates, expected in zip(np.vstack(ours), np.vstack(plain_rates(geometry, *beams, 4096)), strict=True):
        assert ks_2samp(rates, expected).statistic < 0.045


def test_the_evm_lowers_the_link_and_leaves_the_leak_as_it_is():
    beams = random_beams(np.random.default_rng(5), 4, 1, 0)
    setups = (scenario("meadow_k4", {"radio.reference_snr_db": 80}, evm) for evm in ({}, {"radio.evm_db": -10}))
    clean, distorted = (check(LinkGeometry.of(setup), *beams, 0.05) for setup in setups)
    assert distorted.link_rate < clean.link_rate - 5 and distorted.leak_rate == clean.leak_rate


def test_a_wall_ends_a_link_but_never_protects():
    setup, beams = scenario("meadow_k4"), random_beams(np.random.default_rng(2), 4, 1, 1)
    plain = check(LinkGeometry.of(setup), *beams, 0.05)
    screen = Wall((2.5, -50, 0), (2.5, 50, 0), 40.0)
    walled = check(LinkGeometry.of(replace(setup, site=replace(setup.site, walls=(screen,)))), *beams, 0.05)
    assert walled.link_rate == 0 < plain.link_rate and walled.leak_rate == pytest.approx(plain.leak_rate, abs=0.08)


@pytest.mark.parametrize("name", ["street_k4", "grid_k4_sensed", "grid_k6_exact"])
def test_no_rate_exceeds_the_bound_that_rules_out_far_eavesdroppers(name):
    setup, random = scenario(name), np.random.default_rng(3)
    nodes = [replace(setup.eavesdroppers[0], position_m=(x, y, 0)) for x, y in random.normal(0, 40, (60, 2))]
    geometry = LinkGeometry.of(replace(setup, eavesdroppers=tuple(nodes)))
    beams = Beams.of(*random_beams(random, geometry.antennas, 2, 0))
    rates = drawn_rates(geometry, geometry.eavesdroppers, beams, 256, 64, (0,)).max(axis=1)
    bounds = leak_bounds(geometry, geometry.eavesdroppers, beams, 3.0, 5.0)
    assert (rates <= bounds).all() and (bounds < rates.max()).any()
