"""Each eavesdropper of a crowd has errors of its own, however rare the error that sets the leak."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from examples import scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate
from u2g_secure_ros.model.propagation import draw_channels
from u2g_secure_ros.rates.check import IN_FLIGHT, check
from u2g_secure_ros.rates.sampled import Beams, drawn_rates
from u2g_secure_ros.settings.scenario import AntennaArray, GroundNode, Site, Wall

CROWD = 256
SILENT = np.zeros((1, 0))
PERSON = GroundNode((30.0, 0.0, 10.0), yaw_deg=0.0, rician_k=1e12, array=AntennaArray("linear", 1))


def crowd(count=CROWD, site=None, risk=0.05, **person):
    """Equal people at one place, 30 m from a single antenna. They differ in their errors alone."""
    setup = scenario("eve4_k4_exact", {"uav.array.elements": 1, "radio.fades_per_codeword": 1, "risk": risk})
    setup = replace(setup, eavesdroppers=(replace(PERSON, **person),) * count, site=site or Site())
    return LinkGeometry.of(replace(setup, uav=replace(setup.uav, start_m=(0.0, 0.0, 10.0))))


@pytest.mark.parametrize(
    "errors",
    [
        {"position_sigma_m": 3.0},
        {"rician_k": 0.0},
        {"yaw_deg": None, "array": AntennaArray("custom", 1, offsets_m=((3.0, 0.0, 0.0),))},
        {"yaw_deg": 90.0, "yaw_sigma_deg": 10.0, "array": AntennaArray("custom", 1, offsets_m=((3.0, 0.0, 0.0),))},
        {"site": Site(ground_permittivity=80.0)},
        {"site": Site(walls=(Wall((0.0, 5.0, 0.0), (40.0, 5.0, 0.0), 30.0),))},
    ],
    ids=["position", "fading", "unknown heading", "heading", "ground", "wall"],
)
def test_the_best_of_a_crowd_is_distributed_as_with_independent_errors(errors):
    geometry, beam = crowd(**errors), np.ones((1, 1))
    ours = drawn_rates(geometry, geometry.eavesdroppers, Beams.of(beam, SILENT), 512, 1, (0,))
    expected = achievable_rate(draw_channels(geometry, 512, np.random.default_rng(0))[1], beam, SILENT)
    assert stats.ks_2samp(ours.max(axis=0), expected.max(axis=0)).pvalue > 0.001
    assert stats.ks_2samp(ours.ravel(), expected.ravel()).statistic < 0.008
    assert abs(np.corrcoef(ours) - np.eye(CROWD)).max() < 0.25  # 5.6 standard errors


@pytest.mark.parametrize("risk", [0.005, 0.05])
@pytest.mark.parametrize("cause", ["position", "fading"])
def test_a_crowds_leak_is_over_the_stated_one_for_at_most_the_risk(cause, risk):
    """With one antenna at each end, the chance that anybody gets more than the stated leak has a closed form."""
    geometry = crowd(risk=risk, **({"position_sigma_m": 3.0} if cause == "position" else {"rician_k": 0.0}))
    radio, beam = geometry.radio, np.ones((1, 1))
    chances = []
    for seed in range(3):
        stated_snr = 2 ** check(geometry, beam, SILENT, risk, seed, IN_FLIGHT).leak_rate - 1
        range_m = (10 ** (radio.reference_snr_db / 10) / stated_snr) ** (1 / radio.path_loss_exponent)
        if cause == "position":
            each = stats.rice.cdf(range_m / 3.0, 30 / 3.0)
        else:
            each = np.exp(-((30 / range_m) ** radio.path_loss_exponent))
        chances.append(1 - (1 - each) ** CROWD)
    assert 0.1 * risk < np.mean(chances) <= risk  # the margin for sampling error is wide with so few samples
