"""Heights, walls and yaw, whatever the planner sends."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bridges.px4.fake_autopilot import OFFBOARD, POSITION
from bridges.px4.walls import wall_distances_m
from u2g_secure_ros.bridges.px4.follower import Follower
from u2g_secure_ros.bridges.px4.limits import FlightLimits
from u2g_secure_ros.bridges.px4.setpoint import Setpoint
from u2g_secure_ros.model.quaternions import from_euler, wrap_angle
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario, Site, Wall

STUB = {"site.walls": [{"from_m": [3, -1], "to_m": [3, 1], "height_m": 20}]}


def random_site(rng):
    uav = {"start_m": [0, 0, 6], "min_altitude_m": rng.uniform(2, 6), "max_altitude_m": rng.uniform(6, 12)}
    uav |= {"yaw_deg": rng.uniform(-360, 360), "yaw_range_deg": float(rng.choice([0, 30, 120, 175, 180]))}
    scenario = override(Scenario(), {"flight.max_speed_mps": 4, "flight.max_yaw_rate_dps": 120})
    scenario = override(scenario, {f"uav.{name}": value for name, value in uav.items()})
    ends_m = rng.uniform(-8, 8, (3, 2, 3)) * [1, 1, 0]
    walls = tuple(Wall(tuple(a), tuple(a + (b - a) / 2), rng.uniform(1, 12)) for a, b in ends_m)
    return replace(scenario, site=Site(walls=walls))


@pytest.mark.parametrize("seed", range(12))
def test_the_command_its_way_and_its_feed_forward_keep_every_limit(seed):
    rng, step_s = np.random.default_rng(seed), 0.1
    scenario = random_site(rng)
    uav, walls, follower = scenario.uav, scenario.site.walls, Follower(FlightLimits.of(scenario))
    while follower.limits.start_problem(start_m := rng.uniform([-5, -5, 0], [5, 5, 0])):
        pass
    follower.start_from(start_m, rng.uniform(-math.pi, math.pi))
    points_m, aheads_m, yaws_rad = [follower.position_m], [], [follower.yaw_rad]
    for tick in range(400):
        if tick % 10 == 0:
            goal_m, speed_mps = rng.uniform([-8, -8, -1], [8, 8, 13]), rng.normal(size=3) * 3
            attitude, alive = from_euler(0, 0, rng.uniform(-4, 4)), rng.random() < 0.8
        goal_m, now_s = goal_m + speed_mps * step_s, tick * step_s
        if alive:
            follower.offer(Setpoint(now_s, 0, "map", goal_m, attitude), follower.position_m, now_s)
        if reset := rng.random() < 0.02:
            follower.shift(rng.normal(size=3) * 3)
        else:
            follower.step(now_s, step_s)
        assert reset or math.dist(follower.position_m, points_m[-1]) <= 5 * step_s + 1e-9
        assert math.hypot(*follower.velocity_mps) <= 5 + 1e-9
        points_m.append(follower.position_m)
        aheads_m.append(follower.position_m + 0.2 * follower.velocity_mps)
        yaws_rad.append(follower.yaw_rad)

    points_m = np.array(points_m)
    assert np.linalg.norm(np.diff(points_m, axis=0), axis=1).sum() > 10
    floors_m = np.minimum(np.maximum.accumulate(points_m[:-1, 2]), uav.floor_m)
    clearance_m = min(2, wall_distances_m(points_m[:1], walls)[0])
    for share in np.linspace(0, 1, 9):
        for from_m, to_m in ((points_m[:-1], points_m[1:]), (points_m[1:], np.array(aheads_m))):
            way_m = from_m + share * (to_m - from_m)
            assert np.linalg.norm(way_m[:, :2], axis=1).max() <= 7.5 + 1e-9
            assert (floors_m - 1e-9 <= way_m[:, 2]).all() and way_m[:, 2].max() <= uav.ceiling_m + 1e-9
            assert wall_distances_m(way_m, walls).min() >= clearance_m - 1e-6
    offsets_deg = np.degrees(np.unwrap([wrap_angle(yaw - math.radians(uav.yaw_deg)) for yaw in yaws_rad]))
    assert np.abs(np.diff(offsets_deg)).max() <= 150 * step_s + 1e-9
    if uav.yaw_range_deg < 180:
        assert np.diff(np.maximum(np.abs(offsets_deg), uav.yaw_range_deg)).max() <= 1e-9


def test_a_turn_across_a_wide_range_goes_the_long_way(make_bench):
    bench = make_bench({"uav.yaw_deg": 90, "uav.yaw_range_deg": 170, "flight.max_yaw_rate_dps": 200})
    bench.yaw_deg = 90 + 160
    bench.fly()
    start, bench.yaw_deg = len(bench.px4.targets), 90 - 160
    bench.run(2)
    headings_deg = np.degrees([target.yaw for target in bench.px4.targets[start:]])
    assert headings_deg[-1] == pytest.approx(160) and np.abs(headings_deg).max() < 160.01
    bench.yaw_deg = 0
    bench.bridge.configure(override(bench.scenario, {"uav.yaw_range_deg": 0}))
    bench.run(2)
    bench.yaw_deg = -45
    bench.run(1)
    assert "outside uav.yaw_range_deg" in bench.text and math.degrees(bench.px4.heading) == pytest.approx(90)


def test_after_a_gap_it_goes_round_a_wall_to_the_planner(make_bench):
    bench = make_bench({**STUB, "flight.max_speed_mps": 2})
    bench.goal_m = np.array([0.0, 2.0, 1.5])
    bench.fly()
    bench.goal_m = np.array([6.0, 1.0, 1.5])
    bench.run(0.3)
    assert "A wall is in the way" in bench.text
    bench.run(6)
    np.testing.assert_allclose(bench.true_m, bench.goal_m, atol=0.05)
    assert wall_distances_m(bench.sent()[:, [1, 0, 2]] * [1, 1, -1], bench.scenario.site.walls).min() > 2 - 1e-5
    bench.goal_m = np.array([4.5, 0.0, 1.5])
    bench.run(0.2)
    assert "Holding position. The planner's setpoint is too near a wall" in bench.text


def test_it_takes_off_a_little_inside_the_clearance_but_not_beside_the_wall(make_bench):
    bench = make_bench(STUB)
    bench.px4.true_ned, bench.goal_m = np.array([0, 2.5, 0]), np.array([1.3, 0, 1.5])
    bench.stays_out("The vehicle is too near a wall")
    bench.px4.true_ned = np.array([0, 1.2, 0])
    bench.run(5)
    np.testing.assert_allclose(bench.true_m, [1.2, 0, 1.5], atol=0.05)


def test_from_a_start_in_the_margin_it_follows_the_planner_round_a_wall(make_bench):
    wall = {"from_m": [-1, 5.8], "to_m": [1, 5.8], "height_m": 20}
    site = {"site.walls": [wall], "site.wall_clearance_m": 1, "flight.tether_margin_m": 2.5, "flight.max_speed_mps": 3}
    bench = make_bench({**site, "uav.d_max_m": 8, "px4.auto_arm": False})
    bench.px4.true_ned, bench.goal_m = np.array([7.5, 0, -5]), np.array([0, 7.5, 5])
    bench.px4.armed = True
    bench.px4.intention = POSITION
    bench.run(1)
    bench.px4.intention = OFFBOARD
    for corner_m in ([0, 7.5, 5], [2.5, 7, 5], [2.5, 4, 5]):
        bench.goal_m = np.array(corner_m, dtype=float)
        bench.run(3)
        np.testing.assert_allclose(bench.true_m, corner_m, atol=0.05)
    sent_m = bench.sent()[:, [1, 0, 2]] * [1, 1, -1]
    assert wall_distances_m(sent_m, bench.scenario.site.walls).min() >= 1
    bench.goal_m = np.array([7.5, 0, 5])  # once inside, the margin holds
    bench.run(4)
    assert math.hypot(*bench.true_m[:2]) == pytest.approx(5.5, abs=0.05)
