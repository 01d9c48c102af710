"""uav/odometry, and the world frame that it is in."""

import math

import numpy as np
import pymap3d
import pytest
from scipy.spatial.transform import Rotation

from bridges.px4.fake_autopilot import HOME, METRES_PER_DEGREE
from u2g_secure_ros.bridges.px4.vehicle import stated_variances
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

VISION = 0x12F  # the flags of an estimator with a position, and no GNSS


def test_pose_twist_and_covariance_are_px4s_in_ros_frames(flying):
    flying.yaw_deg, flying.goal_velocity_mps = 90, np.array([0.5, 0.2, 0.0])
    flying.run(3)
    vehicle = flying.poses[-1]
    np.testing.assert_allclose(vehicle.position_m, flying.true_m, atol=1e-4)
    assert math.degrees(vehicle.yaw_rad) == pytest.approx(90) and vehicle.time_s == pytest.approx(flying.now_s)
    np.testing.assert_allclose(vehicle.pose_covariance, np.diag([0.09, 0.04, 0.16, 4e-4, 1e-4, 9e-4]), atol=1e-7)
    np.testing.assert_allclose(vehicle.velocity_flu_mps, [0.2, -0.5, 0], atol=0.03)
    np.testing.assert_allclose(vehicle.angular_velocity_flu_rps, [0.1, -0.2, -0.3], atol=1e-6)


def test_the_least_sigma_only_ever_widens_the_covariance(make_bench):
    least = {"position_sigma_m": 0.35, "attitude_sigma_deg": math.degrees(0.015), "heading_sigma_deg": 9}
    bench = make_bench({f"px4.min_{name}": value for name, value in least.items()})
    bench.run(0.5)
    expected = [0.35**2, 0.35**2, 0.16, 4e-4, 0.015**2, math.radians(9) ** 2]
    np.testing.assert_allclose(np.diag(bench.poses[-1].pose_covariance), expected, atol=1e-7)


def test_a_pose_that_was_held_up_keeps_its_age(flying):
    flying.px4.backlog = []
    flying.run(0.6)
    backlog, flying.px4.backlog, flying.px4.sends_odometry = flying.px4.backlog, None, False
    flying.px4.write(backlog[0])
    flying.run(0.025)
    assert flying.now_s - flying.poses[-1].time_s > 0.5


@pytest.mark.parametrize("gnss", [True, False])
def test_a_clock_that_is_synchronised_anew_does_not_end_the_flight(make_bench, gnss):
    flying = make_bench(gnss=gnss).fly()
    for jump_s in (1.7e9, -1.7e9):
        poses, flying.px4.epoch_s = len(flying.poses), flying.px4.epoch_s + jump_s
        flying.run(1)
        assert flying.text.startswith("flying") and len(flying.poses) > poses + 20
        assert flying.poses[-1].time_s == pytest.approx(flying.now_s, abs=0.01)


def test_a_pose_that_is_not_finite_is_withheld(flying):
    poses, flying.px4.armed, flying.px4.error_ned = len(flying.poses), False, np.full(3, math.nan)
    flying.run(0.5)
    assert len(flying.poses) == poses and "no finite position" in flying.text


@pytest.mark.parametrize("gnss", [True, False])
def test_when_px4s_frame_moves_the_vehicle_and_its_pose_stay(make_bench, gnss):
    bench = make_bench(gnss=gnss).fly()
    poses = len(bench.poses)
    bench.px4.move_origin([30, -20, 4])
    bench.run(4)
    assert bench.text.startswith("flying") and len(bench.poses) > poses + 140
    np.testing.assert_allclose(bench.true_m, bench.goal_m, atol=0.05)
    assert max(np.linalg.norm(pose.position_m - bench.goal_m) for pose in bench.poses[poses:]) < 0.2


def test_when_px4_corrects_its_estimate_the_anchor_stays_and_the_vehicle_walks_back(flying):
    flying.px4.error_ned = np.array([-2.0, 0.0, 0.0])  # a drift, which no reset announces
    flying.run(3)
    assert flying.true_m[1] - flying.goal_m[1] == pytest.approx(2, abs=0.05)
    start = len(flying.px4.targets)
    flying.px4.error_ned, flying.px4.reset_counter = np.zeros(3), 12
    flying.run(5)
    np.testing.assert_allclose(flying.true_m, flying.goal_m, atol=0.05)
    assert np.abs(np.diff(flying.sent(start + 1)[:, 0])).max() < 0.1


def test_an_origin_that_moves_while_the_link_is_down_is_found_again(flying):
    flying.px4.connected = False
    flying.run(1.5)
    poses = len(flying.poses)
    flying.px4.move_origin([-7, 12, -3])
    flying.px4.connected = True
    flying.run(2)
    assert len(flying.poses) > poses
    np.testing.assert_allclose([pose.position_m - flying.true_m for pose in flying.poses[poses:]], 0, atol=0.02)


