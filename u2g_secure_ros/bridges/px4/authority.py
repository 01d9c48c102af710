"""The state machine that decides who flies: the bridge, or the pilot and PX4's failsafes."""

import math
from enum import Enum

from u2g_secure_ros.bridges.px4.link import Request, Status
from u2g_secure_ros.settings.px4 import Px4Settings

_PRIME_S = 1.0  # PX4 accepts Offboard only when setpoints already flow
_RETRY_S = 1.0
_ANSWER_S = 3.0


class State(Enum):
    WAITING = "waiting"  # something is missing; nothing is sent
    READY = "ready"  # streaming the vehicle's own position, so that Offboard can be chosen
    FLYING = "flying"  # armed and in Offboard
    LEAVING = "leaving"  # disabled in flight; holding until PX4 is in Hold
    RELEASED = "released"  # nothing is sent until enabled again


class Authority:
    """PX4 goes back into Offboard by itself when setpoints resume, so staying out means sending none."""

    def __init__(self, settings: Px4Settings) -> None:
        self.settings = settings
        self.state = State.WAITING
        self.reason = "Starting."
        self._since_s = -math.inf
        self._asked_s = -math.inf
        self._last: Status | None = None
        self._invited = False  # enable was called on the vehicle as it is now, so it may be taken in the air

    @property
    def streaming(self) -> bool:
        return self.state in (State.READY, State.FLYING, State.LEAVING)

    @property
    def in_control(self) -> bool:
        return self.state in (State.FLYING, State.LEAVING)

    @property
    def awaiting_answer(self) -> bool:
        """PX4 was asked to change the mode of a flying vehicle, and has not yet been seen to."""
        asked = self.state is State.READY and self._invited and self._asked_s > self._since_s
        return asked or self.state is State.LEAVING

    def enable(self, now_s: float) -> None:
        if self.state is State.RELEASED:
            self._enter(State.WAITING, "Enabled.", now_s)
            self._invited = self._last is not None and self._last.armed

    def disable(self, now_s: float) -> Request | None:
        """Hand a flying vehicle to Hold. Just going quiet would start PX4's failsafe, by default a climb."""
        if self.state is State.FLYING:
            self._enter(State.LEAVING, "Disabled. Handing over to Hold.", now_s)
            return Request.HOLD
        if self.state is not State.LEAVING:
            self.release("Disabled.", now_s)
        return None

    def release(self, reason: str, now_s: float) -> None:
        if self.state is not State.RELEASED:
            self._enter(State.RELEASED, reason, now_s)

    def step(self, now_s: float, status: Status | None, outage: str, obstacle: str) -> Request | None:
        """Advance, and return what to ask of PX4.

        ``outage`` says why the vehicle cannot be flown at all. ``obstacle`` only keeps a flight from starting.
        """
        if self.state is State.WAITING and self._invited and now_s - self._since_s > _ANSWER_S:
            self.release(self.reason, now_s)  # taking the vehicle later would surprise the pilot
        if status is None or outage:
            if self.in_control or (self.state is State.READY and self._invited):
                self.release(outage, now_s)
            elif self.state is not State.RELEASED:
                self._enter(State.WAITING, outage, now_s)
            self._last = status
            return None
        last, self._last = self._last, status
        if self.in_control:
            self._supervise(now_s, status)
        elif self.state is not State.RELEASED:
            return self._start(now_s, status, last, obstacle)
        return None

    def _supervise(self, now_s: float, status: Status) -> None:
        if self.state is State.LEAVING:
            if not status.offboard or now_s - self._since_s > _ANSWER_S:
                self.release("Disabled.", now_s)
        elif not status.armed:
            self.release("The vehicle was disarmed.", now_s)
        elif not status.offboard:
            self.release(f"{'A failsafe' if status.failsafe else 'The pilot'} switched to {status.mode}.", now_s)

    def _start(self, now_s: float, status: Status, last: Status | None, obstacle: str) -> Request | None:
        if takeover := self._takeover(status, last):
            self.release(takeover, now_s)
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
            return f"A failsafe is flying the vehicle, in {status.mode}."
        if self.settings.auto_arm and status.armed:
            return f"The vehicle is already armed, in {status.mode}."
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
        self.state, self.reason = state, reason
