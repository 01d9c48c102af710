"""Brings a bag's observations into the world frame with its own transforms, as the node does with tf2."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Record, Topic
from u2g_secure_ros.recordings.timeline import JUMP_BACK_NS
from u2g_secure_ros.replay.transforms import TransformTree, is_static
from u2g_secure_ros.sensing.defects import is_body
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import Scenario

_READ_AHEAD_NS = 10**9  # a pose is often logged before the transform of its moment
_MOST_WAITING = 5000  # records that are held back, where the bag's clock stands still


class UavFrames(NamedTuple):
    body: str
    moving: str  # the body, or the nearest frame above it that /tf moves
    world: str


class Frames:
    """``names`` are the topics with the transforms."""

    def __init__(self, bag: Bag, topics: Sequence[Topic]) -> None:
        self.names = [topic.name for topic in topics]
        self._bag = bag
        self._static = [topic.name for topic in topics if is_static(topic)]
        self._tree = self._static_tree()

    def world_frame(self, uav_frame: str, scenario_frame: str) -> str:
        """The scenario's frame if the transforms lead there from the UAV's, and otherwise the UAV's own."""
        own, wanted = uav_frame.lstrip("/"), scenario_frame.lstrip("/")
        if own in ("", wanted) or self._read_until(lambda tree: tree.joins(own, wanted)).joins(own, wanted):
            return scenario_frame
        return uav_frame

    def find_uav(self, body_frame: str, scenario_frame: str) -> UavFrames:
        """For a UAV whose pose is in /tf alone. Raises InputError if its frame cannot be told."""
        body, wanted = body_frame.lstrip("/"), scenario_frame.lstrip("/")
        tree = self._read_until(lambda tree: tree.joins(body, wanted) and _moves_in_world(tree, body))
        moving = [frame for frame in tree.frames() if _moves_in_world(tree, frame)]
        if body not in tree.frames() and body_frame == Px4Settings().body_frame_id:
            # The user named no frame. One with a prefix, such as uav1/base_link, serves, or else the only moving one.
            prefixed = [frame for frame in moving if frame.endswith(f"/{body}")]
            candidates = prefixed or list(filter(tree.moves, tree.frames()))
            body = candidates[0] if len(candidates) == 1 else body
        if body not in moving:
            choice = f"Choose one of {', '.join(moving)} with --set px4.body_frame_id=FRAME" if moving else "None does"
            raise InputError(
                f"The UAV's pose has to come from {' and '.join(self.names)}, where no frame {body!r} moves. "
                f"{choice}. {self._bag.listing()}"
            )
        lineage = tree.lineage(body)
        world = scenario_frame if tree.joins(body, wanted) else lineage[-1]
        return UavFrames(body, next(filter(tree.moves, lineage)), world)

    def reading_ahead(self, records: Iterable[Record]) -> Iterator[Record]:
        """The same records. The transforms among them are known a second before they are passed on."""
        waiting: deque[Record] = deque()
        for record in records:
            while waiting and _oldest_is_due(waiting, record):
                yield waiting.popleft()
            if record.topic.name in self.names:
                self._tree.hear(record)
            waiting.append(record)
        yield from waiting

    def into_world(self, source: Source, observation: Observation, scenario: Scenario) -> Observation:
        """Unchanged where a transform is missing. The controller then holds, and names both frames."""
        if source is Source.UAV:
            observation = self._of_body(observation, scenario.px4.body_frame_id.lstrip("/"))
        elif observation.child_frame_id.lstrip("/"):
            observation = replace(observation, child_frame_id="")
        own, world = observation.frame_id.lstrip("/"), scenario.frame_id.lstrip("/")
        if own not in ("", world) and (transform := self._tree.lookup(world, own, observation.stamp_s)):
            return observation.transformed(scenario.frame_id, *transform)
        return observation

    def warnings(self) -> Iterator[str]:
        if self._tree.rejected:
            yield f"Transforms that do not decode, or are not finite or no rotation: {self._tree.rejected}, skipped."

    def _of_body(self, observation: Observation, body: str) -> Observation:
        """Odometry may be that of a camera, or of another part of the vehicle."""
        child = observation.child_frame_id.lstrip("/")
        if not is_body(child, body) and (transform := self._tree.lookup(child, body, observation.stamp_s)):
            return observation.of_body(body, *transform)
        return observation

    def _static_tree(self) -> TransformTree:
        """They hold from the start, however late they were logged. One that changes starts with its first value."""
        tree = TransformTree()
        distinct = {record.data: record for record in self._bag.latched(self._static)}
        for record in reversed(distinct.values()):
            tree.hear(record)
        return tree

    def _read_until(self, is_enough: Callable[[TransformTree], bool]) -> TransformTree:
        """A separate tree, from as much of the bag as the question needs."""
        tree = self._static_tree()
        for record in self._bag.latched([name for name in self.names if name not in self._static]):
            if is_enough(tree):
                break
            tree.hear(record)
        return tree


def _moves_in_world(tree: TransformTree, frame: str) -> bool:
    return any(map(tree.moves, tree.lineage(frame)))


def _oldest_is_due(waiting: deque[Record], newest: Record) -> bool:
    jumped_back = newest.time_ns < waiting[-1].time_ns - JUMP_BACK_NS
    return jumped_back or newest.time_ns > waiting[0].time_ns + _READ_AHEAD_NS or len(waiting) > _MOST_WAITING
