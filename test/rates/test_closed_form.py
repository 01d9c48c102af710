import mpmath
import numpy as np
import pytest

import oracle
from u2g_secure_ros.rates.closed_form import expected_log_dets, lower_bound, upper_bound, upper_bound_coefficients


def r_upper(transmit, receive, eigenvalues, gains):
    return upper_bound(
        np.array(gains, float), upper_bound_coefficients(np.array(eigenvalues, float), transmit, receive)
    )


def mean_channel(eigenvalues, receive, transmit):
    mean = np.zeros((receive, transmit))
    mean[range(len(eigenvalues)), range(len(eigenvalues))] = np.sqrt(eigenvalues)
    return mean


@pytest.mark.parametrize(
    ("eigenvalues", "expected"), [([20], 3.1385), ([20, 3], 4.7706), ([20, 3, 0], 5.1934), ([50, 20, 3, 0.2], 7.9897)]
)
def test_proposition_1_gives_the_reference_values(eigenvalues, expected):
    assert expected_log_dets(np.array(eigenvalues, float), 4)[-1] == pytest.approx(expected, abs=5e-5)


def test_proposition_2_gives_the_reference_values():
    assert r_upper(4, 2, [20, 3], [2, 1, 0.5])[0] == pytest.approx(4.703884, abs=5e-7)
    assert r_upper(4, 8, [30, 5, 1, 0.3], [2, 1, 0.4, 0.1])[0] == pytest.approx(8.411089, abs=5e-7)


@pytest.mark.parametrize(
    "eigenvalues", [[5, 5, 5], [20, 1e-9, 1e-12, 0], [0, 0], [300, 299.999, 1e-3], [7] * 8, np.geomspace(60, 1e-6, 16)]
)
def test_proposition_1_matches_the_determinant_ratio_in_high_precision(eigenvalues):
    streams, receive = len(eigenvalues), min(16, len(eigenvalues) + 2)
    with mpmath.workdps(150):
        apart = [
            mpmath.mpf(float(value)) + (index + 1) * mpmath.mpf("1e-13") for index, value in enumerate(eigenvalues)
        ]
        total = sum(mpmath.digamma(receive - i) for i in range(streams))
        inverse = mpmath.matrix([[value**i for value in apart] for i in range(streams)]) ** -1
        for j, value in enumerate(apart):
            for i in range(streams):
                first = receive - streams + i + 1
                series = value / first * mpmath.hyp2f2(1, 1, 2, first + 1, -value)  # the sum of incomplete gammas
                total += inverse[j, i] * value**i * series
    assert expected_log_dets(np.array(eigenvalues, float), receive)[-1] == pytest.approx(float(total), abs=1e-5)


@pytest.mark.parametrize("rician_k", [0, 1e-3, 10, 1e6])
@pytest.mark.parametrize("antennas", [1, 3, 16])
def test_r_lower_is_a_lower_bound_with_the_right_log_det(rician_k, antennas):
    random = np.random.default_rng(4)
    eigenvalues = rician_k * np.linalg.svd(np.exp(2j * np.pi * random.random((antennas, antennas))))[1] ** 2
    channels = mean_channel(eigenvalues, antennas, antennas) + oracle.gaussian(random, 4000, antennas, antennas)
    samples = 2 * np.linalg.slogdet(channels)[1]
    log_det = expected_log_dets(eigenvalues, antennas)[-1]
    assert log_det == pytest.approx(samples.mean(), abs=4 * samples.std() / np.sqrt(2000))
    gains = np.full(antennas, 30 / antennas / (rician_k + 1))
    assert 0 < lower_bound(gains, log_det)[0] <= oracle.log2_det(channels, np.diag(gains)).mean() * np.log(2) + 0.01


@pytest.mark.parametrize(
    ("transmit", "receive", "eigenvalues", "gains"),
    [(4, 2, [20, 3], [1, 1, 1, 1]), (3, 5, [4, 4, 0], [2, 0.5]), (16, 2, [0, 0], [0.1] * 16), (1, 1, [1e6], [1e-5])],
)
def test_r_upper_is_the_log_of_the_mean_determinant_over_random_beams(transmit, receive, eigenvalues, gains):
    random = np.random.default_rng(5)
    beams = np.linalg.qr(oracle.gaussian(np.random.default_rng(6), 40_000, transmit, len(gains)))[0]
    channels = mean_channel(eigenvalues, receive, transmit) + oracle.gaussian(random, 40_000, receive, transmit)
    expected = np.log(np.mean(2 ** oracle.log2_det(channels @ beams, np.diag(gains))))
    assert r_upper(transmit, receive, eigenvalues, gains)[0] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("gains", [[2, 1, 0.5], [1, 1, 1], [1e-4] * 16, [1e9] * 16])
def test_gradients_match_finite_differences(gains):
    gains = np.array(gains, float)
    for function in (lambda g: lower_bound(g, 4.0), lambda g: r_upper(16, 16, [1e8, 1e8, 5, 0], g)):
        steps = np.diag(1e-5 * gains)
        numeric = [(function(gains + step)[0] - function(gains - step)[0]) / (2 * step.sum()) for step in steps]
        np.testing.assert_allclose(function(gains)[1], numeric, rtol=1e-5)


def test_zero_power_gives_zero_rate():
    assert lower_bound(np.array([1.0, 0.0]), 4.0)[0] == 0
    rate, gradient = r_upper(4, 2, [20, 3], [0, 0])
    assert rate == 0
    np.testing.assert_allclose(gradient, 2 + 23 / 4)
