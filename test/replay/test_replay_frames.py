"""/tf and /tf_static."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from replay import bags
from u2g_secure_ros.recordings.records import Record, Topic
from u2g_secure_ros.replay.transforms import TransformTree
from u2g_secure_ros.settings.errors import InputError

QUARTER = math.pi / 2
TIMES = bags.times(0.5)


def static(*links, time_s=bags.START_S):
    return [bags.row("/tf_static", time_s, bags.transforms(0, *links))]


def moving(*links, topic="/tf"):
    return [bags.row(topic, time_s, bags.transforms(time_s, *links)) for time_s in TIMES]


def seen(message_at):
    return [bags.row("/eavesdroppers/detections", time_s, message_at(time_s)) for time_s in TIMES]


def test_lookups_agree_with_products_of_matrices():
    dice, tree = np.random.default_rng(3), TransformTree()
    matrices = {"0": np.eye(4)}
    for index in range(1, 9):
        parent, offset_m, turn = (
            str(dice.integers(index)),
            dice.normal(size=3),
            Rotation.from_rotvec(dice.normal(size=3)),
        )
        message = bags.transforms(1, (parent, str(index), offset_m, 0))
        message.transforms[0].transform.rotation = bags.MESSAGES.pose(offset_m, turn.as_quat()).orientation
        tree.hear(Record(Topic("/tf", message.__msgtype__), 1, bags.serialise(message)))
        matrices[str(index)] = matrices[parent] @ np.block([[turn.as_matrix(), offset_m[:, None]], [np.eye(4)[3]]])
    for target in matrices:
        for source in matrices:
            found, expected = tree.lookup(target, source, 1), np.linalg.inv(matrices[target]) @ matrices[source]
            assert found.translation_m == pytest.approx(expected[:3, 3], abs=1e-9)
            assert Rotation.from_quat(found.rotation).as_matrix() == pytest.approx(expected[:3, :3], abs=1e-9)


def test_a_moving_link_is_interpolated_and_never_extended():
    tree = TransformTree()
    for time_s, x_m in ((1, 0), (2, 4)):
        message = bags.transforms(time_s, ("map", "cart", (x_m, 0, 0), 0))
        tree.hear(Record(Topic("/tf", message.__msgtype__), time_s, bags.serialise(message)))
    assert tree.lookup("map", "cart", 1.25).translation_m == pytest.approx((1, 0, 0))
    assert tree.lookup("map", "cart", 2.5) is None and tree.lookup("map", "other", 1.5) is None


@pytest.mark.parametrize("logged_s", [0, bags.START_S, bags.START_S + 0.4])
def test_a_static_transform_holds_from_the_start_whenever_it_was_logged(sense, logged_s):
    mast = static(("map", "mast", (-20, 0, 3), QUARTER), time_s=logged_s)
    outputs, _ = sense(bags.in_order(bags.hover(0.5), mast, seen(lambda t: bags.detections(t, [(6, 1, -3)], "mast"))))
    assert len(outputs) == 10
    for output in outputs:
        assert output.eavesdroppers_m == pytest.approx(np.array([(-21, 6, 0)]), abs=1e-6)


def test_the_uavs_pose_comes_from_tf_when_there_is_nothing_else(sense):
    links = static(("map", "odom", (1, 0, 0), QUARTER), ("base_link", "camera", (0, 0, -1), 0))
    people = seen(lambda time_s: bags.detections(time_s, [(7, 0, -9)], "camera"))
    outputs, _ = sense(bags.in_order(links, people, moving(("odom", "base_link", (1, -4, 10), 0))))
    assert outputs[-1].uav_m[0] == pytest.approx(bags.HOVER_M)
    assert outputs[-1].uav_attitude_rad[0, 2] == pytest.approx(QUARTER)
    assert outputs[-1].eavesdroppers_m[0] == pytest.approx((5, 8, 0), abs=1e-6)


def test_a_pose_from_tf_flies_as_the_same_pose_from_a_topic(replay):
    by_tf, by_topic = replay(moving(("map", "drone", bags.HOVER_M, 0))), replay(bags.hover(0.5))
    assert by_tf.rates[-1] > 0 and by_tf.setpoints_m == pytest.approx(by_topic.setpoints_m, abs=1e-6)


def test_among_several_moving_frames_the_user_chooses(sense):
    rows = moving(("map", "one", (1, 0, 10), 0), ("map", "two", (2, 0, 10), 0))
    with pytest.raises(InputError, match=r"one of one, two with --set px4\.body_frame_id"):
        sense(rows)
    assert sense(rows, {"px4.body_frame_id": "two"})[0][-1].uav_m[0] == pytest.approx((2, 0, 10))


def test_an_odometry_of_another_child_is_moved_to_the_body(sense):
    def odometry(time_s):
        return replace(bags.with_covariance("nav_msgs/msg/Odometry", time_s, 1e-4), child_frame_id="gnss")

    rows = static(("base_link", "gnss", (0, 0.5, 0.25), 0)) + [bags.row("/odom", t, odometry(t)) for t in TIMES]
    assert sense(rows)[0][-1].uav_m[0] == pytest.approx((5, 0.5, 9.75))


def test_a_transform_that_stops_holds_the_flight(replay):
    people = [bags.row("/eavesdroppers/poses", t, bags.poses(t, [(-5, 9, 0)], "rover")) for t in bags.times(1)]
    result = replay(bags.in_order(bags.hover(1), people, moving(("map", "rover", (-20, 0, 0), 0))))
    assert result.rates[9] > 0 and result.rates[-1] == 0 and "'rover'" in result.diagnostics[-1]


@pytest.mark.parametrize("unknown", [math.nan, 0, -1])
def test_a_variance_that_is_unknown_stays_unknown_through_a_transform(sense, unknown):
    def sigma_m(frame, position_m, variances):
        people = seen(lambda time_s: bags.detections(time_s, [position_m], frame, variances))
        rows = bags.in_order(bags.hover(0.5), static(("map", "mast", (0, 0, 0), QUARTER)), people)
        return sense(rows, {"eavesdroppers.position_sigma_m": 3.0})[0][-1].eavesdropper_sigmas_m[0]

    partly = (1e-4, *[unknown] * 5)
    assert sigma_m("mast", (0, 25, 0), partly) == pytest.approx(sigma_m("map", (-25, 0, 0), partly), rel=0.05)
    assert sigma_m("mast", (0, 25, 0), partly) > 2.5
