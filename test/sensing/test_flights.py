"""The controller among several detectors, audited against the truth."""

import numpy as np
import pytest

from benchmark.detectors import Detector, Person, figures, fly_among, random_site
from examples import QUICK, scenario

THRIFTY = {"sim.airborne": True, "planner.step_iterations": 2, "planner.search_period_s": 4, "flight.precoder_hz": 5}


def flown(people, detectors, duration_s, seed=0):
    return fly_among(scenario("compact_k4_gnss", QUICK, THRIFTY, {"seed": seed}), people, detectors, duration_s)


def test_with_one_to_four_detectors_the_leak_is_over_for_at_most_the_risk():
    audits = [flown(*random_site(seed, 10), 10, seed)[1] for seed in range(8)]
    samples, shares = np.array([(audit.samples, audit.leak_share) for audit in audits]).T
    assert np.count_nonzero(samples > 100) >= 6
    assert np.average(shares, weights=samples) <= scenario().risk + 2 * shares.std(ddof=1) / np.sqrt(len(shares))


def test_with_three_healthy_detectors_and_two_people_standing_it_transmits():
    detectors = [Detector(10, 0.02), Detector(15, 0.13, sees=[0], memory_s=0), Detector(5, 0.4, sees=[1])]
    assert figures(*flown([Person([4]), Person([11 + 5j])], detectors, 15))[0] >= 0.9


@pytest.mark.parametrize("latency_s", [0.13, 0.45])
def test_the_person_of_the_slower_detector_is_guarded_against(latency_s):
    detectors = [Detector(sees=[0], sigma_m=0), Detector(latency_s=latency_s, sees=[1], sigma_m=0)]
    outputs, audit = flown([Person([-15]), Person([8 + 3j])], detectors, 3)
    assert outputs[-1].command.secrecy_rate > 0 and audit.true_rates.leak_rate <= outputs[-1].command.leak_rate
