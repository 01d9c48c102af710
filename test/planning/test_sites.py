import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import oracle
from examples import QUICK, SITES, scenario
from u2g_secure_ros import InputError, plan
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import search
from u2g_secure_ros.settings.scenario import Wall


@cache
def planned(name):
    return plan(scenario(name))


def test_the_sites_rates_beat_a_plain_search_and_the_plans_keep_to_the_fence():
    for name, reachable in SITES.items():
        made = planned(name)
        assert made.secrecy_rate + 0.15 >= 0.9 * reachable, name
        assert Fence.full(scenario(name)).contains(made.position_m) and abs(made.yaw_deg) <= 180
    assert sum(planned(name).secrecy_rate for name in SITES) >= sum(SITES.values())


@pytest.mark.parametrize("name", ["meadow_custom_k5", "street_wide_k6", "collusion_k6", "strong_k8"])
def test_the_stated_rates_at_a_site_are_honest_and_not_timid(name):
    made = planned(name)
    link, leak = oracle.score(scenario(name), made, 6000)
    assert made.link_rate <= link + 0.1 and made.leak_rate >= leak - 0.1 and made.secrecy_rate >= 0.9 * (link - leak)


def test_beams_in_the_wrong_phase_convention_have_no_secrecy():
    made = planned("meadow_k4")
    link, leak = oracle.score(scenario("meadow_k4", {"radio.phase_convention": "paper"}), made)
    assert link - leak < 0.3 * made.secrecy_rate


def test_the_heading_stays_in_its_range_and_the_papers_method_keeps_height_and_heading():
    setup = scenario("meadow_custom_k5", QUICK, {"uav.yaw_deg": 170, "uav.yaw_range_deg": 25})
    assert 0 < abs(plan(setup).yaw_deg - 170) <= 25 + 1e-6
    papers = plan(replace(setup, method="paper"))
    assert (papers.position_m[2], papers.yaw_deg) == (10, 170)


def walled(setup, *walls):
    return replace(setup, site=replace(setup.site, walls=walls))


def test_it_goes_round_a_wall_to_see_the_destination():
    setup = walled(scenario("meadow_k4", QUICK), Wall((3, -2, 0), (3, 30, 0), 40.0))
    best = search(LinkGeometry.of(setup), setup, (), 0, math.inf).best
    assert best.score > 1 and best.position_m[1] < -2
    assert all(Fence.full(setup).way_is_clear(*leg) for leg in pairwise(best.way_m))
    assert np.array_equal([best.way_m[0], best.way_m[-1]], [setup.uav.start_m, best.position_m])


def test_a_place_that_no_way_leads_to_is_not_chosen():
    setup = walled(scenario("meadow_k4", QUICK), Wall((-30, -3, 0), (30, -3, 0), 40.0))
    assert plan(setup).position_m[1] >= -1


def test_a_destination_that_no_point_can_see_is_refused():
    with pytest.raises(InputError, match="destination.position_m"):
        plan(walled(scenario("meadow_k4"), Wall((15, -90, 0), (15, 90, 0), 60.0)))
