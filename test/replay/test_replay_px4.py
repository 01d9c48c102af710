"""PX4's messages. rosbags serialises them here from their field types, so the decoder's offsets are checked."""

import math
import struct

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from replay import bags
from u2g_secure_ros.model.quaternions import to_euler
from u2g_secure_ros.recordings.px4_messages import LOCAL_POSITION, ODOMETRY
from u2g_secure_ros.recordings.records import Topic
from u2g_secure_ros.replay.px4 import Px4Decoder
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

# type:name, or a type alone for a field that replay does not read.
HEAD = (
    "uint64 uint64:sample bool:xy_valid bool:z_valid bool bool float32[3]:position float32[2] uint8:resets float32 "
    "uint8 float32[6] uint8 float32 uint8 float32[3]:acceleration float32:heading "
)
OLD, NEW = "float32 uint8 bool ", "float32:heading_var float32[2] uint8 bool float32:tilt_var "
ORIGIN = "bool bool uint64 float64[2] float32 "
SIGMAS = "float32:eph float32:epv float32[2] "
LAYOUTS = {
    "1.13": HEAD + OLD + ORIGIN + "float32 bool uint8 " + SIGMAS + "float32[4]",
    "1.14": HEAD + OLD + ORIGIN + "float32 bool uint8 " + SIGMAS + "bool float32[4]",
    "1.15": HEAD + NEW + ORIGIN + "float32 bool uint8 " + SIGMAS + "bool float32[4]",
    "1.16": HEAD + NEW + ORIGIN + "bool float32[3] uint8 uint8 " + SIGMAS + "bool float32[5]",
    "odometry": "uint64 uint64:sample uint8:frame float32[3]:position float32[4]:q uint8 float32[6] "
    "float32[3]:position_var float32[3]:attitude_var float32[3] uint8:resets int8",
}
HEADING = 0.3
VALUES = {
    "sample": 7_500_000,
    "position": [1, 5, -10],
    "xy_valid": True,
    "z_valid": True,
    "heading": HEADING,
    "eph": 0.25,
    "epv": 0.5,
    "heading_var": 4e-4,
    "tilt_var": 1e-6,
    "frame": 1,
    "q": [math.cos(HEADING / 2), 0, 0, math.sin(HEADING / 2)],
    "position_var": [0.01, 0.04, 0.09],
    "attitude_var": [1e-4, 1e-4, 9e-4],
}
SCENARIO = override(Scenario(), {"uav.attitude_sigma_deg": 2})
ASSUMED = math.radians(2) ** 2
STORE = get_typestore(Stores.EMPTY)


def cdr(layout, **changes):
    kind, lines, values = f"test/msg/L{layout.replace('.', '')}", [], {}
    for index, field in enumerate(LAYOUTS[layout].split()):
        declared, _, name = field.partition(":")
        base, _, length = declared.rstrip("]").partition("[")
        value = {**VALUES, **changes}.get(name, 0)
        lines.append(f"{declared} f{index}")
        values[f"f{index}"] = np.full(int(length), value, dtype=base) if length else value
    if kind not in STORE.types:
        STORE.register(get_types_from_msg("\n".join(lines), kind))
    return bytes(STORE.serialize_cdr(STORE.types[kind](**values), kind))


def decoder(layout, scenario=SCENARIO):
    return Px4Decoder(Topic("/fmu/out/x", ODOMETRY if layout == "odometry" else LOCAL_POSITION), scenario)


@pytest.mark.parametrize(
    ("layout", "variances"),
    [
        ("1.13", [0.0625, 0.0625, 0.25, ASSUMED, ASSUMED, ASSUMED]),
        ("1.14", [0.0625, 0.0625, 0.25, ASSUMED, ASSUMED, ASSUMED]),
        ("1.15", [0.0625, 0.0625, 0.25, ASSUMED, ASSUMED, 4e-4]),
        ("1.16", [0.0625, 0.0625, 0.25, ASSUMED, ASSUMED, 4e-4]),
        ("odometry", [0.04, 0.01, 0.09, 1e-4, 1e-4, 9e-4]),
    ],
)
def test_each_release_gives_the_enu_pose_and_its_variances(layout, variances):
    observation = decoder(layout).decode(cdr(layout))
    assert observation.stamp_s == 7.5 and observation.frame_id == "map"
    assert observation.poses[0, :3].tolist() == [5, 1, 10]
    assert to_euler(observation.poses[0, 3:]) == pytest.approx((0, 0, math.pi / 2 - HEADING), abs=1e-6)
    assert observation.covariance.diagonal() == pytest.approx(variances, rel=1e-5)


def test_acceleration_widens_the_tilt_that_a_local_position_lacks():
    covariance = decoder("1.16").decode(cdr("1.16", acceleration=[0, 9.81, 0])).covariance
    assert covariance.diagonal()[3:5] == pytest.approx(ASSUMED + (math.pi / 4) ** 2, rel=1e-5)


def test_the_bridges_least_sigma_applies():
    floored = decoder("odometry", override(SCENARIO, {"px4.min_position_sigma_m": 0.5}))
    assert floored.decode(cdr("odometry")).covariance.diagonal()[:3] == pytest.approx(0.25)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("least_heading_deg", "heading_deg"), [(8, 8), (1, 3)])
