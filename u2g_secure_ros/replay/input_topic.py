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

IntoWorld = Callable[[Source, Observation, Scenario], Observation]
_SAMPLE_SIZE = 50  # the first messages, from which the frame and the clock are judged
_SENDER_SHARE = 0.15  # this share of them on one clock shows a sender on that clock, and not just some bad stamps
_NEGLIGIBLE_SHIFT_S = 0.05  # moving a stamp by less hides no more than one tick of delay


class InputTopic:
    def __init__(self, bag: Bag, topic: Topic, source: Source, scenario: Scenario, tf_frame: str = "") -> None:
        """If the topic is /tf, the observations are the transforms of ``tf_frame``."""
        self.topic, self.source = topic, source
        self._scenario, self._tf_frame = scenario, tf_frame
        self._message_count, self._undecodable_count = bag.topics[topic.name].count, 0

        self._px4 = self._new_px4_decoder()
        sample = self._read_sample(bag)
        self._px4 = self._new_px4_decoder()  # the first one has already followed and counted the sample
        self.frame_id = statistics.mode(observation.frame_id for observation, _ in sample)
        self._sample_lags_s = [logged_s - observation.stamp_s for observation, logged_s in sample]

        self.aligner: StampAligner | None = None
        self._has_sender_on_bag_clock = False  # beside one on another clock; its stamps stay as they are
        self._largest_shift_s = 0.0  # by which a stamp was moved; positive if it was made younger
        self._has_unset_stamps = False

    def choose_clock(self, stamps: str, leader: StampAligner | None = None) -> None:
        """``stamps`` is auto, keep or align. ``leader`` is the aligner of the UAV's topic, which is the quickest."""
        foreign_lags_s = [lag_s for lag_s in self._sample_lags_s if not self._is_on_bag_clock(lag_s)]
        foreign_share = len(foreign_lags_s) / len(self._sample_lags_s)
        is_px4_in_a_bag = self._px4 is not None and self.topic.encoding != "ulog"  # a ULog has only PX4's clock
        if stamps == "align" or (stamps == "auto" and is_px4_in_a_bag):
            self.aligner = StampAligner(self._scenario.px4.clock_drift)
        elif stamps == "auto" and foreign_share > _SENDER_SHARE:
            self.aligner = StampAligner(self._scenario.px4.clock_drift, leader)
            self._sample_lags_s = foreign_lags_s
            self._has_sender_on_bag_clock = 1 - foreign_share > _SENDER_SHARE

    def observation(self, record: Record, into_world: IntoWorld) -> Observation | None:
        """A message that does not decode puts the input in doubt until the next good one."""
        logged_s = record.time_ns / 1e9
        try:
            observation = self._decode(record)
        except UNDECODABLE:
            self._undecodable_count += 1
            return Observation.undecodable(logged_s, self._scenario.frame_id, _sender(record.topic))
        if observation is None:
            return None
        # The stamp is moved last, since the transforms are on the sender's clock.
        return self._on_bag_clock(into_world(self.source, observation, self._scenario), logged_s)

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
            lag_s = statistics.median_low(self._sample_lags_s)
            yield (
                f"{name} is stamped {abs(lag_s):.3f} s {'before' if lag_s >= 0 else 'after'} the bag's log time, so "
                "its stamps were moved onto the bag's clock. The live node does not do that: --stamps keep shows what "
                "it would see."
            )
        if bad := self._undecodable_count:
            yield f"{name}: {bad} of {self._message_count} messages do not decode. The controller holds at each."
        if self._px4 is not None:
            yield from self._px4.warnings(self._message_count)

    def _on_bag_clock(self, observation: Observation, logged_s: float) -> Observation:
        stamp_s = observation.stamp_s
        if self.aligner is None or (self._has_sender_on_bag_clock and self._is_on_bag_clock(logged_s - stamp_s)):
            return observation
        aligned_s = self.aligner.aligned_s(stamp_s, logged_s)
        if stamp_s == 0:
            self._has_unset_stamps = True
        else:
            self._largest_shift_s = max(self._largest_shift_s, aligned_s - stamp_s, key=abs)
        return replace(observation, stamp_s=aligned_s)

    def _is_on_bag_clock(self, lag_s: float) -> bool:
        return -self._scenario.flight.future_tolerance_s <= lag_s <= MAX_LATENCY_S

    def _new_px4_decoder(self) -> px4.Px4Decoder | None:
        return px4.Px4Decoder(self.topic, self._scenario) if self.topic.kind in px4_messages.KINDS else None

    def _decode(self, record: Record) -> Observation | None:
        if self._px4 is not None:
            return self._px4.decode(record.data)
        if not self._tf_frame:
            return observation_of(deserialise(record.topic, record.data), self._scenario, _sender(record.topic))
        link = next((link for link in transforms.links(record) if link.child == self._tf_frame), None)
        if link is None:
            return None
        return Observation(link.stamp_s, link.parent, np.array([link.pose]), child_frame_id=link.child)

    def _read_sample(self, bag: Bag) -> list[tuple[Observation, float]]:
        """The first observations, each with its log time."""
        sample, cause = [], "it holds no pose"
        for record in bag.records([self.topic.name]):
            try:
                if observation := self._decode(record):
                    sample.append((observation, record.time_ns / 1e9))
            except UNDECODABLE as error:
                cause = str(error).rstrip(".")
            if len(sample) == _SAMPLE_SIZE:
                break
        if not sample:
            raise InputError(f"{self.topic.name} does not decode as {self.topic.kind}: {cause}.")
        return sample


def _sender(topic: Topic) -> str:
    return f"{topic.name} {topic.publisher}".rstrip()
