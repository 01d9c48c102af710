import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.model import quaternions


def px4_attitude(roll_deg, pitch_deg, heading_deg):
    return np.roll(Rotation.from_euler("ZYX", [heading_deg, pitch_deg, roll_deg], degrees=True).as_quat(), 1)


def test_points_swap_north_and_east_and_flip_down():
    assert frames.ned_to_enu([1, 2, -3]).tolist() == [2, 1, 3]
    assert frames.enu_to_ned([5, -7, 11]).tolist() == [-7, 5, -11]
    assert frames.frd_to_flu([1, 2, 3]).tolist() == [1, -2, -3]


@pytest.mark.parametrize(("heading_deg", "yaw_deg"), [(0, 90), (90, 0), (20, 70), (-130, -140), (170, -80)])
def test_heading_and_yaw(heading_deg, yaw_deg):
    assert frames.heading_to_yaw(math.radians(heading_deg)) == pytest.approx(math.radians(yaw_deg))
    assert frames.yaw_to_heading(math.radians(yaw_deg)) == pytest.approx(math.radians(heading_deg))


def test_nose_up_and_right_wing_down_keep_their_meaning():
    euler = quaternions.to_euler(frames.attitude_to_enu(px4_attitude(10, 25, 20)))
    np.testing.assert_allclose(np.degrees(euler), [10, -25, 70], atol=1e-9)


def test_a_body_vector_points_the_same_way_in_both_conventions():
    rng = np.random.default_rng(0)
    for _ in range(20):
        attitude, body_frd = px4_attitude(*rng.uniform(-180, 180, 3)), rng.normal(size=3)
        north, east, down = Rotation.from_quat(np.roll(attitude, -1)).apply(body_frd)
        world = quaternions.to_matrix(frames.attitude_to_enu(attitude)) @ frames.frd_to_flu(body_frd)
        np.testing.assert_allclose(world, [east, north, -down], atol=1e-9)


def test_the_roll_error_of_a_vehicle_facing_north_is_about_the_worlds_y():
    attitude = frames.attitude_to_enu(px4_attitude(0, 0, 0))
    covariance = frames.pose_covariance_to_enu([1, 2, 3], [4, 5, 6], attitude)
    np.testing.assert_allclose(covariance, np.diag([2, 1, 3, 5, 4, 6]), atol=1e-9)


def test_an_attitude_survives_the_way_back():
    attitude = px4_attitude(10, 25, 200)
    assert abs(np.dot(frames.attitude_to_ned(frames.attitude_to_enu(attitude)), attitude)) == pytest.approx(1)
