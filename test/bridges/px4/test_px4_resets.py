"""A reset that corrects PX4's estimate must not move the world."""

from types import SimpleNamespace

import numpy as np
import pytest

from u2g_secure_ros.bridges.px4.dds_estimator import ExternalPoseEvidence
from u2g_secure_ros.bridges.px4.link import ExternalPose

MOTION_CAPTURE = {"EKF2_EV_CTRL": 11, "EKF2_HGT_REF": 3}


def under_motion_capture(make_bench, has_origin=False):
    bench = make_bench(gnss=has_origin)
    bench.px4.parameters = MOTION_CAPTURE
    return bench.fly()


def drift_and_reset(bench, drift_ned_m, seconds):
    """The estimate drifts smoothly, and is then reset to the truth."""
    steps = round(seconds / 0.05)
    for _ in range(steps):
        bench.px4.error_ned = bench.px4.error_ned + np.divide(drift_ned_m, steps)
        bench.run(0.05)
    bench.px4.error_ned = np.zeros(3)
    bench.px4.reset_counter += 1


def assert_world_is_in_place(bench):
    bench.run(5)
    assert bench.text == "flying: Following the planner."
    np.testing.assert_allclose(bench.true_m, bench.goal_m, atol=0.05)
    np.testing.assert_allclose(bench.poses[-1].position_m, bench.true_m, atol=0.03)
    assert bench.poses[-1].pose_covariance.diagonal()[:3] == pytest.approx([0.09, 0.04, 0.16], abs=1e-4)


@pytest.mark.parametrize("has_origin", [False, True])
def test_many_small_corrections_do_not_add_up(make_bench, has_origin):
    bench = make_bench(gnss=has_origin).fly()
    for _ in range(46):
        drift_and_reset(bench, [0.08, -0.06, 0.06], 0.4)
    assert_world_is_in_place(bench)
    assert bench.bridge.health(bench.now_s).values["estimator_resets"] == 46


@pytest.mark.parametrize("has_origin", [False, True])
def test_under_motion_capture_a_large_correction_is_flown_off_without_a_step(make_bench, has_origin):
    bench = under_motion_capture(make_bench, has_origin)
    drift_and_reset(bench, [3, 0, 3], 3)
    start = len(bench.px4.targets)
    assert_world_is_in_place(bench)
    assert np.abs(np.diff(bench.sent(start + 1)[:, :3], axis=0)).max() < 0.1


def test_under_motion_capture_a_reset_after_a_dropout_keeps_the_anchor(make_bench):
    bench = under_motion_capture(make_bench)
    bench.px4.position_valid = False
    drift_and_reset(bench, [1, -2, 0], 1.5)
    bench.run(0.05)
    bench.px4.position_valid = True
    assert_world_is_in_place(bench)


def test_visual_odometry_that_starts_again_from_zero_loses_the_anchor(make_bench):
    bench = under_motion_capture(make_bench)
    poses, start = len(bench.poses), len(bench.px4.targets)
    bench.px4.move_origin(bench.px4.true_ned)
    bench.run(2)
    assert len(bench.poses) == poses and not len(bench.sent(start + 1))
    bench.stays_out("no global origin")


def test_a_large_jump_that_nothing_explains_widens_the_error_until_the_operator_vouches(make_bench):
    bench = make_bench(gnss=False).fly()
    bench.px4.move_origin([3, -4, 2])
    bench.run(1)
    assert bench.poses[-1].pose_covariance.diagonal()[:3] == pytest.approx([6.34, 6.29, 1.16], abs=0.02)
    bench.bridge.enable(bench.now_s)
    assert_world_is_in_place(bench)


def test_an_origin_that_moves_a_little_is_no_correction(flying):
    flying.px4.move_origin([0.5, 0.5, 1.0])
    assert_world_is_in_place(flying)


def test_over_dds_an_external_pose_outlasts_a_dropout_and_gnss_takes_the_height_back():
    evidence = ExternalPoseEvidence()
    history = [(False, False, False), (True, True, False), (False, False, False), (True, True, True)]
    flags = [SimpleNamespace(cs_ev_pos=xy, cs_ev_hgt=z, cs_gps_hgt=gnss) for xy, z, gnss in history]
    expected = [ExternalPose(), ExternalPose(True, True), ExternalPose(True, True), ExternalPose(True, False)]
    assert [evidence.estimator_flags(each)[0] for each in flags] == expected
