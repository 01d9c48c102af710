import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from examples import QUICK, scenario
from u2g_secure_ros.control.output import State
from u2g_secure_ros.control.shaper import Shaper
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.quaternions import wrap_angle
from u2g_secure_ros.planning.location import step_along
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.settings.scenario import Wall
from u2g_secure_ros.sim.flight import fly


def test_it_turns_and_changes_height_within_the_limits_and_the_audit_holds():
    setup = scenario("street_k4", QUICK, {"sim.airborne": True})
    outputs, rows = zip(*fly(setup, 15), strict=True)
    assert all(Fence.for_setpoints(setup).contains(output.setpoint_m) for output in outputs)
    assert abs(rows[-1].z_m - 10) > 0.2 and abs(rows[-1].yaw_deg) > 3
    assert max(abs(wrap_angle(b.yaw_rad - a.yaw_rad)) for a, b in pairwise(outputs)) <= math.radians(30 * 0.05) + 1e-9
    assert np.mean([output.state is State.SECURE for output in outputs]) > 0.95
    assert 0 < rows[-1].leak_share < 0.1 and 0 < rows[-1].link_share < 0.1


@pytest.mark.parametrize("seed", range(12))
def test_the_setpoint_reaches_a_goal_among_walls_and_never_comes_near_one(seed):
    random, setup = np.random.default_rng(seed), scenario("meadow_k4", {"uav.d_max_m": 12, "flight.max_speed_mps": 3})
    ends_m = random.normal(0, 7, (6, 1, 3)) + random.normal(0, 3, (6, 2, 3))
    walls = [Wall(*map(tuple, ends * [1, 1, 0]), random.choice([9.0, 40.0])) for ends in ends_m]
    fence = Fence.for_setpoints(setup)
    clear = (wall for wall in walls if replace(fence, walls=(wall,)).contains(setup.uav.start_m))
    setup = replace(setup, site=replace(setup.site, walls=tuple(clear)))
    fence = Fence.for_setpoints(setup)
    region = Region(setup.uav, fence, LinkGeometry.of(setup))
    way_m = max((region.way_to(pose[:3]) for pose in region.spread(40)), key=len)
    shaper = Shaper(target_m := np.array(setup.uav.start_m), 0.0)
    for _ in range(900):
        before_m = shaper.position_m
        target_m = step_along(way_m, target_m, before_m, fence, setup.uav.d_delta_m)
        shaper.step(target_m, 0.0, 0.1, fence, setup)
        assert fence.contains(shaper.position_m) and fence.way_is_clear(before_m, shaper.position_m)
        assert np.linalg.norm(shaper.acceleration_mps2) <= 0.5 + 1e-6
        if math.dist(shaper.position_m, way_m[-1]) < 0.02:
            return
    pytest.fail(f"stuck at {shaper.position_m}")


def test_a_turn_never_passes_through_forbidden_headings():
    setup = scenario("meadow_k4", {"uav.yaw_range_deg": 150})
    shaper, headings_deg = Shaper(np.array(setup.uav.start_m), math.radians(140)), []
    for _ in range(100):
        shaper.step(None, math.radians(-170), 0.1, Fence.full(setup), setup)
        headings_deg.append(math.degrees(shaper.yaw_rad))
    assert max(headings_deg) < 140 and headings_deg[-1] == pytest.approx(-150)
