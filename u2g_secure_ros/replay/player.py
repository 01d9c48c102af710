"""Plays a bag into the controller, and ticks it on the bag's clock."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.control.controller import Controller
from u2g_secure_ros.control.output import Output
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Record
from u2g_secure_ros.recordings.types import UNDECODABLE, deserialise
from u2g_secure_ros.replay import transforms
from u2g_secure_ros.replay.bag_clock import BagClock, TickTime
from u2g_secure_ros.replay.frames import Frames
from u2g_secure_ros.replay.input_topic import InputTopic
from u2g_secure_ros.replay.selection import Selection, usable
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.scenario import GroundNode, Scenario
from u2g_secure_ros.sim.routes import Routes

_TICKS_PER_GROUND_REPORT = 2  # the scenario's ground nodes are reported at 10 Hz, as in the simulator
_STALE_SILENCE_KEPT_S = 10.0  # how much of a silence is replayed after the UAV's pose has gone stale
_MOST_MESSAGES_IN_A_TICK = 20  # a whole bag with more than this in one tick has no working clock
_END_OF_TIME_NS = (2**31 - 2) * 10**9  # the seconds of a ROS stamp have 32 bits


@dataclass(frozen=True)
class Tick:
    output: Output
    elapsed_s: float  # since the first tick, without the silences that were skipped
    log_ns: int  # the bag's time, except that it never goes back
    event: str  # what the clock did just before, or nothing
    uav_sigma_m: float = 0.0  # the stated error of the UAV's position, on each horizontal axis
    assumptions: tuple[str, ...] = ()  # that replay has made so far, and without which the state may not be secure


class Player:
    """The attribute ``scenario`` is the given one, with the world frame and the body frame that the bag has."""

    def __init__(self, bag: Bag, selection: Selection, scenario: Scenario, stamps: str = "auto") -> None:
        """``stamps`` is auto, keep or align, as on the command line."""
        self._bag, self._selection = bag, selection
        self._frames = Frames(bag, selection.transforms)
        self.scenario, uav_tf_frame = _fit_frames(bag, selection, self._frames, scenario)
        self._inputs = _open_inputs(bag, selection, self.scenario, uav_tf_frame, stamps)
        self._played_topics = [*self._inputs, *(topic.name for topic in selection.flying)]
        self._stray_count = bag.stray_count(self._played_topics)
        self.messages = sum(bag.topics[name].count for name in self._played_topics) - self._stray_count
        self.controller = Controller(self.scenario)
        listed = {Source.DESTINATION: (scenario.destination,), Source.EAVESDROPPERS: scenario.eavesdroppers}
        self._from_scenario = {source: _walk(nodes) for source, nodes in listed.items() if not selection.topics[source]}
        self._clock = BagClock(scenario.flight.uav_timeout_s + _STALE_SILENCE_KEPT_S)
        self._beyond_end_of_time = 0
        self._uav_sigma_m = scenario.uav.position_sigma_m

    def play(self, on_message: Callable[[], object] = lambda: None) -> Iterator[Tick]:
        """From the first input message to the tick after the last. Call it once."""
        for record in self._input_records():
            on_message()
            if record.time_ns > _END_OF_TIME_NS:
                self._beyond_end_of_time += 1
                continue
            yield from map(self._tick, self._clock.move_to(record.time_ns))
            self._observe(record, self._clock.now_s)
        yield self._tick(self._clock.next_tick())

    def warnings(self) -> Iterator[str]:
        """Complete once ``play`` has ended."""
        yield from self._bag.warnings
        for input_topic in self._inputs.values():
            yield from input_topic.warnings()
        yield from self._frames.warnings()
        if not self._selection.topics[Source.EAVESDROPPERS]:
            yield from self._warnings_without_a_detector()
        yield from self._warnings_on_log_times()

    def _input_records(self) -> Iterator[Record]:
        """The transforms are read along with them, and go to ``Frames``."""
        transform_topics = [name for name in self._frames.names if name not in self._played_topics]
        records = self._frames.reading_ahead(self._bag.records(self._played_topics, along=transform_topics))
        return (record for record in records if record.topic.name not in transform_topics)

    def _observe(self, record: Record, now_s: float) -> None:
        input_topic = self._inputs.get(record.topic.name)
        if input_topic is None:
            self.controller.observe_flying(_says_flying(record), now_s)
        elif observation := input_topic.observation(record, self._frames.into_world):
            self.controller.observe(input_topic.source, observation, now_s)
            if input_topic.source is Source.UAV:
                self._uav_sigma_m = _horizontal_sigma_m(observation, self.scenario)

    def _tick(self, time: TickTime) -> Tick:
        if time.number % _TICKS_PER_GROUND_REPORT == 0 or time.event:
            for source, poses_at in self._from_scenario.items():
                observation = Observation(time.now_s, self.scenario.frame_id, poses_at(time.elapsed_s))
                self.controller.observe(source, observation, time.now_s)
        assumptions = tuple(filter(None, (input_topic.assumption() for input_topic in self._inputs.values())))
        output = _with_assumptions(self.controller.tick(time.now_s), assumptions)
        return Tick(output, time.elapsed_s, time.output_ns, time.event, self._uav_sigma_m, assumptions)

    def _warnings_without_a_detector(self) -> Iterator[str]:
        for topic in usable(self._bag, Source.EAVESDROPPERS):
            yield f"The eavesdroppers come from the scenario. To use {topic.name}, give --eavesdroppers-topic."
        if not self.scenario.eavesdroppers:
            yield "Neither the bag nor the scenario has eavesdroppers, so the rates assume that nobody listens."

    def _warnings_on_log_times(self) -> Iterator[str]:
        if count := self._stray_count:
            yield f"Messages with a stray log time, such as 0, that does not fit the flight: {count}, skipped."
        if self._clock.tick_count == 1 and self.messages > _MOST_MESSAGES_IN_A_TICK:
            yield "Every message has the same log time. Was the recorder on simulated time, with no /clock?"
        if count := self._clock.jumps_back:
            yield f"Jumps back of the bag's clock: {count}. At each, the controller forgets what it has sensed."
        if count := self._clock.skipped_silences:
            yield f"Long silences in the bag: {count}. Only the start of each is replayed."
        if count := self._beyond_end_of_time:
            yield f"Messages logged after the year 2037, which a ROS stamp cannot hold: {count}, skipped."


def _fit_frames(bag: Bag, selection: Selection, frames: Frames, scenario: Scenario) -> tuple[Scenario, str]:
    """The scenario in the world frame that the UAV's topic decides, and the frame to follow if that topic is /tf."""
    uav_topic = selection.topics[Source.UAV][0]
    if uav_topic.kind not in transforms.KINDS:
        uav_frame = InputTopic(bag, uav_topic, Source.UAV, scenario).frame_id
        return replace(scenario, frame_id=frames.world_frame(uav_frame, scenario.frame_id)), ""
    found = frames.find_uav(scenario.px4.body_frame_id, scenario.frame_id)
    return replace(scenario, frame_id=found.world, px4=replace(scenario.px4, body_frame_id=found.body)), found.moving


