"""The state machine that decides who flies: the bridge, or the pilot and PX4's failsafes."""

import math
from dataclasses import dataclass
from enum import Enum

from u2g_secure_ros.bridges.px4.link import Request, Status
from u2g_secure_ros.reasons.px4 import AuthorityCause, PastCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.px4 import Px4Settings

_STREAM_FIRST_S = 1.0  # PX4 accepts Offboard only when setpoints already flow
_RETRY_S = 1.0  # between two requests
_ANSWER_S = 3.0  # how long PX4 may take to show a change of mode
_HAND_OVER = (Request.HOLD, Request.HOLD, Request.POSITION)  # Hold needs a global position, and Position needs sticks


class State(Enum):
    WAITING = "waiting"  # something is missing; nothing is sent
    READY = "ready"  # streaming the vehicle's own position, so that Offboard can be chosen
    FLYING = "flying"  # armed and in Offboard
    LEAVING = "leaving"  # disabled in flight; holding until PX4 is in Hold or Position
    RELEASED = "released"  # nothing is sent until enabled again


@dataclass(frozen=True)
class Outage:
    """Why the vehicle cannot be flown at all, as it is told while it lasts and afterwards."""

    present: Reason
    past: Reason


@dataclass(frozen=True)
class Obstacles:
    """What stands in the way of flying, from the gravest to the mildest."""

    outage: Outage | None  # ends a flight
    place: Reason | None  # the vehicle may not be taken where it is, even if the pilot selects Offboard
    setpoint: Reason | None  # the bridge does not offer to fly, but holds if the pilot selects Offboard


