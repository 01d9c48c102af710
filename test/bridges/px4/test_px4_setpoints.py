"""What reaches PX4, whatever the planner sends."""

import math

import numpy as np
import pytest

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override


def test_position_velocity_and_yaw_arrive_in_ned(flying):
    flying.goal_velocity_mps = np.array([0.3, -0.5, 0.1])
    flying.run(1)
    target, (east, north, up) = flying.px4.targets[-1], flying.goal_m
    np.testing.assert_allclose(flying.sent(-1)[0], [north, east, -up, -0.5, 0.3, -0.1], atol=0.02)
    assert math.degrees(target.yaw) == pytest.approx(60, abs=0.01)
    assert (target.coordinate_frame, target.type_mask) == (1, 64 + 128 + 256 + 2048)


def test_a_leap_of_the_planner_becomes_a_ramp(flying):
    flying.goal_m, flying.yaw_deg = np.array([-4.0, 2.0, 3.0]), -160
    flying.run(8)
    np.testing.assert_allclose(flying.true_m, flying.goal_m, atol=0.05)
    assert np.linalg.norm(np.diff(flying.sent()[:, :3], axis=0), axis=1).max() < 1.26 * 0.025
    assert np.abs(np.diff(np.unwrap([target.yaw for target in flying.px4.targets]))).max() < math.radians(1)


def test_a_dead_planner_leaves_it_hovering_and_a_new_one_carries_on(flying):
    flying.goal_velocity_mps = np.array([1.0, 0.0, 0.0])
    flying.run(1)
    last_m, flying.goal_m = flying.goal_m, None
    flying.run(0.3)
    start = len(flying.px4.targets)
    flying.run(4)
    np.testing.assert_allclose(flying.sent(start), [[last_m[1], last_m[0], -last_m[2], 0, 0, 0]] * 160, atol=0.02)
    assert flying.text.startswith("flying: Holding position. No setpoint")
    flying.goal_m, flying.goal_velocity_mps = np.array([2.0, 0.0, 2.0]), np.zeros(3)
    flying.run(3)
    np.testing.assert_allclose(flying.true_m, flying.goal_m, atol=0.05)


def test_a_bad_setpoint_is_refused_by_name_and_the_vehicle_holds(flying):
    start = len(flying.px4.targets)
    for attribute, value, words in [
        ("goal_m", np.array([math.nan, 0, 5]), "no finite position"),
        ("goal_m", np.array([0, 0, math.inf]), "no finite position"),
        ("goal_m", np.array([0, 0, 1e300]), "no finite position"),
        ("goal_m", np.array([6, -6, 5.0]), "outside the tether"),
        ("goal_m", np.array([0, 0, -30.0]), "below the floor"),
        ("goal_m", np.array([0, 0, 0.9]), "below the floor"),
        ("goal_m", np.array([0, 0, 5000.0]), "above the ceiling"),
        ("goal_m", np.array([0, 0, 12.1]), "above the ceiling"),
        ("attitude", (0.0, 0.0, 0.0, 0.0), "no valid orientation"),
        ("frame_id", "odom", "frame 'odom', not 'map'"),
        ("age_s", 5.0, "too long ago"),
        ("age_s", -5.0, "in the future"),
    ]:
        flying.goal_m = np.array([-3.0, 3.0, 3.0])
        good = getattr(flying, attribute)
        setattr(flying, attribute, value)
        flying.run(0.5)
        assert "Holding position" in flying.text and words in flying.text
        setattr(flying, attribute, good)
    np.testing.assert_allclose(flying.sent(start), [[-1, 2, -1.5, 0, 0, 0]] * 240, atol=1e-3)
    flying.goal_m = None
    flying.run(1)
    assert "No setpoint" in flying.text


def test_no_target_leaves_the_tether_or_points_out_of_it(make_bench):
    bench = make_bench({"uav.start_m": [1, -2, 2], "uav.d_max_m": 3, "flight.max_speed_mps": 5}).fly()
    rng = np.random.default_rng(1)
    for _ in range(60):
        bench.goal_m = np.array([1, -2, 2]) + rng.normal(size=3) * 2
        bench.goal_velocity_mps = rng.normal(size=3) * 3
        if rng.random() < 0.2:
            bench.px4.error_ned = rng.normal(size=3)
            bench.px4.reset_counter += 1
        bench.run(0.5)
    sent = bench.sent()
    for ahead_s in (0, 0.2):
        reach_m = np.linalg.norm(sent[:, :2] + ahead_s * sent[:, 3:5] - [-2, 1], axis=1)
        assert 2.49 < reach_m.max() < 2.5 + 1e-5


def test_the_tether_shrinks_in_flight_only_around_the_command(flying):
    with pytest.raises(InputError, match="outside that tether"):
        flying.bridge.configure(override(flying.scenario, {"uav.d_max_m": 2}))
    wall = {"from_m": [3, -9], "to_m": [3, 9], "height_m": 20}
    with pytest.raises(InputError, match="too near that wall"):
        flying.bridge.configure(override(flying.scenario, {"site.walls": [wall]}))
    flying.bridge.configure(override(flying.scenario, {"uav.d_max_m": 3}))
    flying.goal_m = np.array([4.0, 0.0, 2.0])
    flying.run(0.5)
    assert "outside the tether" in flying.text
