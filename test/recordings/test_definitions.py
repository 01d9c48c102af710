"""A message is read by the definition that its recording holds, whichever release of ROS wrote it."""

import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from replay import bags
from u2g_secure_ros.messages.inputs import observation_of
from u2g_secure_ros.recordings.bag import open_bag
from u2g_secure_ros.recordings.records import Topic
from u2g_secure_ros.recordings.types import deserialise, make, serialise

KIND = "vision_msgs/msg/Detection3DArray"
PERSON_M = [6.0, 7.0, 1.5]
FOXY = "bool is_tracking\nstring tracking_id"
FORK = "float64 is_tracking\nstring tracking_id"  # a layout that no release has


def foxy_array(last_fields):
    """The types of vision_msgs 2.0.0, and a serialised array of one detection."""
    store = get_typestore(Stores.ROS2_FOXY)
    for name, fields in {
        "ObjectHypothesisWithPose": "string id\nfloat64 score\ngeometry_msgs/PoseWithCovariance pose",
        "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
        "Detection3D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox3D bbox\n"
        f"sensor_msgs/PointCloud2 source_cloud\n{last_fields}",
        "Detection3DArray": "std_msgs/Header header\nDetection3D[] detections",
    }.items():
        store.register(get_types_from_msg(fields, f"vision_msgs/msg/{name}"))
    today = bags.detections(bags.START_S, [PERSON_M], variances=(0.04,) * 6)
    (detection,), types = today.detections, store.types
    result = types["vision_msgs/msg/ObjectHypothesisWithPose"]("person", 0.9, detection.results[0].pose)
    cloud = make("sensor_msgs/msg/PointCloud2")
    old = types["vision_msgs/msg/Detection3D"](today.header, [result], detection.bbox, cloud, True, "7")
    return store, bytes(store.serialize_cdr(types[KIND](today.header, [old]), KIND))


def assert_person(message):
    observation = observation_of(message)
    assert observation.poses[:, :3].tolist() == [PERSON_M]
    assert np.ravel(observation.covariance)[0] == pytest.approx(0.04)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("salvaged", [False, True])
def test_detections_are_read_by_the_definition_in_the_file(tmp_path, storage, salvaged):
    store, data = foxy_array(FORK)
    with Writer(tmp_path / "bag", version=8, storage_plugin=StoragePlugin[storage]) as writer:
        connection = writer.add_connection("/eavesdroppers/detections", KIND, typestore=store)
        for second in (5, 1) if salvaged else (1, 5):  # after a jump back, the salvage reads a sqlite3 file
            writer.write(connection, second * 10**9, data)
    file = bags.storage_file(tmp_path / "bag")
    if salvaged and storage == "MCAP":
        file.write_bytes(file.read_bytes()[:-20])
    with open_bag(file) as bag:
        record = next(bag.latched(bag.topics))
    assert_person(deserialise(record.topic, record.data))


@pytest.mark.parametrize("definition", ["", "%% damaged"])
def test_without_a_usable_definition_todays_layout_and_foxys_are_known(definition):
    today = serialise(bags.detections(bags.START_S, [PERSON_M], variances=(0.04,) * 6))
    for data in (today, foxy_array(FOXY)[1]):
        assert_person(deserialise(Topic("/x", KIND, "cdr", definition), data))


def test_a_definition_in_idl_is_read_too():
    idl = "module std_msgs { module msg { struct Bool { uint8 spare; boolean data; }; }; };"
    topic = Topic("/x", "std_msgs/msg/Bool", "cdr", f"{'=' * 80}\nIDL: std_msgs/msg/Bool\n{idl}\n")
    assert deserialise(topic, b"\0\1\0\0\0\1").data is True
