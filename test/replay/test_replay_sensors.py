"""One flight in several forms, several detectors, and log times that make no sense."""

import numpy as np
import pytest
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from replay import bags
from u2g_secure_ros.recordings.types import make

DESTINATION_M, FIRST_M, SECOND_M = (8, 1, 0), (-25, 9, 0), (-6, -30, 0)
NO_HEADING = ("--set", "destination.yaw_deg=0")  # as the poses have it, since a fix has none


def stream(topic, message_at, duration_s=1.0, hz=10):
    return [bags.row(topic, time_s, message_at(time_s)) for time_s in bags.times(duration_s, hz=hz)]


def walker_m(time_s):
    return [np.add(FIRST_M, (time_s - bags.START_S, 0, 0)), SECOND_M]


def by_fix(duration_s, status=0):
    fixes = stream("/destination/fix", lambda t: bags.fix(t, DESTINATION_M, status), duration_s)
    people = stream("/eavesdroppers/detections", lambda t: bags.detections(t, walker_m(t)), duration_s)
    return bags.in_order(bags.hover(duration_s), fixes, people)


def as_vague_as_a_fix(time_s):
    """A fix's height is assumed, with a sigma of 0.5 m and 5% of the distance from the scenario's destination."""
    covariance = np.zeros((6, 6))
    covariance[2, 2] = 0.5**2 + 0.05**2 * 2
    covariance[5, 5] = 1e-18  # and its heading is the scenario's, which is exact
    plain = bags.pose(time_s, DESTINATION_M)
    pose = make("geometry_msgs/msg/PoseWithCovariance", pose=plain.pose, covariance=covariance.ravel())
    return make("geometry_msgs/msg/PoseWithCovarianceStamped", header=plain.header, pose=pose)


def test_poses_and_their_sensors_messages_and_ros_1_give_the_same_setpoints(replay, tmp_path):
    places = stream("/destination/pose", as_vague_as_a_fix, 3)
    people = stream("/eavesdroppers/poses", lambda t: bags.poses(t, walker_m(t)), 3)
    expected = replay(bags.in_order(bags.hover(3), places, people), *bags.SET_ORIGIN, *NO_HEADING)
    assert np.linalg.norm(expected.setpoints_m[-1] - expected.setpoints_m[0]) > 0.5 and expected.rates[-1] > 0
    folder = bags.write(tmp_path / "sensors", by_fix(3))
    for bag in (folder, bags.to_ros1(folder, tmp_path / "old.bag")):
        result = replay(bag, *bags.SET_ORIGIN, *NO_HEADING)
        assert "/destination/fix" in result.out and "/eavesdroppers/detections" in result.out and result.rates[-1] > 0
        assert np.linalg.norm(result.setpoints_m - expected.setpoints_m, axis=1).max() < 0.1


@pytest.mark.parametrize(
    ("status", "options", "cause"), [(-1, bags.SET_ORIGIN, "no GNSS fix"), (0, [], "needs px4.origin_latitude_deg")]
)
def test_no_fix_or_no_origin_holds_and_says_so(replay, status, options, cause):
    result = replay(by_fix(0.3, status), *options)
    assert not result.rates.any() and cause in result.diagnostics[-1] and cause in result.err


def test_the_radio_sends_only_while_the_bag_says_that_the_uav_flies(replay):
    flags = stream("/uav/flying", lambda t: make("std_msgs/msg/Bool", data=t < bags.START_S + 0.65))
    rates = replay(bags.in_order(flags, bags.hover(1))).rates
    assert rates[13] > 0 and not rates[14:].any()


def test_detectors_on_topics_of_their_own_are_named_one_by_one(replay):
    left = stream("/left", lambda t: bags.poses(t, [FIRST_M]), 0.3)
    right = stream("/right", lambda t: bags.detections(t, [SECOND_M]), 0.3)
    options = "--eavesdroppers-topic", "/left", "--eavesdroppers-topic", "/right"
    assert "/left and /right" in replay(bags.in_order(bags.hover(0.3), left, right), *options).out


@pytest.mark.parametrize(
    ("topic", "report", "lag_s", "hz"),
    [("poses", bags.poses, 0.13, 10), ("poses", bags.poses, 0.4, 4), ("detections", bags.detections, 0.25, 5)],
)
def test_two_detectors_on_one_topic_keep_both_people(sense, topic, report, lag_s, hz):
    quick = stream(f"/eavesdroppers/{topic}", lambda t: report(t, [FIRST_M]), 3)
    slow = stream(f"/eavesdroppers/{topic}", lambda t: report(t - lag_s, [SECOND_M]), 3, hz)
    outputs, warnings = sense(bags.in_order(bags.hover(3), quick, slow))
    assert not warnings
    for output in outputs[10:]:
        assert np.array(sorted(output.eavesdroppers_m.tolist())) == pytest.approx(np.array([FIRST_M, SECOND_M]))


