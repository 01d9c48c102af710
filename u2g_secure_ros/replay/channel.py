"""One input topic: its records as observations, and what had to be assumed of them."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from u2g_secure_ros.messages.inputs import observation_of
from u2g_secure_ros.recordings import px4_messages
from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Record, Topic
from u2g_secure_ros.recordings.types import UNDECODABLE, deserialise
from u2g_secure_ros.replay import px4, transforms
from u2g_secure_ros.replay.stamps import MAX_LATENCY_S, StampAligner
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

Place = Callable[[Source, Observation, Scenario], Observation]
_SAMPLE = 50  # messages from which the frame and the clock are judged
_NEGLIGIBLE_SHIFT_S = 0.05  # moving a stamp by less hides no more than one tick of delay
_SENDER_SHARE = 0.15  # of them, that show a sender on a clock of its own


class Channel:
    def __init__(self, bag: Bag, topic: Topic, source: Source, scenario: Scenario, child: str = "") -> None:
        """On /tf, the observations are the transforms of the frame ``child``."""
        self.topic, self.source, self.scenario = topic, source, scenario
        self.aligner: StampAligner | None = None
        self._count, self._undecodable, self._child = bag.topics[topic.name].count, 0, child
        self._px4 = self._px4_decoder()
        sample = self._sample(bag)
        self._px4 = self._px4_decoder()  # counts afresh
        self.frame_id = statistics.mode(observation.frame_id for observation, _ in sample)
        self._lags_s = [logged_s - observation.stamp_s for observation, logged_s in sample]
        self._keeps_native = False
        self._largest_shift_s = 0.0  # by which a stamp was moved; positive if it was made younger
        self._has_unset_stamps = False

    def choose_clock(self, stamps: str, leader: StampAligner | None = None) -> None:
        """``stamps`` is auto, keep or align. ``leader`` is the aligner of the UAV's topic, which is the quickest."""
        foreign_s = [lag_s for lag_s in self._lags_s if not self._is_native(lag_s)]
        share = len(foreign_s) / len(self._lags_s)
        own_clock = self._px4 is not None and self.topic.encoding != "ulog"
        if stamps == "align" or (stamps == "auto" and own_clock):
            self.aligner = StampAligner(self.scenario.px4.clock_drift)
        elif stamps == "auto" and share > _SENDER_SHARE:
            self.aligner, self._lags_s = StampAligner(self.scenario.px4.clock_drift, leader), foreign_s
            self._keeps_native = 1 - share > _SENDER_SHARE

    def observation(self, record: Record, place: Place) -> Observation | None:
        """A message that does not decode puts the input in doubt until the next good one."""
        logged_s = record.time_ns / 1e9
        try:
            observation = self._decode(record)
        except UNDECODABLE:
            self._undecodable += 1
            return Observation.undecodable(logged_s, self.scenario.frame_id, _sender(record.topic))
        if observation is None:
            return None
        observation = place(self.source, observation, self.scenario)  # transforms are on the sender's clock
        if self.aligner is None or (self._keeps_native and self._is_native(logged_s - observation.stamp_s)):
            return observation
        aligned_s = self.aligner.aligned_s(observation.stamp_s, logged_s)
        if observation.stamp_s == 0:
            self._has_unset_stamps = True
        else:
            self._largest_shift_s = max(self._largest_shift_s, aligned_s - observation.stamp_s, key=abs)
        return replace(observation, stamp_s=aligned_s)

    def assumption(self) -> str:
        """What the alignment has assumed so far, or nothing. A steady delay looks just like another clock."""
        if abs(self._largest_shift_s) > _NEGLIGIBLE_SHIFT_S:
            side = "behind" if self._largest_shift_s > 0 else "ahead of"
            evidence = f"its stamps are up to {abs(self._largest_shift_s):.1f} s {side} the bag's clock"
            return f"{self.topic.name} was on time: {evidence}, which replay took for another clock, not for a delay"
        if self._has_unset_stamps:
            return f"{self.topic.name} was on time: it has no stamps, so replay used the times at which it was logged"
        return ""

    def warnings(self) -> Iterator[str]:
        name = self.topic.name
        if self.aligner is not None and self._px4 is None:
            lag_s = statistics.median_low(self._lags_s)
            yield (
                f"{name} is stamped {abs(lag_s):.3f} s {'before' if lag_s >= 0 else 'after'} the bag's log time, so "
                "its stamps were moved onto the bag's clock. The live node does not do that: --stamps keep shows what "
                "it would see."
            )
        if self._undecodable:
            yield f"{name}: {self._undecodable} of {self._count} messages do not decode. The controller holds at each."
        if self._px4 is not None:
            yield from self._px4.warnings(self._count)

    def _is_native(self, lag_s: float) -> bool:
        return -self.scenario.flight.future_tolerance_s <= lag_s <= MAX_LATENCY_S

    def _px4_decoder(self) -> px4.Px4Decoder | None:
        return px4.Px4Decoder(self.topic, self.scenario) if self.topic.kind in px4_messages.KINDS else None

    def _decode(self, record: Record) -> Observation | None:
        if self._px4 is not None:
            return self._px4.decode(record.data)
        if not self._child:
            return observation_of(deserialise(record.topic, record.data), self.scenario, _sender(record.topic))
        link = next((link for link in transforms.links(record) if link.child == self._child), None)
        if link is None:
            return None
        return Observation(link.stamp_s, link.parent, np.array([link.pose]), child_frame_id=link.child)

    def _sample(self, bag: Bag) -> list[tuple[Observation, float]]:
        sample, cause = [], "it holds no pose"
        for record in bag.records([self.topic.name]):
            try:
                if observation := self._decode(record):
                    sample.append((observation, record.time_ns / 1e9))
            except UNDECODABLE as error:
                cause = str(error).rstrip(".")
            if len(sample) == _SAMPLE:
                break
        if not sample:
            raise InputError(f"{self.topic.name} does not decode as {self.topic.kind}: {cause}.")
        return sample


def _sender(topic: Topic) -> str:
    return f"{topic.name} {topic.publisher}".rstrip()
