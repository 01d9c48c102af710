"""ROS message types and topic names, without ROS."""

import struct
from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

# What rosbags raises for bytes that are not the stated type.
UNDECODABLE = (SerdeError, struct.error, ValueError, IndexError, AssertionError)


@cache
def typestore() -> Any:
    """The types in use here have had one layout since Humble."""
    return get_typestore(Stores.ROS2_JAZZY)


def make(name: str, /, **fields: Any) -> Any:
    """For ``Messages``: a rosbags message, with ROS's defaults in the fields that are left out."""
    if name == "geometry_msgs/msg/Quaternion":
        fields.setdefault("w", 1.0)
    values = {field: _value(kind, fields.get(field)) for field, kind in typestore().fielddefs[name][1]}
    return typestore().types[name](**{**fields, **values})


def serialise(message: Any) -> bytes:
    return bytes(typestore().serialize_cdr(message, message.__msgtype__, little_endian=True))


def output_topic(name: str, namespace: str) -> str:
    """One of OUTPUTS, as the node in ``namespace`` publishes it."""
    return name.replace("~", f"{namespace}/secure_hover")


def _value(kind: tuple[Any, Any], given: Any) -> Any:
    node, detail = kind
    if node == Nodetype.NAME:
        return make(detail) if given is None else given
    if node == Nodetype.BASE:
        return {"string": "", "bool": False}.get(detail[0], 0) if given is None else given
    element, length = detail
    if given is None:
        given = [_value(element, None) for _ in range(length if node == Nodetype.ARRAY else 0)]
    if element[0] == Nodetype.BASE and element[1][0] != "string":
        return np.asarray(given, dtype=element[1][0])
    return given
