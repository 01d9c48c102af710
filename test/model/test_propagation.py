"""The plain NumPy channel and its rates, against the brute-force oracle and against cases worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ks_2samp

import oracle
from examples import scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate, as_one_receiver, with_distortion
from u2g_secure_ros.model.propagation import draw_channels, draw_paths, draw_uav
from u2g_secure_ros.settings.scenario import AntennaArray

LIGHT_MPS = 299_792_458
PATCH = {"uav.array.pattern.axis": [1, 0, -1], "uav.array.pattern.gain_dbi": [[0, 6], [30, 4], [90, -8], [180, -14]]}


def two_antennas(changes):
    """One antenna at (0, 0, 10) sends to one at (24, 0, 3), which is 25 m away."""
    setup = scenario("eve4_k4_exact", {"radio.path_loss_exponent": 2, "destination.position_m": [24, 0, 3]}, changes)
    uav = replace(setup.uav, start_m=(0, 0, 10), array=replace(setup.uav.array, kind="linear", elements=1))
    destination = replace(setup.destination, array=AntennaArray("linear", 1), rician_k=1e12)
    geometry, random = LinkGeometry.of(replace(setup, uav=uav, destination=destination)), np.random.default_rng(0)
    return draw_paths(geometry, draw_uav(geometry, 2000, random), geometry.destination, 2000, random)


def test_each_path_has_the_delay_and_the_gain_of_its_length_and_direction():
    wall = {"from_m": [0, 9], "to_m": [30, 9], "height_m": 20, "reflection": 0.5}
    slope = {"uav.array.pattern.axis": [0, 0, -2], "uav.array.pattern.gain_dbi": [[0, 9], [180, -9]]}
    receiver = {"destination.gain_db": 7, "destination.noise_figure_db": 4}
    paths = two_antennas({"site.ground_permittivity": 1e6, "site.walls": [wall], **slope, **receiver})
    lengths_m = np.linalg.norm([[24, 0, -7], [24, 0, -13], [24, 18, -7]], axis=1)
    from_axis_deg = np.degrees(np.arccos([7, 13, 7] / lengths_m))
    amplitudes = 10 ** ((40 + 7 - 4 + 9 - from_axis_deg / 10) / 20) / lengths_m * [1, 1, 0.5]
    assert paths.delays_s[:, 0, 0, 0, 0] == pytest.approx(lengths_m / LIGHT_MPS, rel=1e-12)
    assert abs(paths.gains).max(axis=(1, 2, 3, 4)) == pytest.approx(amplitudes, rel=0.01)
    assert paths.in_sight.all()


@pytest.mark.parametrize("convention", ["paper", "baseband"])
def test_off_the_carrier_the_phase_is_that_of_the_shifted_frequency(convention):
    paths = two_antennas({"radio.phase_convention": convention, "radio.wavelength_m": 0.06})
    expected = 4 * np.exp(-2j * np.pi * (LIGHT_MPS / 0.06 + 3e6) * 25 / LIGHT_MPS)
    assert paths.in_baseband().matrices(3e6)[0, 0, 0, 0] == pytest.approx(expected)
    assert paths.matrices(3e6)[0, 0, 0, 0] == pytest.approx(expected.conj() if convention == "paper" else expected)


def test_a_wall_in_the_way_is_reported_and_blocks_only_on_request():
    paths = two_antennas({"site.walls": [{"from_m": [12, -5], "to_m": [12, 5], "height_m": 7}]})
    assert not paths.in_sight.any() and paths.gains.all() and not paths.blocked_by_walls().gains.any()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("meadow_custom_k5", {"radio.polarisation": "horizontal", "radio.phase_sigma_deg": 20, "radio.evm_db": -12}),
        ("street_k4", {"eavesdroppers.noise_figure_db": 9, "radio.gain_sigma_db": 3, "threat.collusion": True}),
        ("street_k8", {"uav.yaw_deg": 70, "uav.attitude_sigma_deg": 15, **PATCH}),
    ],
)
def test_the_rates_at_a_site_are_distributed_as_the_oracles(name, changes):
    setup, random = scenario(name, changes), np.random.default_rng(1)
    beams = oracle.gaussian(random, 2, setup.uav.array.elements, 3)[0]
    signal, noise = np.hsplit(beams / np.linalg.norm(beams), [2])
    link, leaks = draw_channels(LinkGeometry.of(setup), 4096, random)
    ours = (
        achievable_rate(link, signal, with_distortion(signal, noise, setup.radio.evm_db)),
        achievable_rate(as_one_receiver(leaks) if setup.threat.collusion else leaks, signal, noise).max(axis=0),
    )
    for rates, expected in zip(
        ours, oracle.rates_by_pose(setup, setup.uav.start_m, signal, noise, 4096, 1), strict=True
    ):
        assert ks_2samp(rates, expected).statistic < 0.04


def test_nobody_listening_gives_no_channels():
    geometry = LinkGeometry.of(replace(scenario("street_k4"), eavesdroppers=()))
    link, leaks = draw_channels(geometry, 5, np.random.default_rng(2))
    assert link.shape == (5, 4, 4) and leaks.shape[:2] == (0, 5)


def test_the_rate_keeps_the_receivers_noise_at_200_db():
    """Three antennas hear one direction, so the rate is that of one antenna with three times the SNR."""
    channel = 1e10 * np.outer([1, 1j, -1], [1, 0, 0, 0])
    rate = achievable_rate(channel, np.full((4, 3), 0.25), np.zeros((4, 0)))
    assert rate == pytest.approx(np.log2(1 + 3e20 * 3 / 16), abs=1e-6)
