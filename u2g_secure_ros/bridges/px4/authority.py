"""The state machine that decides who flies: the bridge, or the pilot and PX4's failsafes."""

import math
from dataclasses import dataclass
from enum import Enum

from u2g_secure_ros.bridges.px4.link import Request, Status
from u2g_secure_ros.settings.px4 import Px4Settings

_PRIME_S = 1.0  # PX4 accepts Offboard only when setpoints already flow
_RETRY_S = 1.0
_ANSWER_S = 3.0
_HAND_OVER = (Request.HOLD, Request.HOLD, Request.POSITION)  # Hold needs a global position, and Position needs sticks


class State(Enum):
    WAITING = "waiting"  # something is missing; nothing is sent
    READY = "ready"  # streaming the vehicle's own position, so that Offboard can be chosen
    FLYING = "flying"  # armed and in Offboard
    LEAVING = "leaving"  # disabled in flight; holding until PX4 is in Hold or Position
    RELEASED = "released"  # nothing is sent until enabled again


@dataclass(frozen=True)
class Outage:
    """Why the vehicle cannot be flown at all: ``text`` while it lasts, and ``past`` afterwards."""

    text: str
    past: str


LINK_LOST = "The link to PX4 was lost."


class Authority:
    """PX4 goes back into Offboard by itself when setpoints resume, so staying out means sending none."""

    def __init__(self, settings: Px4Settings) -> None:
        self.settings = settings
        self.state = State.WAITING
        self.reason = "Starting."
        self._since_s = -math.inf
        self._asked_s = -math.inf
        self._asks = 0
        self._cause: Outage | None = None  # of the release, while it lasts
        self._last: Status | None = None
        self._invited = False  # enable was called on the vehicle as it is now, so it may be taken in the air

    @property
    def streaming(self) -> bool:
        return self.state in (State.READY, State.FLYING, State.LEAVING)

    @property
    def in_control(self) -> bool:
        return self.state in (State.FLYING, State.LEAVING)

    def awaiting_answer(self, now_s: float) -> bool:
        """PX4 was asked to change the mode of a flying vehicle, and has not yet been seen to."""
        asked = self.state is State.READY and self._invited and self._asked_s > self._since_s
        return asked or (self.state is State.LEAVING and now_s - self._since_s <= _ANSWER_S)

    def enable(self, now_s: float) -> None:
        if self.state is State.RELEASED:
            self._enter(State.WAITING, "Enabled.", now_s)
            self._invited = self._last is not None and self._last.armed
        elif self.state is State.LEAVING:
            self._enter(State.FLYING, "Following the planner.", now_s)

    def disable(self, now_s: float) -> Request | None:
        """Hand a flying vehicle to Hold. Just going quiet would start PX4's failsafe, by default a climb."""
        if self.state is State.FLYING:
            self._enter(State.LEAVING, "Disabled. Handing over to Hold.", now_s)
            self._asks, self._asked_s = 0, -math.inf
            return self._hand_over(now_s)
        if self.state is not State.LEAVING:
            self.release("Disabled.", now_s)
        return None

    def release(self, reason: str, now_s: float) -> None:
        if self.state is not State.RELEASED:
            self._enter(State.RELEASED, reason, now_s)

    def step(
        self, now_s: float, status: Status | None, outage: Outage | None, barrier: str, obstacle: str
    ) -> Request | None:
        """Advance, and return what to ask of PX4.

        ``barrier`` says why the vehicle may not be taken where it is. ``obstacle`` only keeps a flight from starting.
        """
        last, self._last = self._last, status
        if self.state is State.WAITING and self._invited and now_s - self._since_s > _ANSWER_S:
            # Taking the vehicle later would surprise the pilot.
            self.release(f"The enable lapsed. The obstacle then: {self.reason}", now_s)
        if self.state is State.RELEASED:
            self._restate(outage)
        elif outage is not None:
            if self.in_control or (self.state is State.READY and self._invited):
                self.release(outage.text, now_s)
                self._cause = outage
            else:
                self._enter(State.WAITING, outage.text, now_s)
        elif status is not None:
            if self.in_control:
                return self._supervise(now_s, status)
            return self._start(now_s, status, last, barrier, obstacle)
        return None

    def explain_silence(self, past: str) -> None:
        """PX4 is heard again, which shows what the silence was."""
        if self._cause is not None and self._cause.past == LINK_LOST:
            self._cause, self.reason = None, past

    def _restate(self, outage: Outage | None) -> None:
        if self._cause is None:
            return
        if outage is not None and outage.past == self._cause.past:
            self.reason = outage.text
        else:
            self.reason, self._cause = self._cause.past, None

    def _supervise(self, now_s: float, status: Status) -> Request | None:
        if self.state is State.LEAVING:
            if status.armed and status.offboard:
                return self._hand_over(now_s)
            self.release("Disabled.", now_s)
        elif not status.armed:
            self.release("The vehicle was disarmed.", now_s)
        elif not status.offboard:
            self.release(f"{'A failsafe' if status.failsafe else 'The pilot'} switched to {status.mode}.", now_s)
        return None

    def _hand_over(self, now_s: float) -> Request | None:
        if now_s - self._since_s > _ANSWER_S:
            self.reason = "Disabled, but PX4 takes neither Hold nor Position. Holding in Offboard, and asking again."
        if now_s - self._asked_s < _RETRY_S:
            return None
        self._asks, self._asked_s = self._asks + 1, now_s
        return _HAND_OVER[(self._asks - 1) % len(_HAND_OVER)]

    def _start(self, now_s: float, status: Status, last: Status | None, barrier: str, obstacle: str) -> Request | None:
        if takeover := self._takeover(status, last):
            self.release(takeover, now_s)
        elif barrier:
            self._enter(State.WAITING, barrier, now_s)
        elif status.armed and status.offboard:
            self._enter(State.FLYING, "Following the planner.", now_s)
        elif obstacle:
            self._enter(State.WAITING, obstacle, now_s)
        elif not self.settings.auto_arm:
            self._enter(State.READY, "Arm and select Offboard to fly. px4.auto_arm is off.", now_s)
        else:
            self._enter(State.READY, "Asking PX4 for Offboard and to arm.", now_s)
            return self._engage(now_s, status)
        return None

    def _takeover(self, status: Status, last: Status | None) -> str:
        """What shows, before the bridge flies, that someone else is in charge."""
        if status.offboard:
            return ""
        changed = last is not None and last.mode != status.mode
        if self._invited and status.armed:
            return f"PX4 switched to {status.mode}." if changed else ""
        if status.armed and status.failsafe:
            return f"A failsafe had the vehicle, in {status.mode}."
        if self.settings.auto_arm and status.armed:
            return f"The vehicle was already armed, in {status.mode}."
        if self.settings.auto_arm and self.state is State.READY and last is not None and last.offboard:
            return f"The pilot switched to {status.mode}."
        return ""

    def _engage(self, now_s: float, status: Status) -> Request | None:
        streamed_s = now_s - self._since_s
        if status.armed and self._asked_s > self._since_s:  # asking twice in the air could overrule the pilot
            if now_s - self._asked_s > _ANSWER_S:
                self.release("PX4 did not enter Offboard.", now_s)
        elif not status.armed and self._invited:
            self.release("The vehicle was disarmed.", now_s)
        elif streamed_s > _PRIME_S + self.settings.arm_timeout_s:
            self.release("PX4 did not arm. See its preflight checks; NAV_DLL_ACT may want a ground station.", now_s)
        elif streamed_s >= _PRIME_S and now_s - self._asked_s >= _RETRY_S:
            self._asked_s = now_s
            return Request.ARM if status.offboard else Request.OFFBOARD
        return None

    def _enter(self, state: State, reason: str, now_s: float) -> None:
        if state is not self.state:
            self._since_s = now_s
        if state not in (State.WAITING, State.READY):
            self._invited = False
        self.state, self.reason, self._cause = state, reason, None
