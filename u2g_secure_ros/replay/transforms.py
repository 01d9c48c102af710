"""The tree of frames that /tf and /tf_static describe, without tf2."""

import bisect
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model import quaternions
from u2g_secure_ros.recordings.records import Record, Topic
from u2g_secure_ros.recordings.types import UNDECODABLE, deserialise

KINDS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_HISTORY_S = 10.0  # as in tf2's buffer
_LONE_HOLDS_S = 0.1  # how far from its stamp a single transform holds, as in the node
_LONGEST_GAP_S = 2.0  # that is interpolated
_RESTART_S = 1.0  # a transform that is this much older than the last shows that its sender's clock has restarted
_MOST_UNREAD = 5000


class Transform(NamedTuple):
    """A frame's place and rotation in another."""

    translation_m: np.ndarray
    rotation: quaternions.Quaternion

    def after(self, inner: "Transform") -> "Transform":
        """The composition: ``inner`` is applied first."""
        translation_m = self.translation_m + quaternions.to_matrix(self.rotation) @ inner.translation_m
        return Transform(translation_m, quaternions.multiply(self.rotation, inner.rotation))

    def inverse(self) -> "Transform":
        x, y, z, w = self.rotation
        return Transform(-self.translation_m @ quaternions.to_matrix(self.rotation), (-x, -y, -z, w))


class Link(NamedTuple):
    """One entry of a message."""

    parent: str
    child: str
    stamp_s: float
    pose: tuple[float, ...]  # x, y, z and the quaternion


def is_static(topic: Topic) -> bool:
    return topic.name.endswith("tf_static")


def links(record: Record) -> Iterator[Link]:
    """Raises one of UNDECODABLE."""
    for entry in deserialise(record.topic, record.data).transforms:
        header, t, q = entry.header, entry.transform.translation, entry.transform.rotation
        names = header.frame_id.lstrip("/"), entry.child_frame_id.lstrip("/")
        yield Link(*names, header.stamp.sec + header.stamp.nanosec / 1e9, (t.x, t.y, t.z, q.x, q.y, q.z, q.w))


@dataclass
class _Edge:
    """The recent poses of one frame in its parent, in the order of their stamps."""

    parent: str
    static: bool
    stamps_s: list[float] = field(default_factory=list)
    poses: list[tuple[float, ...]] = field(default_factory=list)

    def add(self, link: Link) -> None:
        if self.static or (self.stamps_s and link.stamp_s < self.stamps_s[-1] - _RESTART_S):
            self.stamps_s, self.poses = [], []
        # This inserts it in order, in place of any with the same stamp.
        place = slice(bisect.bisect_left(self.stamps_s, link.stamp_s), bisect.bisect_right(self.stamps_s, link.stamp_s))
        self.stamps_s[place], self.poses[place] = [link.stamp_s], [link.pose]
        too_old = bisect.bisect_left(self.stamps_s, self.stamps_s[-1] - _HISTORY_S)
        del self.stamps_s[:too_old], self.poses[:too_old]

    def at(self, stamp_s: float) -> Transform | None:
        after = min(bisect.bisect_left(self.stamps_s, stamp_s), len(self.stamps_s) - 1)
        before = max(after - 1, 0)
        since_s, until_s = stamp_s - self.stamps_s[before], self.stamps_s[after] - stamp_s
        if since_s > 0 and until_s > 0 and since_s + until_s <= _LONGEST_GAP_S:
            return _transform_of(_interpolated(self.poses[before], self.poses[after], since_s / (since_s + until_s)))
        if self.static or min(abs(since_s), abs(until_s)) <= _LONE_HOLDS_S:
            return _transform_of(self.poses[before if abs(since_s) < abs(until_s) else after])
        return None


def _interpolated(first_pose: tuple[float, ...], second_pose: tuple[float, ...], share: float) -> tuple[float, ...]:
    """(1 - share) · first + share · second, for the position and for the quaternion alike."""
    first, second = np.array(first_pose), np.array(second_pose)
    second[3:] *= math.copysign(1, first[3:] @ second[3:])  # q and -q are one rotation, so take the nearer
    return tuple((first + (second - first) * share).tolist())


def _transform_of(pose: tuple[float, ...]) -> Transform:
    x, y, z, w = (value / math.hypot(*pose[3:]) for value in pose[3:])
    return Transform(np.array(pose[:3]), (x, y, z, w))


class TransformTree:
    """Frames are named without a leading slash. A message is decoded only once something is looked up."""

    def __init__(self) -> None:
        self.rejected = 0  # messages that do not decode, and transforms that are not finite or no rotation
        self._edges: dict[str, _Edge] = {}
        self._unread: deque[Record] = deque(maxlen=_MOST_UNREAD)

    def hear(self, record: Record) -> None:
        if is_static(record.topic):
            self._read(record)
        else:
            self._unread.append(record)

    def frames(self) -> list[str]:
        edges = self._current()
        return sorted({*edges, *(edge.parent for edge in edges.values())})

    def moves(self, frame: str) -> bool:
        """Whether its place in its parent comes from /tf."""
        return frame in self._current() and not self._edges[frame].static

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        edges, frames = self._current(), [frame]
        while frames[-1] in edges and edges[frames[-1]].parent not in frames:
            frames.append(edges[frames[-1]].parent)
        return frames

    def joins(self, one: str, other: str) -> bool:
        return self.lineage(one)[-1] == self.lineage(other)[-1]

    def lookup(self, target: str, source: str, stamp_s: float) -> Transform | None:
        """``source`` in ``target`` at that time, if every link between them is known for it."""
        up, down = self.lineage(source), self.lineage(target)
        if up[-1] != down[-1]:
            return None
        to_common_ancestor = [frame for frame in up if frame not in down]
        from_common_ancestor = [frame for frame in reversed(down) if frame not in up]
        result = None
        for frame in [*to_common_ancestor, *from_common_ancestor]:
            if (step := self._edges[frame].at(stamp_s)) is None:
                return None
            step = step if frame in up else step.inverse()
            result = step if result is None else step.after(result)
        return result or Transform(np.zeros(3), quaternions.IDENTITY)

    def _current(self) -> dict[str, _Edge]:
        while self._unread:
            self._read(self._unread.popleft())
        return self._edges

    def _read(self, record: Record) -> None:
        static = is_static(record.topic)
        try:
            for link in links(record):
                if not (math.isfinite(sum(link.pose)) and quaternions.is_rotation(link.pose[3:])):
                    self.rejected += 1
                    continue
                edge = self._edges.get(link.child)
                if edge is None or (edge.parent, edge.static) != (link.parent, static):
                    edge = self._edges[link.child] = _Edge(link.parent, static)
                edge.add(link)
        except UNDECODABLE:
            self.rejected += 1
