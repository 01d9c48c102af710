"""The message builders, for rclpy's types."""

import importlib
from functools import cache
from typing import Any

from u2g_secure_ros.messages.builders import ERROR as ERROR
from u2g_secure_ros.messages.builders import OK as OK
from u2g_secure_ros.messages.builders import WARN as WARN
from u2g_secure_ros.messages.builders import Messages


@cache
def message_type(name: str) -> Any:
    """The class of a name such as ``std_msgs/msg/Header``."""
    module, _, kind = name.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), kind)


def is_installed(name: str) -> bool:
    """Whether this computer has the package of that message type, and those of the types in it."""
    try:
        message_type(name).__import_type_support__()
    except ImportError:
        return False
    return True


def _make(name: str, /, **fields: Any) -> Any:
    if "level" in fields:  # rclpy holds a byte field as bytes
        fields["level"] = bytes([fields["level"]])
    return message_type(name)(**fields)


def stamp_s(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / 1e9


MESSAGES = Messages(_make)
time_message = MESSAGES.time
header = MESSAGES.header
point_message = MESSAGES.point
pose_message = MESSAGES.pose
floats_message = MESSAGES.floats
command_message = MESSAGES.command
diagnostics_message = MESSAGES.diagnostics