def test_the_loss_of_one_of_two_detectors_holds(replay):
    left = stream("/eavesdroppers/poses", lambda t: bags.poses(t, [FIRST_M]), 3)
    right = stream("/eavesdroppers/detections", lambda t: bags.detections(t, [SECOND_M]), 0.5)
    result = replay(bags.in_order(bags.hover(3), left, right))
    assert result.rates[:10].any() and not result.rates[-5:].any()
    assert "/eavesdroppers/detections" in result.diagnostics[-1]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (bags.hover(position_m=(5, 1, -10)), "NED"),
        (bags.hover(position_m=(5, 10, 1)), "y-up"),
        (bags.all_inputs(eavesdropper_m=(4000, 0, 0)), "millimetres"),
    ],
)
def test_a_bag_in_the_wrong_frame_or_unit_is_muted_with_the_likely_cause(replay, rows, cause):
    result = replay(rows)
    assert not result.rates.any() and cause in result.diagnostics[-1] and cause in result.err


def test_a_take_off_that_does_not_follow_the_setpoints_is_no_wrong_frame(replay):
    rows = stream("/uav/pose", lambda t: bags.pose(t, (5, 1, np.clip(2 * (t - bags.START_S - 3), 0, 10))), 14)
    result = replay(rows)
    assert result.rates[-1] > 0 and not any("ENU" in text for text in result.diagnostics)


def test_noetics_own_detections_are_read_by_the_bags_definition(sense, tmp_path):
    store = get_typestore(Stores.ROS1_NOETIC)
    for name, fields in {
        "ObjectHypothesisWithPose": "int64 id\nfloat64 score\ngeometry_msgs/PoseWithCovariance pose",
        "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
        "Detection3D": "Header header\nObjectHypothesisWithPose[] results\nBoundingBox3D bbox",
        "Detection3DArray": "Header header\nDetection3D[] detections",
    }.items():
        store.register(get_types_from_msg(fields, f"vision_msgs/msg/{name}"))
    header = store.types["std_msgs/msg/Header"](1, bags.MESSAGES.time(bags.START_S), "/map")
    box = make("vision_msgs/msg/BoundingBox3D", center=bags.pose(0, FIRST_M).pose)
    detection = store.types["vision_msgs/msg/Detection3D"](header, [], box)
    messages = {
        "eavesdroppers/detections": store.types["vision_msgs/msg/Detection3DArray"](header, [detection]),
        "/mavros/local_position/pose": store.types["geometry_msgs/msg/PoseStamped"](header, bags.pose(0).pose),
        "/mavros/vision_pose/pose": store.types["geometry_msgs/msg/PoseStamped"](header, box.center),
    }
    with Writer(tmp_path / "noetic.bag") as writer:
        for topic, message in messages.items():
            connection = writer.add_connection(topic, message.__msgtype__, typestore=store, callerid="/node")
            writer.write(connection, bags.START_S * 10**9, store.serialize_ros1(message, message.__msgtype__))
    (output,), _ = sense(tmp_path / "noetic.bag")
    assert output.uav_m[0] == pytest.approx(bags.HOVER_M) and output.eavesdroppers_m[0] == pytest.approx(FIRST_M)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize(
    ("indices", "time_ns"),
    [([0], 0), ([0, 1, 2], 0), ([17], 0), ([9], 2 * 10**18), ([0], 10**9), ([40], bags.START_S * 10**9)],
)
def test_a_stray_log_time_leaves_the_flight_its_own_span(sense, tmp_path, storage, indices, time_ns):
    rows = bags.all_inputs(2)
    for index in indices:
        rows[index] = (*rows[index][:2], time_ns, rows[index][3])
    outputs, warnings = sense(bags.write(tmp_path / "bag", rows, storage))
    assert bags.START_S <= outputs[0].time_s < outputs[-1].time_s < bags.START_S + 2 and len(outputs) >= 39
    assert f"does not fit the flight: {len(indices)}" in warnings


def test_a_simulation_that_starts_at_zero_loses_nothing(sense):
    outputs, warnings = sense(bags.all_inputs(2, start_s=0))
    assert len(outputs) == 40 and not warnings


def test_a_recorder_whose_clock_never_ran_is_named(sense):
    assert "no /clock" in sense([(*row[:2], 0, row[3]) for row in bags.all_inputs(1)])[1]
