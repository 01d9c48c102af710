"""What every storage format yields."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, Protocol

Warn = Callable[[str], None]


class Topic(NamedTuple):
    name: str
    kind: str  # such as geometry_msgs/msg/PoseStamped
    encoding: str = "cdr"  # or ros1, ulog, or one that replay cannot read
    definition: str = ""  # of the type, where the recording holds one
    publisher: str = ""  # which only a ROS 1 bag names


class Record(NamedTuple):
    topic: Topic
    time_ns: int  # when the recorder logged it
    data: bytes


class DamageError(Exception):
    """A file cannot be read beyond this point."""


class StartOverError(Exception):
    """The records so far cannot be trusted. The file is read with more care from now on."""


class Storage(Protocol):
    """One file."""

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        """Of these topics or of all, in the order written. May raise either error above."""

    def topics(self) -> list[Topic]:
        """Those that ``records`` has met so far, with or without a message."""
