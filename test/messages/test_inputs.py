"""Detectors' and GNSS receivers' messages, as they are really filled in."""

import math

import numpy as np
import pymap3d
import pytest

from examples import scenario
from replay import bags
from u2g_secure_ros.messages.inputs import observation_of
from u2g_secure_ros.recordings.types import make

PLACED = scenario("compact_k4_gnss", bags.ORIGIN)


def detection(centre=(0, 0, 0), size=(0.5, 0.5, 1.8), result=None, variance=0.0, **fields):
    size = make("geometry_msgs/msg/Vector3", **dict(zip("xyz", map(float, size), strict=True)))
    box = make("vision_msgs/msg/BoundingBox3D", center=bags.pose(0, centre).pose, size=size)
    results = [] if result is None else bags.detections(0, [result], variances=[variance] * 6).detections[0].results
    return make("vision_msgs/msg/Detection3D", bbox=box, results=results, **fields)


def observed(*detections, header=None):
    header = header or bags.MESSAGES.header(5, "map")
    return observation_of(make("vision_msgs/msg/Detection3DArray", header=header, detections=list(detections)))


@pytest.mark.parametrize(
    "fields",
    [
        {"centre": (4, 1, 0)},
        {"centre": (4, 1, 0), "result": (0, 0, 0)},
        {"result": (4, 1, 0)},
        {"centre": (320, 200, 0), "size": (80, 190, 0.01), "result": (4, 1, 0)},
    ],
    ids=["box", "box and a class", "result", "DepthAI"],
)
def test_the_position_is_found_wherever_the_detector_put_it(fields):
    seen = observed(detection(**fields))
    assert seen.poses[0, :3].tolist() == [4, 1, 0] and seen.covariance is None and not seen.defect


def test_a_box_in_pixels_without_depth_is_no_position():
    assert "entry 1 has a box in pixels" in str(
        observed(detection(), detection((32, 20, 0), (8, 19, 0), (0, 0, 0))).defect
    )


def test_ids_and_covariances_are_kept_for_each_detection():
    seen = observed(detection(result=(4, 1, 0), variance=0.04, id="7"), detection((1, 1, 0)))
    known, unknown = seen.variances()
    assert seen.ids == ("7", "") and known[:, 0].tolist() == [0.04, 0] and unknown[:, 0].tolist() == [0, 1]


def test_a_detections_own_header_fills_in_and_two_frames_are_refused():
    one, other = (detection((4, 1, 0), header=bags.MESSAGES.header(7, frame)) for frame in ("mast", "door"))
    seen = observed(one, header=bags.MESSAGES.header(0, ""))
    assert (seen.stamp_s, seen.frame_id) == (7, "mast") and "'door' and 'mast'" in str(observed(one, other).defect)


@pytest.mark.parametrize(
    ("array_s", "own_s", "expected_s"),
    [(9, [7], [7]), (7, [9], [7]), (9, [0, 8.5, 9.5], [9, 8.5, 9]), (0, [7, 8], [7, 8])],
)
def test_the_older_of_a_detections_stamp_and_the_arrays_counts(array_s, own_s, expected_s):
    listed = [detection((4, 1, 0), header=bags.MESSAGES.header(stamp_s, "")) for stamp_s in own_s]
    seen = observed(*listed, header=bags.MESSAGES.header(array_s, "map"))
    assert seen.stamps_s.tolist() == expected_s and seen.stamp_s == max(expected_s)


def test_a_detection_with_neither_a_position_nor_a_box_is_no_position():
    assert observed(detection(size=(0, 0, 0), result=(0, 0, 0))).defect.code == "empty_detection"


def test_an_empty_array_is_nobody():
    assert observed().poses.shape == (0, 7) and not observed().defect


@pytest.mark.parametrize("position_m", [(20, 0, 0), (-300, 400, 0)])
def test_a_fix_is_placed_by_the_origin_with_the_scenarios_heading(position_m):
    seen = observation_of(bags.fix(5, position_m), PLACED)
    assert seen.poses[0, :3] == pytest.approx(position_m, abs=0.03) and seen.frame_id == "map"
    assert math.degrees(2 * math.atan2(*seen.poses[0, 5:])) == pytest.approx(170) and "heading" in seen.assumed


@pytest.mark.parametrize("altitude_m", [488 + 47.3, 488 - 3.5, 488 + 1, math.nan, 0.0])
def test_the_altitude_of_a_fix_is_never_used_and_the_assumed_height_has_its_own_sigma(altitude_m):
    fix = bags.fix(5, (20, 0, 0))
    fix.altitude, fix.position_covariance, fix.position_covariance_type = altitude_m, 0.03**2 * np.eye(3).ravel(), 2
    seen = observation_of(fix, PLACED)
    assert seen.poses[0, :3] == pytest.approx((20, 0, 0), abs=0.01) and "height" in seen.assumed
    assert np.sqrt(seen.variances()[0][0, :3]) == pytest.approx((0.03, 0.03, 0.5), abs=0.001)


def test_a_fix_across_the_antimeridian_is_near():
    fix = bags.fix(5, (0, 0, 0))
    fix.latitude, fix.longitude, fix.altitude = pymap3d.enu2geodetic(20, 0, 0, -17, 179.99999, 488)
    there = scenario(
        "compact_k4_gnss", bags.ORIGIN, {"px4.origin_latitude_deg": -17, "px4.origin_longitude_deg": 179.99999}
    )
    assert observation_of(fix, there).poses[0, :3] == pytest.approx((20, 0, 0), abs=0.01)


@pytest.mark.parametrize(("kind", "variance"), [(0, 0), (1, 4), (2, 4)])
def test_a_fixs_covariance_counts_unless_its_type_is_unknown(kind, variance):
    fix = bags.fix(5, (20, 0, 0))
    fix.position_covariance, fix.position_covariance_type = 4 * np.eye(3).ravel(), kind
    assert observation_of(fix, PLACED).variances()[0][0] == pytest.approx([variance, variance, 0.25, 0, 0, 0])


@pytest.mark.parametrize("degrees", [0.0, math.nan, 474e6])
def test_a_fix_without_a_place_is_no_fix(degrees):
    fix = bags.fix(5, (20, 0, 0))
    fix.latitude = fix.longitude = degrees
    assert "no GNSS fix" in str(observation_of(fix, PLACED).defect)
