"""Input that is well formed and wrong holds and mutes, with the likely cause. What is merely unusual flies."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmark.detectors import listed
from cockpit import Cockpit, observation
from u2g_secure_ros.control.output import State
from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from u2g_secure_ros.sensing.observation import Source
from watch import Watch

NO_TURN = (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("position_m", "attitude_deg", "words"),
    [
        ((0, 0, -10), (0, 0, 0), "NED"),
        ((3, -2, -5), (0, 0, 90), "NED"),
        ((0, 0, 10), (180, 0, 0), "FRD"),
        ((0, 10, 0), (0, 0, 0), "y-up"),
        ((2, 10, -6), (0, 0, 0), "y-up"),
        ((0, 0, 10), (-90, 0, 0), "y-up"),
        ((0, 0, 10_000), (0, 0, 0), "millimetres"),
        ((0, 0, 498), (0, 0, 0), "above sea level"),
    ],
)
@pytest.mark.parametrize("flying", [False, True], ids=["from the start", "in flight"])
def test_a_uav_pose_in_another_frame_is_named_and_never_steered_by(position_m, attitude_deg, words, flying):
    cockpit = Cockpit({"uav.d_max_m": 8})
    if flying:
        cockpit.run(0.1)
    turned = from_euler(*np.radians(attitude_deg))
    cockpit.tamper[Source.UAV] = lambda seen: observation(seen.stamp_s, position_m, quaternion=turned)
    output = cockpit.run(1)
    assert output.state is (State.HOLDING if flying else State.WAITING) and words in output.reason
    assert all(one.setpoint_m is None or one.setpoint_m[2] == 10 for one in cockpit.outputs)


def test_y_up_inside_the_tether_never_transmits_and_is_told_from_a_take_off():
    lab = {"uav.start_m": [0, 0, 3], "flight.max_acceleration_mps2": 2}
    taking_off, y_up = Cockpit(lab, uav_m=(0, 3, 0)), Cockpit(lab, uav_m=(0, 3, 0))
    y_up.follows = False
    assert "y-up" in y_up.run(4).reason and y_up.outputs[-1].state is State.HOLDING
    assert all(output.command.muted for output in y_up.outputs)
    assert taking_off.run(5.5).state is State.SECURE
    assert State.HOLDING not in {output.state for output in taking_off.outputs}


def test_ned_under_a_low_hover_is_told_from_a_take_off_with_a_gnss_error():
    low = {"uav.start_m": [0, 0, 2], "flight.max_acceleration_mps2": 2}
    taking_off, ned = Cockpit(low, uav_m=(0, 0, -2)), Cockpit(low, uav_m=(0, 0, -2))
    ned.follows = False
    assert "NED" in ned.run(6).reason and all(output.command.muted for output in ned.outputs)
    assert taking_off.run(6.5).setpoint_m[2] == pytest.approx(2, abs=0.02)
    assert State.HOLDING not in {output.state for output in taking_off.outputs}


@pytest.mark.parametrize("z_m", [-1.5, 0, 5, 25])
def test_ground_level_with_a_gnss_error_and_any_usual_height_are_plausible(z_m):
    assert not Watch().step(uav=observation(0, (1, 2, z_m), quaternion=from_euler(0.5, -0.5, 2)))


@pytest.mark.parametrize(
    ("source", "position_m", "words"),
    [
        ("eavesdroppers", (4000, 0, 0), "millimetres"),
        ("eavesdroppers", (1100, 500, 0), "centimetres"),
        ("eavesdroppers", (465_000, 5_249_000, 0), "UTM"),
        ("eavesdroppers", (3, 1, -80), "NED"),
        ("destination", (20_000, 0, 0), "millimetres"),
    ],
)
def test_a_ground_pose_in_another_unit_is_named(source, position_m, words):
    seen = observation(0, position_m)
    fault = Watch().step(**{source: [seen] if source == "eavesdroppers" else seen})
    assert fault.startswith(source) and words in fault


def test_a_site_that_lists_far_nodes_may_see_far():
    assert not Watch().step([listed(0, [200])])
    assert not Watch({"destination.position_m": [900, 0, 0]}).step([listed(0, [1200])])


@pytest.mark.parametrize("unknown", [0, math.nan, -1])
@pytest.mark.parametrize("tilt_rad", [0, 0.1])
@pytest.mark.parametrize("turn_rad", [None, 1.0])
def test_a_heading_that_no_filter_fuses_is_not_a_heading(unknown, tilt_rad, turn_rad):
    covariance = np.diag([0.01] * 3 + [1e-4 if tilt_rad else unknown] * 2 + [unknown])
    seen = observation(0, (0, 0, 10), quaternion=from_euler(tilt_rad, 0, 0), covariance=covariance)
    if turn_rad:
        seen = seen.transformed("map", np.zeros(3), from_euler(0, 0, turn_rad))
    assert "heading is unknown" in Watch().step(uav=seen)
    watch = Watch()
    assert not watch.step(destination=seen) and "any heading" in watch.details["assumed"]
    assert np.isinf(watch.geometry().destination.yaw_sigma_rad[0])


@pytest.mark.parametrize(("yaw_rad", "variances"), [(0, [0.01] * 6), (0, [0] * 6), (0.3, [0.01] * 3 + [0] * 3)])
def test_a_heading_of_zero_or_one_without_a_variance_may_be_true(yaw_rad, variances):
    seen = observation(0, (0, 0, 10), quaternion=from_euler(0, 0, yaw_rad), covariance=np.diag(variances))
    assert not Watch().step(uav=seen)


@pytest.mark.parametrize("unknown", [0, math.nan, -1])
@pytest.mark.parametrize("turn_deg", [0, 30, 90])
def test_a_covariance_known_in_part_keeps_both_parts_through_transforms(unknown, turn_deg):
    covariance = np.full((6, 6), float(unknown))
    covariance[0, 0], covariance[5, 5] = 9, 0.25
    seen = observation(0, (0, 0, 10), quaternion=from_euler(0, 0, 1), frame_id="odom", covariance=covariance)
    half = from_euler(0, 0, math.radians(turn_deg / 2))
    watch = Watch()
    assert not watch.step(uav=seen.transformed("site", np.zeros(3), half).transformed("map", np.zeros(3), half))
    uav, (cos, sin) = watch.geometry().uav, (math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg)))
    true_m = np.array([math.hypot(3 * cos, 0.5 * sin), math.hypot(3 * sin, 0.5 * cos), 0.5])
    assert (uav.position_sigma_m >= true_m - 1e-6).all() and (uav.position_sigma_m < 1.7 * true_m).all()
    assert uav.attitude_sigma_rad == pytest.approx([math.radians(3), math.radians(3), 0.5])


@pytest.mark.parametrize("quaternion", [NO_TURN, (math.nan,) * 4])
def test_an_unset_orientation_does_where_no_heading_is_used(quaternion):
    watch = Watch({"destination.yaw_deg": math.nan})
    destination, people = (observation(0, place, quaternion=quaternion) for place in ((20, 0, 0), (4, 0, 0)))
    assert not watch.step([people.transformed("map", np.ones(3), IDENTITY)], destination=destination)
    assert watch.details["assumed"].count("no orientation") == 2 and watch.tracks()[0] == pytest.approx(5 + 1j)
    assert Watch().step(destination=destination).startswith("destination: a ")


@pytest.mark.parametrize("empty", ["", "/"])
@pytest.mark.parametrize("source", Source, ids=lambda source: source.value)
def test_an_empty_frame_is_taken_as_the_worlds_and_that_is_said(source, empty):
    cockpit = Cockpit()
    cockpit.tamper[source] = lambda seen: replace(seen, frame_id=empty)
    output = cockpit.run(0.1)
    assert output.state is State.SECURE and output.details["assumed"].startswith(f"{source.value}: the frame 'map'")


@pytest.mark.parametrize(
    ("child", "refused"), [("base_link", False), ("uav1/base_link", False), ("camera", True), ("base_link_frd", True)]
)
def test_odometry_of_another_part_is_refused_without_a_transform(child, refused):
    fault = Watch().step(uav=replace(observation(0, (0, 0, 10)), child_frame_id=child))
    assert f"that of {child!r}" in fault if refused else not fault


def test_odometry_of_another_part_is_moved_to_the_body():
    camera = observation(0, (0, 1, 10), quaternion=from_euler(0, 0, math.pi / 2), covariance=np.eye(6) * 0.01)
    body = replace(camera, child_frame_id="camera").of_body("base_link", np.array([-1, 0, 0]), from_euler(0, 0, 0.5))
    watch = Watch()
    assert not watch.step(uav=body)
    uav = watch.geometry().uav
    assert [*uav.position_m, uav.attitude_rad[2]] == pytest.approx([0, 0, 10, math.pi / 2 + 0.5])
    assert uav.position_sigma_m == pytest.approx([0.02**0.5] * 3)
