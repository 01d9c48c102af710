"""The planner's share of the key agreement: commands for key frames, and the risk of the frames that arrived.

A key frame holds only random bits, which count for nothing until their risk has been checked. So its leak need not be
checked before it is sent, and it may go out while there is no secrecy for data. It needs trusted inputs all the same.
"""

import math
import secrets
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from u2g_secure_ros.control.jobs import TICK_JITTER_S, JobSlot
from u2g_secure_ros.control.motion_control import MotionControl
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.keys.key_frames import KEPT_FRAMES
from u2g_secure_ros.keys.risk_questions import NUMBER_BITS, RiskAnswer, RiskQuestion
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.precision import PrecisionError
from u2g_secure_ros.planning.keys.beams import KeyBeams, beams_for_part, steered
from u2g_secure_ros.planning.keys.frames import KeyFrame
from u2g_secure_ros.planning.keys.parts import part_count
from u2g_secure_ros.planning.keys.risk import key_risk
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.rates.check import IN_FLIGHT
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing import faults
from u2g_secure_ros.sensing.world_estimate import Envelope, WorldEstimate
from u2g_secure_ros.settings.scenario import Scenario

_FRAMES_FOR_EACH_PART = 2  # in each interval, so that a lost frame seldom delays a key
_PERIOD_LIMITS_S = (0.3, 2.0)  # between key frames
_BEAM_ROUNDS, _BEAM_BUDGET_S = 4, 1.0
_RISK_BUDGET_SHARE = 0.1  # of the interval. After that, no risk is tried but the limit itself.


class KeyCommand(NamedTuple):
    """It allows one key frame."""

    number: int  # random, so that no command of a planner before a restart is taken for it
    command: RadioCommand


class _Commanded(NamedTuple):
    number: int
    frame: KeyFrame  # without the leak that it covers, which only the transmitter knows
    envelope: Envelope  # the poses for which its geometry holds
    expiry_s: float


class _ImprovedBeams(NamedTuple):
    part: int
    beams: KeyBeams | None


class KeyControl:
    """After each tick, send ``command`` and ``answer`` if they are set. One worker runs both kinds of job in turn."""

    def __init__(self, worker: Worker) -> None:
        self.command: KeyCommand | None = None
        self.answer: RiskAnswer | None = None
        self._slot = JobSlot(worker, "the planner of keys")
        self._question: RiskQuestion | None = None
        self._part, self._beams = -1, dict[int, KeyBeams]()
        self._improved_s = -math.inf  # the slot's own time will not do, since answers also start there
        self._on_the_air: list[_Commanded] = []
        self._finished: dict[int, KeyFrame] = {}  # those whose geometry held to the end, the oldest first

    @property
    def failure(self) -> Reason | None:
        return self._slot.failure

    def ask(self, question: RiskQuestion) -> None:
        self._question = question

    def begin_tick(self) -> None:
        self.command = self.answer = None

    def step(self, now_s: float, world: WorldEstimate, motion: MotionControl, scenario: Scenario) -> None:
        """Call it only while the inputs are trusted, and ``withdraw`` otherwise."""
        if faults.reason_to_mute(world, now_s, scenario):
            self.withdraw()
            return
        self._follow_frames(now_s, world)
        result = self._slot.result(now_s)
        if isinstance(result, RiskAnswer):
            self.answer = result
        elif result is not None and result.beams is not None:
            self._beams[result.part] = result.beams
            self._command_frame(result.part, now_s, *_geometry(now_s, world, motion, scenario), scenario)

        if self._question and self._slot.due(now_s, 0.0):
            question, self._question = self._question, None
            budget_s = _RISK_BUDGET_SHARE * scenario.keys.interval_s
            self._slot.start(now_s, budget_s, _answer, question.number, self._frames_of(question), scenario)
        elif self._slot.due(now_s, 0.0) and now_s >= self._improved_s + _period_s(scenario) - TICK_JITTER_S:
            self._improved_s = now_s
            geometry, _ = _geometry(now_s, world, motion, scenario)
            self._part = (self._part + 1) % part_count(scenario.threat)
            self._slot.start(
                now_s, _BEAM_BUDGET_S, _improve, geometry, scenario, self._part, self._beams.get(self._part)
            )

    def withdraw(self) -> None:
        """The frames that may be on the air met something unforeseen, so they cannot vouch for a key."""
        self._on_the_air.clear()

    def forget(self) -> None:
        """The settings have changed, so nothing that was worked out under the old ones counts."""
        self.withdraw()
        self._finished.clear()
        self._beams.clear()
        self._slot.discard()

    def follow_clock_step(self, now_s: float) -> None:
        self.withdraw()
        self._improved_s = -math.inf
        self._slot.follow_clock_step(now_s)

    def _follow_frames(self, now_s: float, world: WorldEstimate) -> None:
        foreseen = [each for each in self._on_the_air if not world.has_left(each.envelope)]
        self._on_the_air = [each for each in foreseen if now_s < each.expiry_s]
        self._finished |= {each.number: each.frame for each in foreseen if now_s >= each.expiry_s}
        while len(self._finished) > KEPT_FRAMES:
            del self._finished[next(iter(self._finished))]

    def _command_frame(
        self, part: int, now_s: float, geometry: LinkGeometry, envelope: Envelope, scenario: Scenario
    ) -> None:
        if not self._beams[part].design.is_finite:
            del self._beams[part]
            return
        try:
            sent = steered(self._beams[part], part, geometry, scenario.seed, IN_FLIGHT)
        except (PrecisionError, ArithmeticError):  # the check of the data's beams meets the same, and reports it
            return
        if sent.link_rate > 0:
            validity_s, number = scenario.flight.command_validity_s, secrets.randbits(NUMBER_BITS)
            self.command = KeyCommand(number, RadioCommand(now_s, validity_s, *sent.padded, sent.link_rate))
            frame = KeyFrame(geometry, sent.precoder, sent.noise_precoder, -math.inf, part)
            self._on_the_air.append(_Commanded(number, frame, envelope, now_s + validity_s))

    def _frames_of(self, question: RiskQuestion) -> list[KeyFrame]:
        """A frame that is not known is left out, which can only raise the risk."""
        known = (sent for sent in question.frames if sent.command in self._finished)
        return [replace(self._finished[sent.command], covered_leak_rate=sent.covered_leak_rate) for sent in known]


def _geometry(
    now_s: float, world: WorldEstimate, motion: MotionControl, scenario: Scenario
) -> tuple[LinkGeometry, Envelope]:
    """A key command has the longest validity, because its frame may have to wait for a data frame to end."""
    validity_s = scenario.flight.command_validity_s
    return world.for_command(now_s, validity_s, scenario, motion.expected_rates(now_s, validity_s))


def _period_s(scenario: Scenario) -> float:
    shortest_s, longest_s = _PERIOD_LIMITS_S
    return min(
        longest_s, max(shortest_s, scenario.keys.interval_s / (_FRAMES_FOR_EACH_PART * part_count(scenario.threat)))
    )


def _improve(
    geometry: LinkGeometry, scenario: Scenario, part: int, old: KeyBeams | None, budget_s: float
) -> _ImprovedBeams:
    return _ImprovedBeams(part, beams_for_part(geometry, scenario, part, old, _BEAM_ROUNDS, budget_s))


def _answer(number: int, frames: Sequence[KeyFrame], scenario: Scenario, budget_s: float) -> RiskAnswer:
    return RiskAnswer(number, key_risk(frames, scenario.keys.risk, scenario.seed, IN_FLIGHT, budget_s))
