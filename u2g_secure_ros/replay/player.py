"""Plays a bag into the controller, and ticks it on the bag's clock."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.control.output import Output
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Record
from u2g_secure_ros.recordings.timeline import JUMP_BACK_NS
from u2g_secure_ros.recordings.types import UNDECODABLE, deserialise
from u2g_secure_ros.replay import transforms
from u2g_secure_ros.replay.channel import Channel
from u2g_secure_ros.replay.frames import Frames
from u2g_secure_ros.replay.selection import Selection, usable
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.scenario import GroundNode, Scenario
from u2g_secure_ros.sim.routes import Routes

_TICK_NS = round(TICK_S * 1e9)
_GROUND_TICKS = 2  # the scenario's ground nodes are reported at 10 Hz, as in the simulator
_GAP_KEPT_S = 10.0  # of a silence, after the UAV's pose has gone stale
_FEW = 20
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
    """``scenario`` is the given one, in the world frame and with the body frame that the bag has."""

    def __init__(self, bag: Bag, selection: Selection, scenario: Scenario, stamps: str = "auto") -> None:
        self._bag, self._selection = bag, selection
        self._frames = Frames(bag, selection.transforms)
        self.scenario, self._channels = _channels(bag, selection, self._frames, scenario, stamps)
        self._inputs = [*self._channels, *(topic.name for topic in selection.flying)]
        self.messages = sum(bag.topics[name].count for name in self._inputs) - bag.stray_count(self._inputs)
        self.controller = Controller(self.scenario)
        listed = {Source.DESTINATION: (scenario.destination,), Source.EAVESDROPPERS: scenario.eavesdroppers}
        self._scripted = {source: _script(nodes) for source, nodes in listed.items() if not selection.topics[source]}
        self._ticks = self._next_ns = self._rewound_ns = self._jumps = self._gaps = self._impossible = 0
        self._event = ""
        self._uav_sigma_m = scenario.uav.position_sigma_m

    def play(self, on_message: Callable[[], object] = lambda: None) -> Iterator[Tick]:
        """From the first input message to the tick after the last. Call it once."""
        now_ns = None
        along = [name for name in self._frames.names if name not in self._inputs]
        for record in self._frames.reading_ahead(self._bag.records(self._inputs, along)):
            if record.topic.name in along:
                continue
            on_message()
            if record.time_ns > _END_OF_TIME_NS:
                self._impossible += 1
                continue
            if now_ns is None:
                now_ns = self._next_ns = record.time_ns
            elif record.time_ns < now_ns - JUMP_BACK_NS:
                self._rewind(record.time_ns)
                now_ns = record.time_ns
            elif record.time_ns > now_ns:
                yield from self._advance(now_ns, record.time_ns)
                now_ns = record.time_ns
            self._observe(record, now_ns / 1e9)
        yield self._tick()

    def warnings(self) -> Iterator[str]:
        """Complete once ``play`` has ended."""
        yield from self._bag.warnings
        for channel in self._channels.values():
            yield from channel.warnings()
        yield from self._frames.warnings()
        if not self._selection.topics[Source.EAVESDROPPERS]:
            for topic in usable(self._bag, Source.EAVESDROPPERS):
                yield f"The eavesdroppers come from the scenario. To use {topic.name}, give --eavesdroppers-topic."
            if not self.scenario.eavesdroppers:
                yield "Neither the bag nor the scenario has eavesdroppers, so the rates assume that nobody listens."
        if strays := self._bag.stray_count(self._inputs):
            yield f"Messages with a stray log time, such as 0, that does not fit the flight: {strays}, skipped."
        if self._ticks == 1 and self.messages > _FEW:
            yield "Every message has the same log time. Was the recorder on simulated time, with no /clock?"
        if self._jumps:
            yield f"Jumps back of the bag's clock: {self._jumps}. At each, the controller forgets what it has sensed."
        if self._gaps:
            yield f"Long silences in the bag: {self._gaps}. Only the start of each is replayed."
        if self._impossible:
            yield f"Messages logged after the year 2037, which a ROS stamp cannot hold: {self._impossible}, skipped."

    def _observe(self, record: Record, now_s: float) -> None:
        if channel := self._channels.get(record.topic.name):
            if observation := channel.observation(record, self._frames.into_world):
                self.controller.observe(channel.source, observation, now_s)
                if channel.source is Source.UAV:
                    self._uav_sigma_m = _horizontal_sigma_m(observation, self.scenario)
            return
        try:
            flying = bool(deserialise(record.topic, record.data).data)
        except UNDECODABLE:
            flying = False
        self.controller.observe_flying(flying, now_s)

    def _rewind(self, time_ns: int) -> None:
        self._jumps += 1
        self._event = f"the bag's clock jumps back by {(self._next_ns - time_ns) / 1e9:.1f} s"
        self._rewound_ns += self._next_ns - time_ns
        self._next_ns = time_ns

    def _advance(self, from_ns: int, to_ns: int) -> Iterator[Tick]:
        kept_until_ns = from_ns + round((self.scenario.flight.uav_timeout_s + _GAP_KEPT_S) * 1e9)
        while self._next_ns < min(to_ns, kept_until_ns):
            yield self._tick()
        if self._next_ns < to_ns:
            self._gaps += 1
            self._event = f"another {(to_ns - self._next_ns) / 1e9:.1f} s of silence are skipped"
            self._rewound_ns = max(0, self._rewound_ns - (to_ns - self._next_ns))
            self._next_ns = to_ns

    def _tick(self) -> Tick:
        now_s, elapsed_s = self._next_ns / 1e9, self._ticks * TICK_S
        if self._ticks % _GROUND_TICKS == 0 or self._event:
            for source, poses_at in self._scripted.items():
                self.controller.observe(source, Observation(now_s, self.scenario.frame_id, poses_at(elapsed_s)), now_s)
        assumptions = tuple(filter(None, (channel.assumption() for channel in self._channels.values())))
        output = _with_assumptions(self.controller.tick(now_s), assumptions)
        tick = Tick(output, elapsed_s, self._next_ns + self._rewound_ns, self._event, self._uav_sigma_m, assumptions)
        self._ticks, self._next_ns, self._event = self._ticks + 1, self._next_ns + _TICK_NS, ""
        return tick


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


def _channels(
    bag: Bag, selection: Selection, frames: Frames, scenario: Scenario, stamps: str
) -> tuple[Scenario, dict[str, Channel]]:
    """The UAV's topic decides the world frame, which the other topics then need."""
    first, child = selection.topics[Source.UAV][0], ""
    if first.kind in transforms.KINDS:
        body, child, world = frames.body(scenario)
        scenario = replace(scenario, px4=replace(scenario.px4, body_frame_id=body))
    else:
        world = frames.world(Channel(bag, first, Source.UAV, scenario).frame_id, scenario)
    scenario = replace(scenario, frame_id=world)
    channels: dict[str, Channel] = {}
    for source, topics in selection.topics.items():
        for topic in topics:
            channels[topic.name] = Channel(bag, topic, source, scenario, child if topic is first else "")
            channels[topic.name].choose_clock(stamps, channels[first.name].aligner)
    return scenario, channels


def _script(nodes: Sequence[GroundNode]) -> Callable[[float], np.ndarray]:
    """The poses (n, 7) of the scenario's own ground nodes, by the time since the start."""
    if not nodes:
        return lambda _: np.zeros((0, 7))
    routes = Routes(nodes)
    headings = np.array([from_euler(0.0, 0.0, math.radians(node.yaw_deg or 0.0)) for node in nodes])
    return lambda elapsed_s: np.hstack([routes.at(elapsed_s), headings])
