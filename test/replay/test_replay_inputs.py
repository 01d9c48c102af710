"""Which topics feed the controller, in which frame and on which clock."""

import numpy as np
import pytest

from replay import bags
from u2g_secure_ros.messages.topics import OUTPUTS
from u2g_secure_ros.replay.stamps import StampAligner

SECURE = "secure: transmitting"


def marker_points(result, name, namespace="", index=-1):
    markers = result.messages[f"{namespace}/secure_hover/markers"][index].markers
    return [(point.x, point.y) for marker in markers if marker.ns == name for point in marker.points]


def test_a_lone_pose_topic_flies_in_its_own_frame_with_the_scenarios_ground_nodes(replay):
    result = replay(bags.hover(topic="/mocap/body", frame="lab"))
    assert result.status == 0 and "warning" not in result.err
    messages = result.messages
    assert set(messages) == {topic.replace("~", "/secure_hover") for topic in OUTPUTS}
    assert [message.header.frame_id for message in messages["/secure_hover/setpoint"]] == ["lab"] * 20
    assert messages["/secure_hover/secrecy_rate"][-1].data > 0
    assert marker_points(result, "destination") == [(9, 0)] and marker_points(result, "eavesdroppers") == [(-30, 5)]


def test_the_scenarios_ground_nodes_walk_their_routes(replay):
    result = replay(bags.hover(1.1), "--set", "eavesdroppers.waypoints_m=[[-20, 5]]")
    assert marker_points(result, "eavesdroppers") == [pytest.approx((-29.5, 5))]


def test_ground_nodes_in_the_bag_win_and_the_namespace_is_kept(replay):
    result = replay(bags.all_inputs(namespace="/a") + bags.all_inputs(namespace="/b"), "--uav-topic", "b/uav/pose")
    assert "/b/eavesdroppers/poses" in result.out
    assert marker_points(result, "destination", "/b") == [(8, 1)]
    assert marker_points(result, "eavesdroppers", "/b") == [(-25, 9)]


def test_the_scenario_never_fills_in_for_a_sensor_that_falls_silent(replay):
    rows = [row for row in bags.all_inputs(2) if "eaves" not in row[0] or row[2] < (bags.START_S + 0.5) * 1e9]
    diagnostics = replay(rows).diagnostics
    assert SECURE in diagnostics and diagnostics[-1].startswith("holding: eavesdroppers: stale")


def test_ground_topics_of_other_names_are_offered_and_can_be_named(replay):
    rows = bags.hover(0.3) + [bags.row("/radar", t, bags.poses(t, [(1, 2, 0)], "radar")) for t in bags.times(0.3)]
    assert "To use /radar, give --eavesdroppers-topic" in replay(rows).err
    assert "in frame 'radar', with no transform to 'map'" in replay(rows, "--eavesdroppers-topic", "/radar").err


@pytest.mark.parametrize("kind", ["geometry_msgs/msg/PoseWithCovarianceStamped", "nav_msgs/msg/Odometry"])
def test_a_covariance_in_the_bag_lowers_the_stated_rate(replay, kind):
    rates = []
    for variance in (1e-6, 1.0):
        result = replay([bags.row("/ekf", t, bags.with_covariance(kind, t, variance)) for t in bags.times(0.3)])
        rates.append(result.messages["/secure_hover/secrecy_rate"][-1].data)
    assert rates[0] > rates[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Choose /one or /two with --uav-topic"),
        (["--uav-topic", "/three"], "/three is not in the bag"),
        (["--uav-topic", "/one", "--eavesdroppers-topic", "/two"], "takes PoseArray"),
    ],
)
def test_a_topic_that_cannot_be_used_lists_those_present(replay, arguments, cause):
    result = replay(bags.hover(topic="/one") + bags.hover(topic="/two"), *arguments)
    assert result.status == 2 and cause in result.err
    assert "/two  geometry_msgs/msg/PoseStamped  20 messages" in result.err
    assert not result.folder.exists()


def test_a_message_that_does_not_decode_mutes_until_the_next(replay):
    rows = bags.hover(1.1)
    rows[10] = (*rows[10][:3], rows[10][3][:30])
    result = replay(rows)
    assert "1 of 22 messages do not decode" in result.err
    rates = [message.data for message in result.messages["/secure_hover/secrecy_rate"]]
    assert rates[9] > 0 and rates[10] == 0 and rates[-1] > 0


@pytest.mark.parametrize(("lag_s", "fault"), [(bags.START_S - 100, "stale"), (-37, "in the future")])
def test_stamps_on_another_clock_are_aligned_unless_kept(replay, lag_s, fault):
    rows = bags.hover(0.3, lag_s=lag_s)
    aligned = replay(rows)
    assert aligned.diagnostics[-1] == SECURE and "moved onto the bag's clock" in aligned.err
    assert fault in replay(rows, "--stamps", "keep").diagnostics[-1]


def test_a_late_sender_on_the_same_clock_stays_stale(replay):
    result = replay(bags.hover(lag_s=0.8))
    assert "never transmits" in result.err and "uav: stale" in result.err


def test_aligned_stamps_age_when_the_sender_freezes_and_recover_when_it_restarts():
    aligner = StampAligner(drift=0.1)
    assert aligner.aligned_s(50.0, 1000.0) == 1000.0
    ages_s = [time_s - aligner.aligned_s(50.0, time_s) for time_s in np.arange(1000.1, 1005, 0.1)]
    assert ages_s == sorted(ages_s) and ages_s[-1] > 4
    assert aligner.aligned_s(1.0, 1005.0) == 1005.0
    assert aligner.aligned_s(0.0, 1006.0) == 1006.0


def test_a_gap_of_years_holds_then_is_skipped(replay):
    result = replay(bags.hover(0.5, start_s=5) + bags.hover(0.5))
    assert "Long silences in the bag: 1" in result.err and "of silence are skipped" in result.report
    diagnostics = result.diagnostics
    assert any("uav: stale" in text for text in diagnostics) and diagnostics[-1] == SECURE
    assert len(result.messages["/secure_hover/setpoint"]) < 240


def test_a_jump_back_starts_afresh_and_the_output_keeps_its_order(replay, sense):
    rows = bags.all_inputs(1) + bags.all_inputs(1, eavesdropper_m=(-6, -30, 0))
    result = replay(rows)
    assert "Jumps back of the bag's clock: 1" in result.err
    stamps_s = [m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in result.messages["/secure_hover/setpoint"]]
    assert np.count_nonzero(np.diff(stamps_s) < 0) == 1
    jump = int(np.argmin(np.diff(stamps_s))) + 1
    assert result.rates[jump - 1] > 0 and result.rates[-1] > 0
    assert sense(rows)[0][jump].eavesdroppers_m == pytest.approx(np.array([(-6, -30, 0)]))


def test_a_flight_outside_the_tether_gets_the_setting_that_fits(replay):
    rows = bags.hover(position_m=(20, -3, 4))
    result = replay(rows)
    assert "for the whole flight" in result.err and "--set 'uav.start_m=[20, -3, 4]'" in result.err
    points = [message.pose.position for message in result.messages["/secure_hover/setpoint"]]
    assert all(np.hypot(point.x, point.y) <= 7.5 for point in points)
    fitted = replay(rows, "--set", "uav.start_m=[20, -3, 4]")
    assert "warning" not in fitted.err and fitted.diagnostics[-1] == SECURE
