"""What every storage format yields."""

from collections.abc import Callable
from typing import NamedTuple

Warn = Callable[[str], None]


class Topic(NamedTuple):
    name: str
    kind: str  # such as geometry_msgs/msg/PoseStamped
    encoding: str = "cdr"


class Record(NamedTuple):
    topic: Topic
    time_ns: int  # when the recorder logged it
    data: bytes


class DamageError(Exception):
    """A file cannot be read beyond this point."""
