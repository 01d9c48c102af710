"""Message definitions: those that a recording carries, and those of vision_msgs, which rosbags does not ship."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import get_types_from_idl, get_types_from_msg

Types = dict[str, Any]  # each type's name, and its constants and fields as rosbags parses them

# As since Galactic.
VISION_MSGS = {
    "ObjectHypothesis": "string class_id\nfloat64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis\ngeometry_msgs/PoseWithCovariance pose",
    "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
    "Detection3D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox3D bbox\nstring id",
    "Detection3DArray": "std_msgs/Header header\nDetection3D[] detections",
}
# The types that differ in Foxy, whose recorder stores no definitions.
FOXY_VISION_MSGS = {
    "ObjectHypothesisWithPose": "string id\nfloat64 score\ngeometry_msgs/PoseWithCovariance pose",
    "Detection3D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox3D bbox\n"
    "sensor_msgs/PointCloud2 source_cloud\nbool is_tracking\nstring tracking_id",
}
_IDL_HEADING = re.compile(r"^=+\nIDL: .*\n", re.MULTILINE)  # before each type of a definition in IDL
_IDL_MODULE = re.compile(r"^\s*module\s+\w+\s*\{", re.MULTILINE)


def vision_types(definitions: Mapping[str, str]) -> Types:
    types: Types = {}
    for name, fields in definitions.items():
        types |= get_types_from_msg(fields, f"vision_msgs/msg/{name}")
    return types


def parse(definition: str, kind: str) -> Types:
    """The types in a recorded definition of ``kind``, which is in the .msg format or in IDL."""
    if not _IDL_MODULE.search(definition):
        return dict(get_types_from_msg(definition, kind))
    types: Types = {}
    for text in filter(str.strip, _IDL_HEADING.split(definition)):
        types |= get_types_from_idl(text)
    return types


def needed_by(kind: str, types: Types) -> Types:
    """``kind`` and every type that it holds, however deeply. Raises KeyError if ``types`` lacks one."""
    needed: Types = {}
    waiting = [kind]
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed[name] = types[name]
            waiting += _types_of_fields(types[name])
    return needed


def _types_of_fields(parsed: Any) -> Iterator[str]:
    _constants, fields = parsed
    for _name, (node, detail) in fields:
        if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            (node, detail), _length = detail
        if node == Nodetype.NAME:
            yield detail