def test_the_bridges_least_attitude_and_heading_sigmas_apply(layout, least_heading_deg, heading_deg):
    floors = {"px4.min_attitude_sigma_deg": 3, "px4.min_heading_sigma_deg": least_heading_deg}
    covariance = decoder(layout, override(SCENARIO, floors)).decode(cdr(layout)).covariance
    assert np.degrees(np.sqrt(covariance.diagonal()[3:])) == pytest.approx([3, 3, heading_deg])


@pytest.mark.parametrize(
    ("layout", "change"),
    [
        ("1.16", {"xy_valid": False}),
        ("1.14", {"z_valid": False}),
        ("1.16", {"heading": math.nan}),
        ("odometry", {"q": [math.nan, 0, 0, 0]}),
        ("odometry", {"position": math.nan}),
    ],
)
def test_an_invalid_sample_is_no_pose(layout, change):
    reader = decoder(layout)
    assert np.isnan(reader.decode(cdr(layout, **change)).poses).all() and reader.invalid == 1


@pytest.mark.parametrize(("frame", "name"), [(2, "FRD"), (0, "POSE_FRAME_UNKNOWN"), (7, "number 7")])
def test_odometry_in_another_frame_names_the_frame_and_blames_no_fix(replay, frame, name):
    rows = [("/fmu/out/vehicle_odometry", ODOMETRY, bags.START_S * 10**9, cdr("odometry", frame=frame))]
    result = replay(rows)
    assert f"1 of 1 samples are in the frame {name}" in result.err and name in result.diagnostics[-1]
    assert "GNSS" not in result.err and not result.rates.any()


def test_a_ros_2_bag_is_read_by_its_own_definition_and_by_size_if_that_does_not_fit():
    fields = ["uint64 timestamp", "uint64 timestamp_sample", "float32[3] position", "float32[4] q"]
    fields += ["float32[3] position_variance", "float32[3] orientation_variance", "uint8 pose_frame"]
    topic = Topic("/x", ODOMETRY, "cdr", "\n".join([*fields, "uint8 reset_counter"]))
    floats = [value for name in ("position", "q", "position_var", "attitude_var") for value in VALUES[name]]
    expected = decoder("odometry").decode(cdr("odometry"))
    for data in (b"\0\1\0\0" + struct.pack("<2Q13f2B", 0, 7_500_000, *floats, 1, 0), cdr("odometry")):
        observation = Px4Decoder(topic, SCENARIO).decode(data)
        assert observation.poses == pytest.approx(expected.poses) and observation.stamp_s == expected.stamp_s


def test_a_newer_version_is_refused_rather_than_misread():
    with pytest.raises(InputError, match="newer version"):
        Px4Decoder(Topic("/fmu/out/vehicle_local_position_v2", LOCAL_POSITION), SCENARIO)


def flight(layout, topic, kind):
    """On PX4's own clock. The position turns invalid for the last two samples, after an estimator reset."""
    for index in range(12):
        changes = {"resets": int(index > 3), "xy_valid": index < 10, "frame": int(index < 10)}
        data = cdr(layout, sample=9_000_000 + 50_000 * index, **changes)
        yield topic, kind, bags.START_S * 10**9 + 50_000_000 * index, data


def test_a_px4_bag_replays_and_says_what_it_assumed(replay, tmp_path):
    rows = list(flight("1.16", "/fmu/out/vehicle_local_position_v1", LOCAL_POSITION))
    result = replay(bags.write(tmp_path / "px4", rows, "SQLITE3"))
    assert "secure: transmitting" in result.diagnostics and result.diagnostics[-1].startswith("holding: uav")
    for warning in ("no roll or pitch", "2 of 12 samples hold no valid", "estimator resets: 1"):
        assert warning in result.err
    both = replay(rows + list(flight("odometry", "/fmu/out/vehicle_odometry", ODOMETRY)))
    assert "/fmu/out/vehicle_odometry" in both.out and "no roll or pitch" not in both.err


def test_a_ros_1_bag_is_read_by_its_own_definition():
    floats = ["x", "y", "z", "ax", "ay", "heading", "eph", "epv"]
    definition = "\n".join(["uint64 timestamp", "bool xy_valid", "bool z_valid", "float32[2] delta_xy"])
    definition += "".join(f"\nfloat32 {name}" for name in floats)
    data = struct.pack("<Q??10f", 7_500_000, True, True, 0, 0, 1, 5, -10, 0, 0, HEADING, 0.25, 0.5)
    observation = Px4Decoder(Topic("/x", LOCAL_POSITION, "ros1", definition), SCENARIO).decode(data)
    expected = decoder("1.13").decode(cdr("1.13"))
    assert observation.poses == pytest.approx(expected.poses) and observation.stamp_s == expected.stamp_s
    assert observation.covariance == pytest.approx(expected.covariance)


def test_an_unknown_layout_is_refused(replay):
    result = replay([("/fmu/out/vehicle_local_position", LOCAL_POSITION, 1, cdr("1.16") + bytes(8))])
    assert result.status == 2 and "228 bytes fit no release of PX4" in result.err
