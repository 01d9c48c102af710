"""Brings a bag's observations into the world frame with its own transforms, as the node does with tf2."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Record, Topic
from u2g_secure_ros.recordings.timeline import JUMP_BACK_NS
from u2g_secure_ros.replay.transforms import TransformTree, is_static
from u2g_secure_ros.sensing.defects import is_body
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_AHEAD_NS = 10**9  # a pose is often logged before the transform of its moment
_MOST_WAITING = 5000  # where the clock stands still


class Frames:
    def __init__(self, bag: Bag, topics: Iterable[Topic]) -> None:
        self.names = [topic.name for topic in topics]
        self._bag = bag
        self._static = [topic.name for topic in topics if is_static(topic)]
        self._tree = self._static_tree()

    def world(self, uav_frame: str, scenario: Scenario) -> str:
        """The scenario's frame if the transforms lead there from the UAV's, and otherwise the UAV's own."""
        own, wanted = uav_frame.lstrip("/"), scenario.frame_id.lstrip("/")
        joined = own in ("", wanted) or self._survey(lambda tree: tree.joins(own, wanted)).joins(own, wanted)
        return scenario.frame_id if joined else uav_frame

    def body(self, scenario: Scenario) -> tuple[str, str, str]:
        """For a UAV that is in /tf alone: its frame, the nearest frame above it that moves, and the world's."""
        body, wanted = scenario.px4.body_frame_id.lstrip("/"), scenario.frame_id.lstrip("/")
        tree = self._survey(lambda tree: tree.joins(body, wanted) and any(map(tree.moves, tree.lineage(body))))
        frames = tree.frames()
        moving = [frame for frame in frames if any(map(tree.moves, tree.lineage(frame)))]
        if body not in frames and scenario.px4.body_frame_id == Scenario().px4.body_frame_id:
            alike = [frame for frame in moving if frame.endswith(f"/{body}")] or list(filter(tree.moves, frames))
            body = alike[0] if len(alike) == 1 else body
        if body not in moving:
            choice = f"Choose one of {', '.join(moving)} with --set px4.body_frame_id=FRAME" if moving else "None does"
            raise InputError(
                f"The UAV's pose has to come from {' and '.join(self.names)}, where no frame {body!r} moves. "
                f"{choice}. {self._bag.listing()}"
            )
        lineage = tree.lineage(body)
        return body, next(filter(tree.moves, lineage)), scenario.frame_id if tree.joins(body, wanted) else lineage[-1]

    def reading_ahead(self, records: Iterable[Record]) -> Iterator[Record]:
        """The same records. The transforms among them are known a second before they are passed on."""
        waiting: deque[Record] = deque()
        for record in records:
            while waiting and (
                not waiting[-1].time_ns - JUMP_BACK_NS <= record.time_ns <= waiting[0].time_ns + _AHEAD_NS
                or len(waiting) > _MOST_WAITING
            ):
                yield waiting.popleft()
            if record.topic.name in self.names:
                self._tree.hear(record)
            waiting.append(record)
        yield from waiting

    def into_world(self, source: Source, observation: Observation, scenario: Scenario) -> Observation:
        """Unchanged where a transform is missing. The controller then holds, and names both frames."""
        child, body = observation.child_frame_id.lstrip("/"), scenario.px4.body_frame_id.lstrip("/")
        stamp_s = observation.stamp_s
        if source is not Source.UAV:
            observation = replace(observation, child_frame_id="") if child else observation
        elif not is_body(child, body) and (found := self._tree.lookup(child, body, stamp_s)):
            observation = observation.of_body(body, *found)
        own, world = observation.frame_id.lstrip("/"), scenario.frame_id.lstrip("/")
        if own not in ("", world) and (found := self._tree.lookup(world, own, stamp_s)):
            return observation.transformed(scenario.frame_id, *found)
        return observation

    def warnings(self) -> Iterator[str]:
        if self._tree.rejected:
            yield f"Transforms that do not decode, or are not finite or no rotation: {self._tree.rejected}, skipped."

    def _static_tree(self) -> TransformTree:
        """They hold from the start, however late they were logged. One that changes starts with its first value."""
        tree = TransformTree()
        for record in reversed(list({record.data: record for record in self._bag.latched(self._static)}.values())):
            tree.hear(record)
        return tree

    def _survey(self, enough: Callable[[TransformTree], bool]) -> TransformTree:
        tree = self._static_tree()
        for record in self._bag.latched([name for name in self.names if name not in self._static]):
            if enough(tree):
                break
            tree.hear(record)
        return tree
