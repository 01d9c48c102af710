"""MAVROS as a transport has the floors and the guards of the other two."""

import math

import numpy as np
import pytest

from bridges.px4.fake_autopilot import HOLD, HOME

FLOORS = {"px4.min_position_sigma_m": 0.5, "px4.min_attitude_sigma_deg": 3, "px4.min_heading_sigma_deg": 8}


def sigmas(vehicle):
    return np.sqrt(np.diag(vehicle.pose_covariance)) * np.repeat([1, math.degrees(1)], 3)


@pytest.mark.parametrize(("own_m", "own_deg", "stated"), [(0.01, 0.1, [0.5, 3, 8]), (0.9, 5, [0.9, 5, 8])])
def test_the_pose_has_the_floors_or_the_scenarios_wider_sigmas(make_bench, own_m, own_deg, stated):
    bench = make_bench({**FLOORS, "uav.position_sigma_m": own_m, "uav.attitude_sigma_deg": own_deg}, mavros=True).fly()
    vehicle = bench.poses[-1]
    np.testing.assert_allclose([*vehicle.position_m, math.degrees(vehicle.yaw_rad)], [*bench.true_m, 30], atol=1e-3)
    np.testing.assert_allclose(sigmas(vehicle), np.repeat(stated, [3, 2, 1]))
    assert bench.bridge.flying(bench.now_s)


def test_without_the_imu_plugin_the_heading_is_unknown(make_bench):
    bench = make_bench(FLOORS, mavros=True)
    bench.link.plugins.imu = False
    bench.run(1)
    assert sigmas(bench.poses[-1])[5] > 100 and "imu plugin" in bench.text


def test_a_lost_fix_stops_the_pose_although_mavros_goes_on_and_a_takeover_stands(make_bench):
    bench = make_bench(mavros=True).fly()
    bench.px4.position_valid = False
    bench.run(0.3)
    poses = len(bench.poses)
    bench.run(1)
    assert len(bench.poses) == poses and "no valid position" in bench.text
    bench.px4.intention = HOLD
    bench.stays_out("The pilot switched to Hold")


@pytest.mark.parametrize(
    ("settings", "flags", "words"),
    [
        ({"px4.origin_altitude_m": HOME[2] + 47}, 0x37F, "px4.origin_altitude_m"),
        ({"px4.origin_altitude_m": HOME[2] - 50}, 0x37F, "px4.origin_altitude_m"),
        ({}, 0x12F, "px4.frame_yaw_deg"),
    ],
)
def test_a_false_picture_arms_nothing(make_bench, settings, flags, words):
    bench = make_bench(settings, mavros=True)
    bench.px4.flags = flags
    bench.stays_out(words)
    assert not bench.px4.commands


@pytest.mark.parametrize("origin_ned", [[30, -20, 4], [0, 0, -3]])
def test_a_reset_is_seen_without_a_counter_and_the_vehicle_stays(make_bench, origin_ned):
    bench = make_bench({"px4.origin_altitude_m": HOME[2]}, mavros=True).fly()
    poses = len(bench.poses)
    bench.px4.move_origin(origin_ned)
    bench.run(2)
    assert bench.text.startswith("flying") and len(bench.poses) > poses + 40
    assert max(math.dist(pose.position_m, bench.goal_m) for pose in bench.poses[poses:]) < 0.1
    np.testing.assert_allclose(bench.true_m, bench.goal_m, atol=0.05)
