"""The world's z: checked against the ground, and kept in place."""

import numpy as np
import pytest

from bridges.px4.fake_autopilot import HOME, POSITION
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override


@pytest.mark.parametrize(("error_m", "ceiling_m"), [(50, 12), (-50, 12), (-50, 100), (5, 12), (-5, 12), (400, 12)])
def test_a_wrong_origin_altitude_is_named_and_nothing_is_armed(make_bench, error_m, ceiling_m):
    bench = make_bench({"px4.origin_altitude_m": HOME[2] + error_m, "uav.max_altitude_m": ceiling_m})
    bench.px4.clock_s = 4
    bench.stays_out("px4.origin_altitude_m")
    assert f"z = {-error_m} m" in bench.text and "puts at 488 m" in bench.text
    assert not bench.px4.commands and not bench.px4.targets and bench.bridge.health(bench.now_s).fault


@pytest.mark.parametrize("seen_standing", [True, False])
def test_nor_is_a_vehicle_taken_that_the_pilot_flew_to_a_height_that_looks_right(make_bench, seen_standing):
    bench = make_bench({"px4.origin_altitude_m": HOME[2] + 20, "px4.auto_arm": False})
    bench.run(seen_standing)
    bench.px4.armed, bench.px4.intention, bench.px4.true_ned = True, POSITION, np.array([0, 0, -22.0])
    bench.stays_out("px4.origin_altitude_m")


@pytest.mark.parametrize(("below_m", "takeoff_m"), [(-2, 0), (6, 6)])
def test_the_error_of_gnss_and_a_declared_roof_pass(make_bench, below_m, takeoff_m):
    bench = make_bench({"px4.origin_altitude_m": HOME[2] - below_m, "px4.takeoff_height_m": takeoff_m})
    bench.px4.clock_s, bench.goal_m = 4, np.array([0.0, 0.0, 8.0])
    bench.run(3)
    assert bench.text == "flying: Following the planner."


def test_a_vehicle_far_above_the_ceiling_is_not_taken(make_bench):
    bench = make_bench({"px4.auto_arm": False})
    bench.px4.armed, bench.px4.intention, bench.px4.true_ned = True, POSITION, np.array([0, 0, -30.0])
    bench.stays_out("above the ceiling")


def test_the_ceiling_comes_down_only_above_the_command(flying):
    flying.goal_m = np.array([2.0, -1.0, 11.0])
    flying.run(8)
    with pytest.raises(InputError, match="above that ceiling"):
        flying.bridge.configure(override(flying.scenario, {"uav.max_altitude_m": 10}))


@pytest.mark.parametrize(("jump_m", "settings"), [(4, {}), (-6, {"px4.origin_altitude_m": HOME[2]})])
def test_a_height_reset_leaves_the_vehicle_where_it_is_and_widens_its_error(make_bench, jump_m, settings):
    bench = make_bench(settings).fly()
    poses, bench.px4.error_ned, bench.px4.reset_counter = len(bench.poses), np.array([0, 0, jump_m]), 12
    bench.run(4)
    np.testing.assert_allclose(bench.true_m, bench.goal_m, atol=0.05)
    np.testing.assert_allclose([pose.position_m[2] for pose in bench.poses[poses:]], 1.5, atol=0.05)
    assert bench.poses[-1].pose_covariance[2, 2] == pytest.approx(0.16 + jump_m**2 / 4, abs=0.05)


@pytest.mark.parametrize(("error_m", "settings"), [(2, {}), (-7, {"px4.origin_altitude_m": HOME[2]})])
def test_a_restart_with_another_altitude_keeps_the_hover_height(make_bench, error_m, settings):
    bench = make_bench(settings).fly()
    bench.px4.true_ned, bench.px4.altitude_error_m = np.zeros(3), error_m
    bench.px4.boot()
    bench.run(1)
    bench.bridge.enable(bench.now_s)
    bench.fly()
    assert bench.poses[-1].pose_covariance[2, 2] == pytest.approx(0.16)


def test_a_reset_that_mends_the_height_on_the_ground_is_believed(make_bench):
    bench = make_bench()
    bench.px4.error_ned = np.array([0, 0, 8.0])
    bench.stays_out("z = -8 m")
    bench.px4.error_ned, bench.px4.reset_counter = np.zeros(3), 12
    bench.fly()