def _open_inputs(
    bag: Bag, selection: Selection, scenario: Scenario, uav_tf_frame: str, stamps: str
) -> dict[str, InputTopic]:
    """By name. The UAV's topic comes first, since the others may share its clock."""
    uav_topic = selection.topics[Source.UAV][0]
    inputs: dict[str, InputTopic] = {}
    for source, topics in selection.topics.items():
        for topic in topics:
            inputs[topic.name] = InputTopic(bag, topic, source, scenario, uav_tf_frame if topic is uav_topic else "")
            inputs[topic.name].choose_clock(stamps, leader=inputs[uav_topic.name].aligner)
    return inputs


def _walk(nodes: Sequence[GroundNode]) -> Callable[[float], np.ndarray]:
    """The poses (n, 7) of the scenario's own ground nodes, by the time since the start."""
    if not nodes:
        return lambda _: np.zeros((0, 7))
    routes = Routes(nodes)
    headings = np.array([from_euler(0.0, 0.0, math.radians(node.yaw_deg or 0.0)) for node in nodes])
    return lambda elapsed_s: np.hstack([routes.at(elapsed_s), headings])


def _says_flying(record: Record) -> bool:
    try:
        return bool(deserialise(record.topic, record.data).data)
    except UNDECODABLE:
        return False


def _with_assumptions(output: Output, assumptions: tuple[str, ...]) -> Output:
    """They join the controller's own in /diagnostics, so that whoever reads the output bag learns of them too."""
    if not assumptions:
        return output
    assumed = [output.details["assumed"], *(f"replay: {assumption}" for assumption in assumptions)]
    return replace(output, details={**output.details, "assumed": "; ".join(filter(None, assumed))})


def _horizontal_sigma_m(observation: Observation, scenario: Scenario) -> float:
    """The message's own, or else the scenario's, and no less than a real vehicle's floor."""
    variance_m2 = 0.0 if observation.covariance is None else observation.covariance.diagonal()[:2].max()
    sigma_m = math.sqrt(variance_m2) if 0 < variance_m2 < math.inf else scenario.uav.position_sigma_m
    return max(sigma_m, scenario.px4.min_position_sigma_m)
