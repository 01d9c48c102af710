"""Makes the bags that the replay tests read."""

import lz4.frame
import numpy as np
import pymap3d
from rosbags.convert import convert
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from u2g_secure_ros.messages.builders import Messages
from u2g_secure_ros.model.quaternions import IDENTITY, from_euler
from u2g_secure_ros.recordings.types import make, serialise, typestore

MESSAGES = Messages(make)
START_S = 1_700_000_000
HOVER_M = (5.0, 1.0, 10.0)
ORIGIN = {"px4.origin_latitude_deg": 47.4, "px4.origin_longitude_deg": 8.5, "px4.origin_altitude_m": 488.0}
SET_ORIGIN = [word for name, value in ORIGIN.items() for word in ("--set", f"{name}={value}")]
# A compact array, so that it transmits within a few ticks, and a search that costs next to nothing.
SCENARIO = """
uav: {array: {kind: circular, elements: 2, radius_wavelengths: 0.5}, position_sigma_m: 0.05, attitude_sigma_deg: 1}
destination: {position_m: [9, 0], yaw_deg: 170, array: {elements: 2}}
eavesdroppers: [{position_m: [-30, 5], array: {elements: 1}}]
planner: {search_positions: 2, search_iterations: 2, step_iterations: 2}
flight: {precoder_hz: 5, command_validity_s: 0.4}
"""


def pose(time_s, position_m=HOVER_M, frame="map"):
    return MESSAGES.pose_stamped(time_s, frame, position_m, IDENTITY)


def poses(time_s, positions_m, frame="map"):
    listed = [MESSAGES.pose(position_m, IDENTITY) for position_m in positions_m]
    return make("geometry_msgs/msg/PoseArray", header=MESSAGES.header(time_s, frame), poses=listed)


def with_covariance(kind, time_s, variance):
    covariance = (variance * np.eye(6)).ravel()
    inner = make("geometry_msgs/msg/PoseWithCovariance", pose=MESSAGES.pose(HOVER_M, IDENTITY), covariance=covariance)
    return make(kind, header=MESSAGES.header(time_s, "map"), pose=inner)


def row(topic, time_s, message):
    """Topic, type, log time and bytes."""
    return topic, message.__msgtype__, round(time_s * 1e3) * 10**6, serialise(message)


def times(duration_s, start_s=START_S, hz=20):
    return [start_s + index / hz for index in range(round(duration_s * hz))]


def hover(duration_s=1.0, topic="/uav/pose", start_s=START_S, lag_s=0.0, **place):
    return [row(topic, time_s, pose(time_s - lag_s, **place)) for time_s in times(duration_s, start_s)]


def all_inputs(duration_s=1.0, namespace="", start_s=START_S, eavesdropper_m=(-25, 9, 0)):
    rows = hover(duration_s, f"{namespace}/uav/pose", start_s)
    for time_s in times(duration_s, start_s, hz=10):
        rows.append(row(f"{namespace}/destination/pose", time_s, pose(time_s, (8, 1, 0))))
        rows.append(row(f"{namespace}/eavesdroppers/poses", time_s, poses(time_s, [eavesdropper_m])))
    return sorted(rows, key=lambda one: one[2])


def write(folder, rows, storage="MCAP", compression="NONE", chunk_rows=0):
    """``compression`` is one of rosbags' modes, or LZ4 for mcap chunks."""
    writer = Writer(folder, version=8, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode["NONE" if compression == "LZ4" else compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        if compression == "LZ4":
            writer.storage.compression, writer.storage.compressor = "lz4", lz4.frame.compress
        for index, (topic, kind, time_ns, data) in enumerate(rows, start=1):
            if topic not in connections:
                known = {"typestore": typestore()} if kind in typestore().types else {"msgdef": "", "rihs01": "none"}
                connections[topic] = writer.add_connection(topic, kind, **known)
            writer.write(connections[topic], time_ns, data)
            if chunk_rows and index % chunk_rows == 0:
                writer.storage.close_chunk()
    return folder


def storage_file(folder):
    return next(file for file in folder.iterdir() if file.name != "metadata.yaml")


def read(folder):
    """Each topic's messages, as rosbags' own reader gives them."""
    messages = {}
    with AnyReader([folder]) as reader:
        for connection, _, data in reader.messages():
            messages.setdefault(connection.topic, []).append(reader.deserialize(data, connection.msgtype))
    return messages


def to_ros1(folder, file, compression=None):
    """By rosbags' own converter."""
    convert([folder], file, "", 0, compression, "file", typestore(), None, (), (), (), ())
    return file


def transforms(time_s, *links):
    """Each link is a parent, a child, the child's position and its yaw."""
    entries = []
    for parent, child, position_m, yaw_rad in links:
        placed = MESSAGES.pose(position_m, from_euler(0, 0, yaw_rad))
        translation = make("geometry_msgs/msg/Vector3", **dict(zip("xyz", map(float, position_m), strict=True)))
        transform = make("geometry_msgs/msg/Transform", translation=translation, rotation=placed.orientation)
        fields = {"header": MESSAGES.header(time_s, parent), "child_frame_id": child, "transform": transform}
        entries.append(make("geometry_msgs/msg/TransformStamped", **fields))
    return make("tf2_msgs/msg/TFMessage", transforms=entries)


def detections(time_s, positions_m, frame="map", variances=(0,) * 6):
    listed = []
    for index, position_m in enumerate(positions_m):
        fields = {"pose": MESSAGES.pose(position_m, IDENTITY), "covariance": np.diag(variances).ravel()}
        placed = make("geometry_msgs/msg/PoseWithCovariance", **fields)
        result = make("vision_msgs/msg/ObjectHypothesisWithPose", pose=placed)
        listed.append(make("vision_msgs/msg/Detection3D", results=[result], id=str(index)))
    return make("vision_msgs/msg/Detection3DArray", header=MESSAGES.header(time_s, frame), detections=listed)


def fix(time_s, position_m, status=0):
    latitude, longitude, altitude = map(float, pymap3d.enu2geodetic(*position_m, *ORIGIN.values()))
    fields = {"latitude": latitude, "longitude": longitude, "altitude": altitude}
    state = make("sensor_msgs/msg/NavSatStatus", status=status)
    return make("sensor_msgs/msg/NavSatFix", header=MESSAGES.header(time_s, "gps"), status=state, **fields)


def in_order(*parts):
    return sorted((one for part in parts for one in part), key=lambda one: one[2])