class Authority:
    """PX4 goes back into Offboard by itself when setpoints resume, so staying out means sending none."""

    def __init__(self, settings: Px4Settings) -> None:
        self.settings = settings
        self.state = State.WAITING
        self.reason = AuthorityCause.STARTING.reason()
        self._entered_s = -math.inf  # when the present state began
        self._requested_s = -math.inf
        self._hand_over_attempts = 0
        self._released_by: Outage | None = None  # until that outage ends
        self._last_status: Status | None = None
        self._enabled_while_armed = False  # the operator asked for this very vehicle, so it may be taken in the air

    @property
    def streaming(self) -> bool:
        return self.state in (State.READY, State.FLYING, State.LEAVING)

    @property
    def in_control(self) -> bool:
        return self.state in (State.FLYING, State.LEAVING)

    def awaiting_answer(self, now_s: float) -> bool:
        """PX4 was asked to change the mode of a flying vehicle, and has not yet been seen to."""
        if self.state is State.READY:
            return self._enabled_while_armed and self._has_requested
        return self.state is State.LEAVING and now_s - self._entered_s <= _ANSWER_S

    def enable(self, now_s: float) -> None:
        if self.state is State.RELEASED:
            self._enter(State.WAITING, AuthorityCause.ENABLED.reason(), now_s)
            self._enabled_while_armed = self._last_status is not None and self._last_status.armed
        elif self.state is State.LEAVING:
            self._enter(State.FLYING, AuthorityCause.FOLLOWING.reason(), now_s)

    def disable(self, now_s: float) -> Request | None:
        """Hand a flying vehicle to Hold. Just going quiet would start PX4's failsafe, by default a climb."""
        if self.state is State.FLYING:
            self._enter(State.LEAVING, AuthorityCause.HANDING_OVER.reason(), now_s)
            self._hand_over_attempts, self._requested_s = 0, -math.inf
            return self._request_hand_over(now_s)
        if self.state is not State.LEAVING:
            self.release(AuthorityCause.DISABLED.reason(), now_s)
        return None

    def release(self, reason: Reason, now_s: float) -> None:
        if self.state is not State.RELEASED:
            self._enter(State.RELEASED, reason, now_s)

    def explain_silence(self, explanation: Reason) -> None:
        """PX4 is heard again, which shows whether the silence was a lost link, a pause or a restart."""
        if self._released_by is not None and self._released_by.past.cause is PastCause.LINK_WAS_LOST:
            self._released_by, self.reason = None, explanation

    def step(self, now_s: float, status: Status | None, obstacles: Obstacles) -> Request | None:
        """Advance the state, and return what to ask of PX4."""
        previous, self._last_status = self._last_status, status
        self._let_enable_lapse(now_s)
        if self.state is State.RELEASED:
            self._update_release_reason(obstacles.outage)
        elif obstacles.outage is not None:
            self._on_outage(obstacles.outage, now_s)
        elif status is not None and self.in_control:
            return self._step_in_control(now_s, status)
        elif status is not None:
            return self._step_before_flight(now_s, status, previous, obstacles)
        return None

    @property
    def _has_requested(self) -> bool:
        """Whether anything was asked of PX4 in the present state."""
        return self._requested_s > self._entered_s

    def _let_enable_lapse(self, now_s: float) -> None:
        """Taking a flying vehicle long after the call to enable would surprise the pilot."""
        if self.state is State.WAITING and self._enabled_while_armed and now_s - self._entered_s > _ANSWER_S:
            self.release(AuthorityCause.ENABLE_LAPSED.reason(obstacle=self.reason), now_s)

    def _update_release_reason(self, outage: Outage | None) -> None:
        """Tell the outage that caused the release in the present tense while it lasts, and then in the past."""
        if self._released_by is None:
            return
        if outage is not None and outage.past == self._released_by.past:
            self.reason = outage.present
        else:
            self.reason, self._released_by = self._released_by.past, None

    def _on_outage(self, outage: Outage, now_s: float) -> None:
        if self.in_control or (self.state is State.READY and self._enabled_while_armed):
            self.release(outage.present, now_s)
            self._released_by = outage
        else:
            self._enter(State.WAITING, outage.present, now_s)

    def _step_in_control(self, now_s: float, status: Status) -> Request | None:
        if self.state is State.LEAVING:
            if status.armed and status.offboard:
                return self._request_hand_over(now_s)
            self.release(AuthorityCause.DISABLED.reason(), now_s)
        elif not status.armed:
            self.release(AuthorityCause.DISARMED.reason(), now_s)
        elif not status.offboard:
            cause = AuthorityCause.FAILSAFE_TOOK_OVER if status.failsafe else AuthorityCause.PILOT_TOOK_OVER
            self.release(cause.reason(mode=status.mode), now_s)
        return None

    def _request_hand_over(self, now_s: float) -> Request | None:
        if now_s - self._entered_s > _ANSWER_S:
            self.reason = AuthorityCause.HAND_OVER_REFUSED.reason()
        if now_s - self._requested_s < _RETRY_S:
            return None
        request = _HAND_OVER[self._hand_over_attempts % len(_HAND_OVER)]
        self._hand_over_attempts += 1
        self._requested_s = now_s
        return request

    def _step_before_flight(
        self, now_s: float, status: Status, previous: Status | None, obstacles: Obstacles
    ) -> Request | None:
        if takeover := self._sign_of_takeover(status, previous):
            self.release(takeover.reason(mode=status.mode), now_s)
        elif obstacles.place:
            self._enter(State.WAITING, obstacles.place, now_s)
        elif status.armed and status.offboard:
            self._enter(State.FLYING, AuthorityCause.FOLLOWING.reason(), now_s)
        elif obstacles.setpoint:
            self._enter(State.WAITING, obstacles.setpoint, now_s)
        elif not self.settings.auto_arm:
            self._enter(State.READY, AuthorityCause.AWAITING_PILOT.reason(), now_s)
        else:
            self._enter(State.READY, AuthorityCause.ARMING.reason(), now_s)
            return self._request_offboard_and_arming(now_s, status)
        return None

    def _sign_of_takeover(self, status: Status, previous: Status | None) -> AuthorityCause | None:
        """What shows, before the bridge flies, that someone else is in charge."""
        if status.offboard:
            return None
        if self._enabled_while_armed and status.armed:
            mode_changed = previous is not None and previous.mode != status.mode
            return AuthorityCause.MODE_CHANGED if mode_changed else None
        if status.armed and status.failsafe:
            return AuthorityCause.FOUND_IN_FAILSAFE
        if self.settings.auto_arm and status.armed:
            return AuthorityCause.FOUND_ARMED
        if self.settings.auto_arm and self.state is State.READY and previous is not None and previous.offboard:
            return AuthorityCause.PILOT_TOOK_OVER
        return None

    def _request_offboard_and_arming(self, now_s: float, status: Status) -> Request | None:
        streamed_s = now_s - self._entered_s
        if status.armed and self._has_requested:  # asking twice in the air could overrule the pilot
            if now_s - self._requested_s > _ANSWER_S:
                self.release(AuthorityCause.OFFBOARD_NOT_ENTERED.reason(), now_s)
        elif not status.armed and self._enabled_while_armed:
            self.release(AuthorityCause.DISARMED.reason(), now_s)
        elif streamed_s > _STREAM_FIRST_S + self.settings.arm_timeout_s:
            self.release(AuthorityCause.NOT_ARMED.reason(), now_s)
        elif streamed_s >= _STREAM_FIRST_S and now_s - self._requested_s >= _RETRY_S:
            self._requested_s = now_s
            return Request.ARM if status.offboard else Request.OFFBOARD
        return None

    def _enter(self, state: State, reason: Reason, now_s: float) -> None:
        if state is not self.state:
            self._entered_s = now_s
        if state not in (State.WAITING, State.READY):
            self._enabled_while_armed = False
        self.state, self.reason, self._released_by = state, reason, None
