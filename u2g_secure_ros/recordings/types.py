"""ROS message types and topic names, without ROS."""

import struct
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from u2g_secure_ros.recordings import definitions
from u2g_secure_ros.recordings.records import Topic

# What rosbags raises for bytes that are not the stated type, and a conversion for a type that lacks a field.
UNDECODABLE = (SerdeError, struct.error, ValueError, IndexError, AssertionError, AttributeError)
_Decoder = Callable[[bytes], Any]


@cache
def typestore() -> Any:
    """The types that the package writes. Each has had one layout since Humble."""
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(definitions.vision_types(definitions.VISION_MSGS))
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
    """Read a message by the recording's own definition of its type, if it has one. Raises one of UNDECODABLE."""
    if topic.encoding == "ros1":
        return _ros1_decoder(topic.kind, topic.definition)(data)
    errors = []
    for decode in _cdr_decoders(topic.kind, topic.definition):
        try:
            return decode(data)
        except UNDECODABLE as error:
            errors.append(error)
    raise errors[0] if errors else ValueError("the recording holds no usable definition of the type")


def output_topic(name: str, namespace: str) -> str:
    """One of OUTPUTS, as the node in ``namespace`` publishes it."""
    return name.replace("~", f"{namespace}/secure_hover")


@cache
def _cdr_decoders(kind: str, definition: str) -> list[_Decoder]:
    """The decoders to try in turn. Without a usable definition, they are those of the layouts that we know."""
    if definition:
        with suppress(Exception):  # from rosbags' parser, or from the code that it generates
            return [_cdr_decoder(kind, definitions.parse(definition, kind))]
    if kind not in typestore().fielddefs:
        return []
    decoders = [_cdr_decoder(kind, {})]
    if kind.startswith("vision_msgs/"):
        decoders.append(_cdr_decoder(kind, definitions.vision_types(definitions.FOXY_VISION_MSGS)))
    return decoders


def _cdr_decoder(kind: str, own_types: definitions.Types) -> _Decoder:
    """``own_types`` take the place of the known types of the same names."""
    store = get_typestore(Stores.EMPTY)
    store.register(definitions.needed_by(kind, {**typestore().fielddefs, **own_types}))
    store.get_msgdef(kind)  # generates the code now, so that a bad definition fails here
    return partial(store.deserialize_cdr, typename=kind)


@cache
def _ros1_decoder(kind: str, definition: str) -> _Decoder:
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
