"""For the same beams, knowing less never lowers the stated leak, nor raises the stated link."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import oracle
from examples import QUICK, scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import plan, step
from u2g_secure_ros.rates.check import FOR_PLANS, IN_FLIGHT, check

SIGMAS_M = (0, 0.1, 0.5, 1, 2.5, 6, 10, 11, 100, 1e4, math.inf)
# Each precision with the fall that its sampling error allows, in bit/s/Hz.
PRECISIONS = {"plan": (replace(FOR_PLANS, work_s=0.005), 0.2), "flight": (IN_FLIGHT, 0.35)}


@cache
def designed(name):
    setup = scenario(name)
    geometry = LinkGeometry.of(setup)
    design = step(geometry, setup, (), math.inf)
    return geometry, (design.precoder, design.noise_precoder)


def with_first(geometry, position_m, sigmas_m):
    """The first eavesdropper is moved, and has these sigmas."""
    people = geometry.eavesdroppers[np.arange(len(geometry.eavesdroppers))]
    people.position_m[:, 0], people.position_sigma_m[:, 0] = position_m, sigmas_m
    return replace(geometry, eavesdroppers=people)


@pytest.mark.parametrize("where", PRECISIONS)
@pytest.mark.parametrize("name", ["compact_k4_gnss", "eve4_k4_exact", "street_k4", "meadow_wide_k6", "collusion_k6"])
def test_a_larger_sigma_never_lowers_the_leak(name, where):
    (geometry, beams), (precision, allowed_fall) = designed(name), PRECISIONS[where]
    random = np.random.default_rng(len(name))
    for seed, (scatter_m, axes) in enumerate([(0.03, [0, 1]), (4, [0, 1, 2]), (8, [2]), (50, [0, 1])]):
        position_m = geometry.destination.position_m[:, 0] + [*random.normal(0, scatter_m, 2), 0]
        leaks, sigmas_m = [], np.zeros(3)
        for sigmas_m[axes] in SIGMAS_M:
            leaks.append(check(with_first(geometry, position_m, sigmas_m), *beams, 0.05, seed, precision).leak_rate)
        assert (np.maximum.accumulate(leaks) - leaks).max() <= allowed_fall, (position_m, axes, np.round(leaks, 2))


@pytest.mark.parametrize("sigmas_m", [(30, 30, 0), (1e4, 1e4, 0), (174, 0.2, 1e4), (0.2, 0.2, 1e4)])
def test_a_vague_eavesdropper_counts_for_at_least_any_place_where_it_could_be(sigmas_m):
    (geometry, beams), believed_m = designed("meadow_k4"), np.array([6, 6, 1.5])
    stated = check(with_first(geometry, believed_m, sigmas_m), *beams, 0.05, 0, IN_FLIGHT)
    assert stated.limited_by.vague and stated.limited_by.index == 0
    places_m = believed_m + np.minimum(sigmas_m, (15, 15, 8)) * np.random.default_rng(0).uniform(-1, 1, (12, 3))
    if min(sigmas_m[:2]) > 10:
        places_m[0] = geometry.destination.position_m[:, 0]
    for place_m in places_m:
        assert check(with_first(geometry, place_m, 0), *beams, 0.05, 0, IN_FLIGHT).leak_rate <= stated.leak_rate + 0.05


def test_a_plan_guards_against_a_vague_eavesdropper_that_cannot_come_near():
    setup = scenario("meadow_k4", QUICK)
    far = replace(setup.eavesdroppers[0], position_m=(100, 0, 1.5), position_sigma_m=15)
    made = plan(replace(setup, eavesdroppers=(far,)))
    assert made.secrecy_rate > 2
    for x_m in (55, 70, 100):
        there = replace(setup, eavesdroppers=(replace(far, position_m=(x_m, 0, 1.5), position_sigma_m=0),))
        beams = made.precoder, made.noise_precoder
        _, leaks = oracle.rates_by_pose(there, made.position_m, *beams, 2000, 1, made.yaw_deg)
        assert np.mean(leaks > made.leak_rate) <= 0.05


@pytest.mark.parametrize("name", ["meadow_k4", "eve4_k4_exact", "hidden_k4"])
def test_a_huge_sigma_of_the_uav_or_the_destination_flatters_no_rate(name):
    geometry, beams = designed(name)
    geometry = with_first(geometry, geometry.destination.position_m[:, 0] + (0.02, 0, 0), 0)
    uav, destination = geometry.uav, geometry.destination
    sound = check(geometry, *beams, 0.05, 0, IN_FLIGHT)
    for changes in (
        {"uav": replace(uav, position_sigma_m=np.full(3, 5.0))},
        {"uav": replace(uav, position_sigma_m=np.full(3, 100.0))},
        {"uav": replace(uav, attitude_sigma_rad=np.full(3, math.pi))},
        {"destination": replace(destination, position_sigma_m=np.full((3, 1), 100.0))},
    ):
        unsure = check(replace(geometry, **changes), *beams, 0.05, 0, IN_FLIGHT)
        assert unsure.leak_rate >= sound.leak_rate - 0.1 and unsure.link_rate <= sound.link_rate + 0.1