def test_a_restart_elsewhere_keeps_the_anchor(flying):
    flying.px4.boot()
    flying.px4.true_ned = flying.px4.origin_ned = np.array([3.0, -4.0, 0.0])
    poses = len(flying.poses)
    flying.run(2)
    assert len(flying.poses) > poses
    np.testing.assert_allclose([pose.position_m - [-4, 3, 0] for pose in flying.poses[poses:]], 0, atol=0.02)


def test_without_gnss_a_restart_loses_the_anchor_until_the_operator_vouches(make_bench):
    bench = make_bench(gnss=False).fly()
    bench.px4.boot()
    poses = len(bench.poses)
    bench.stays_out("no global origin")
    assert len(bench.poses) == poses
    bench.bridge.enable(bench.now_s)
    bench.run(4)
    assert bench.text.startswith("flying")


def test_without_gnss_so_does_a_reset_while_the_position_is_lost(make_bench):
    bench = make_bench(gnss=False).fly()
    bench.px4.position_valid = False
    bench.run(1.5)
    bench.px4.move_origin([2, 1, 0])
    bench.run(0.1)
    bench.px4.position_valid, start = True, len(bench.px4.targets)
    bench.run(2)
    assert not len(bench.sent(start))  # a velocity of zero, and no point
    bench.stays_out("no global origin")


def test_a_surveyed_origin_places_the_world_and_is_waited_for(make_bench):
    latitude = HOME[0] - 3 / METRES_PER_DEGREE
    bench = make_bench({"px4.origin_latitude_deg": latitude, "px4.origin_longitude_deg": HOME[1]}, gnss=False)
    bench.stays_out("Waiting for PX4's global origin")
    assert not bench.poses
    bench.px4.gnss = True
    bench.run(0.5)
    np.testing.assert_allclose(bench.poses[0].position_m, [0, 3, 0], atol=0.02)


@pytest.mark.parametrize(("east_m", "north_m"), [(0, 200), (-200, 30)])
def test_a_far_origin_is_measured_on_the_ellipsoid(make_bench, east_m, north_m):
    origin = pymap3d.enu2geodetic(-east_m, -north_m, 0, *HOME)[:2]
    survey = dict(zip(("px4.origin_latitude_deg", "px4.origin_longitude_deg"), map(float, origin), strict=True))
    bench = make_bench({**survey, "uav.start_m": [east_m, north_m, 2]})
    bench.px4.clock_s, bench.goal_m = 4, np.array([east_m + 1, north_m - 1, 2.0])
    bench.run(6)
    np.testing.assert_allclose(bench.poses[0].position_m, [east_m, north_m, 0], atol=0.02)
    np.testing.assert_allclose(bench.true_m, [1, -1, 2], atol=0.03)


@pytest.mark.parametrize("flags", [VISION, VISION | 0x10], ids=["no origin", "an origin set by hand"])
def test_a_frame_that_is_not_known_to_point_north_is_not_used(make_bench, flags):
    bench = make_bench()
    bench.px4.flags = flags
    bench.stays_out("px4.frame_yaw_deg")
    assert not bench.poses


@pytest.mark.parametrize(("yaw_deg", "gnss"), [(90, False), (-35, True)])
def test_a_declared_frame_is_turned_into_the_world(make_bench, yaw_deg, gnss):
    bench = make_bench({"px4.frame_yaw_deg": yaw_deg}, gnss=gnss)
    bench.px4.flags, bench.px4.frame_turn = VISION, Rotation.from_euler("z", yaw_deg, degrees=True).as_matrix()
    bench.yaw_deg = 90 + yaw_deg - 20
    bench.fly()
    np.testing.assert_allclose(bench.poses[-1].position_m, bench.true_m, atol=1e-3)
    assert math.degrees(bench.px4.heading) == pytest.approx(20)
    assert math.degrees(bench.poses[-1].yaw_rad) == pytest.approx(bench.yaw_deg)
    north = bench.px4.frame_turn[0, [1, 0]]  # PX4's north, in the world
    assert north @ bench.poses[-1].pose_covariance[:2, :2] @ north == pytest.approx(0.04)


def test_north_outlives_gnss_but_not_a_reset_without_it(flying):
    flying.px4.flags = VISION
    flying.run(1)
    assert flying.text == "flying: Following the planner."
    flying.px4.reset_counter += 1
    flying.run(0.5)
    assert "Holding position. PX4's estimator does not show that its frame points north" in flying.text


def test_a_variance_that_px4_leaves_out_is_the_scenarios_or_the_floor():
    given = {"uav.position_sigma_m": 0.7, "uav.attitude_sigma_deg": 2, "px4.min_heading_sigma_deg": 8}
    scenario = override(Scenario(), given)
    position, attitude = stated_variances([math.nan, 0, 0.04], [-1, 1e-4, math.nan], scenario.uav, scenario.px4)
    np.testing.assert_allclose(np.sqrt([position, attitude]), [[0.7, 0.7, 0.2], np.radians([2, 0.573, 8])], atol=1e-5)


def test_half_an_origin_is_refused(make_bench):
    with pytest.raises(InputError, match="both or neither"):
        make_bench({"px4.origin_latitude_deg": 47})
