"""ROS message types and topic names, without ROS."""

import struct
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from u2g_secure_ros.recordings.records import Topic

# What rosbags raises for bytes that are not the stated type, and a conversion for a type that lacks a field.
UNDECODABLE = (SerdeError, struct.error, ValueError, IndexError, AssertionError, AttributeError)
_VISION_MSGS = {
    "ObjectHypothesis": "string class_id\nfloat64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis\ngeometry_msgs/PoseWithCovariance pose",
    "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
    "Detection3D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox3D bbox\nstring id",
    "Detection3DArray": "std_msgs/Header header\nDetection3D[] detections",
}


@cache
def typestore() -> Any:
    """The types in use here have had one layout since Humble. rosbags does not ship vision_msgs."""
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for name, fields in _VISION_MSGS.items():
        types.update(get_types_from_msg(fields, f"vision_msgs/msg/{name}"))
    store.register(types)
    return store


def make(name: str, /, **fields: Any) -> Any:
    """For ``Messages``: a rosbags message, with ROS's defaults in the fields that are left out.

    Messages share their defaults, so none may be changed afterwards.
    """
    kind, defaults, arrays = _blueprint(name)
    for field, dtype in arrays:
        if field in fields:
            fields[field] = np.asarray(fields[field], dtype)
    return kind(**(defaults | fields))


def serialise(message: Any) -> bytes:
    return bytes(typestore().serialize_cdr(message, message.__msgtype__, little_endian=True))


def deserialise(topic: Topic, data: bytes) -> Any:
    """Raises one of UNDECODABLE."""
    if topic.encoding == "ros1":
        return _ros1_decoder(topic.kind, topic.definition)(data)
    return typestore().deserialize_cdr(data, topic.kind)


def output_topic(name: str, namespace: str) -> str:
    """One of OUTPUTS, as the node in ``namespace`` publishes it."""
    return name.replace("~", f"{namespace}/secure_hover")


@cache
def _ros1_decoder(kind: str, definition: str) -> Callable[[bytes], Any]:
    """A ROS 1 bag defines its own types, and a converted one has other vision_msgs than Noetic."""
    store = get_typestore(Stores.EMPTY if definition else Stores.ROS1_NOETIC)
    try:
        if definition:
            store.register(get_types_from_msg(definition, kind))
        store.get_msgdef(kind)
    except Exception as error:  # from rosbags' parser, or from the code that it generates
        return partial(_refuse, f"the bag's definition of the type cannot be read ({type(error).__name__})")
    return partial(store.deserialize_ros1, typename=kind)


def _refuse(reason: str, data: bytes) -> Any:
    raise ValueError(reason)


@cache
def _blueprint(name: str) -> tuple[Any, dict[str, Any], list[tuple[str, Any]]]:
    """The class, each field's default, and the fields that are NumPy arrays with their types."""
    defaults = {field: _default(kind) for field, kind in typestore().fielddefs[name][1]}
    if name == "geometry_msgs/msg/Quaternion":
        defaults["w"] = 1.0
    arrays = [(field, value.dtype) for field, value in defaults.items() if isinstance(value, np.ndarray)]
    return typestore().types[name], defaults, arrays


def _default(kind: tuple[Any, Any]) -> Any:
    node, detail = kind
    if node == Nodetype.NAME:
        return make(detail)
    if node == Nodetype.BASE:
        return {"string": "", "bool": False}.get(detail[0], 0)
    element, length = detail
    values = [_default(element) for _ in range(length if node == Nodetype.ARRAY else 0)]
    numeric = element[0] == Nodetype.BASE and element[1][0] != "string"
    return np.array(values, dtype=element[1][0]) if numeric else values
