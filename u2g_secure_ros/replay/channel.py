"""One input topic: its records as observations, and what had to be assumed of them."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from u2g_secure_ros.messages.inputs import observation_of
from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Record, Topic
from u2g_secure_ros.recordings.types import UNDECODABLE, typestore
from u2g_secure_ros.replay import px4
from u2g_secure_ros.replay.stamps import StampAligner
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_SAMPLE = 50  # messages from which the frame and the clock are judged
_MAX_LATENCY_S = 5.0  # stamps that are older than this throughout are on another clock


class Channel:
    def __init__(self, bag: Bag, topic: Topic, source: Source, scenario: Scenario, stamps: str) -> None:
        self.topic, self.source = topic, source
        self._count, self._undecodable = bag.topics[topic.name].count, 0
        self._scenario = scenario
        self._px4 = self._px4_decoder()
        sample = self._sample(bag)
        self._px4 = self._px4_decoder()  # counts afresh
        self.frame_id = statistics.mode(observation.frame_id for observation, _ in sample)
        self._lag_s = statistics.median(logged_s - observation.stamp_s for observation, logged_s in sample)
        foreign = self._px4 is not None or not -scenario.flight.future_tolerance_s <= self._lag_s <= _MAX_LATENCY_S
        aligned = stamps == "align" or (stamps == "auto" and foreign)
        self._aligner = StampAligner(scenario.px4.clock_drift) if aligned else None

    def observation(self, record: Record) -> Observation:
        """A message that does not decode becomes a NaN pose, so the input is in doubt until the next good one."""
        logged_s = record.time_ns / 1e9
        try:
            observation = self._decode(record.data)
        except UNDECODABLE:
            self._undecodable += 1
            return Observation(logged_s, self.frame_id, np.full((1, 7), math.nan))
        if self._aligner is None:
            return observation
        return replace(observation, stamp_s=self._aligner.aligned_s(observation.stamp_s, logged_s))

    def warnings(self) -> Iterator[str]:
        name = self.topic.name
        if self._aligner is not None and self._px4 is None:
            side = "before" if self._lag_s >= 0 else "after"
            yield (
                f"{name} is stamped {abs(self._lag_s):.3f} s {side} the bag's log time, so its stamps were moved onto "
                "the bag's clock. The live node does not do that: --stamps keep shows what it would see."
            )
        if self._undecodable:
            yield f"{name}: {self._undecodable} of {self._count} messages do not decode. They count as NaN poses."
        if self.topic.kind == px4.LOCAL_POSITION:
            yield (
                f"{name} has no roll or pitch. The UAV is taken as level, give or take the tilt that its acceleration "
                "needs. Record vehicle_odometry for the measured attitude."
            )
        if self._px4 is not None and self._px4.invalid:
            yield f"{name}: {self._px4.invalid} of {self._count} samples hold no valid NED pose. They count as NaN."
        if self._px4 is not None and self._px4.resets:
            yield f"{name}, estimator resets: {self._px4.resets}. Replay does not correct for their jumps."

    def _px4_decoder(self) -> px4.Px4Decoder | None:
        from_px4 = self.topic.kind in (px4.LOCAL_POSITION, px4.ODOMETRY)
        return px4.Px4Decoder(self.topic, self._scenario) if from_px4 else None

    def _decode(self, data: bytes) -> Observation:
        if self._px4 is not None:
            return self._px4.decode(data)
        return observation_of(typestore().deserialize_cdr(data, self.topic.kind))

    def _sample(self, bag: Bag) -> list[tuple[Observation, float]]:
        sample, cause = [], ""
        for record in islice(bag.records([self.topic.name]), _SAMPLE):
            try:
                sample.append((self._decode(record.data), record.time_ns / 1e9))
            except UNDECODABLE as error:
                cause = str(error).rstrip(".")
        if not sample:
            raise InputError(f"{self.topic.name} does not decode as {self.topic.kind}: {cause}.")
        return sample
