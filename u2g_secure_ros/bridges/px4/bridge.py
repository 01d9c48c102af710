"""The PX4 bridge without ROS: setpoints and PX4's reports in, targets and the vehicle's pose out."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.authority import Authority, Obstacles, Outage, State
from u2g_secure_ros.bridges.px4.follower import Follower
from u2g_secure_ros.bridges.px4.limits import FlightLimits
from u2g_secure_ros.bridges.px4.link import Link, Request, Status, Target
from u2g_secure_ros.bridges.px4.setpoint import Setpoint
from u2g_secure_ros.bridges.px4.telemetry import Telemetry
from u2g_secure_ros.bridges.px4.vehicle import Vehicle
from u2g_secure_ros.reasons.px4 import AuthorityCause, PastCause, PoseCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.scenario import Scenario

PERIOD_S = 0.025
_MIN_CORRECTION_M = 0.1  # smaller corrections of the estimate are left to PX4's controller
_HOLD_WITHOUT_POSITION_S = 5.0  # a true loss of position starts PX4's own failsafe before this
_ORIGIN_WAIT_TIMEOUTS = 2  # link timeouts to wait for the origin after a reset: one to ask, and one for the answer


@dataclass(frozen=True)
class Health:
    """What the bridge puts on ``/diagnostics``."""

    state: State
    text: str
    fault: bool
    values: dict[str, object]


class Px4Bridge:
    """Call ``step`` every ``PERIOD_S``, on a clock that never jumps."""

    def __init__(self, scenario: Scenario, link: Link) -> None:
        self._link = link
        self._settings = scenario.px4
        self._idealisations = idealisations(scenario)
        self._telemetry = Telemetry(scenario.px4, scenario.uav)
        self._authority = Authority(scenario.px4)
        self._follower = Follower(FlightLimits.of(scenario))
        self._stepped_s = -math.inf
        self._vehicle: Vehicle | None = None  # as it was last known beyond doubt
        self._vehicle_known_s = -math.inf
        self._position_missing_s = -math.inf  # when PX4's estimator last lacked a position or a heading
        self._last_command_m = self._follower.position_m  # before the first command, where the vehicle is

    def configure(self, scenario: Scenario) -> None:
        """Apply changed settings. Raises InputError for a fence that leaves out the point being flown."""
        limits = FlightLimits.of(scenario)
        if self._authority.in_control:
            self._follower.limits.check_change(limits, self._follower.position_m)
        self._follower.limits = limits
        self._settings = self._authority.settings = scenario.px4
        self._idealisations = idealisations(scenario)
        self._telemetry.configure(scenario.px4, scenario.uav)

    def awaiting_answer(self, now_s: float) -> bool:
        return self._authority.awaiting_answer(now_s)

    def flying(self, now_s: float) -> bool:
        """Whether the vehicle is known to be in the air, whoever flies it."""
        return not (self._telemetry.is_silent(now_s) or self._telemetry.is_standing(now_s))

    def offer(self, setpoint: Setpoint, now_s: float) -> None:
        vehicle_m = self._follower.position_m if self._vehicle is None else self._vehicle.position_m
        self._follower.offer(setpoint, vehicle_m, now_s)

    def enable(self, now_s: float) -> None:
        self._telemetry.frame.accept()
        self._authority.enable(now_s)

    def disable(self, now_s: float) -> None:
        self._request(self._authority.disable(now_s))

    def leave(self, now_s: float) -> None:
        """Disable, after one more look at PX4: the pilot may just have taken over."""
        if self._authority.in_control:
            self.step(now_s)
        self.disable(now_s)

    def close(self) -> None:
        """Call ``leave`` first, or PX4's failsafe takes a flying vehicle."""
        self._link.close()

    def step(self, now_s: float, clock_still: bool = False) -> Vehicle | None:
        """Listen, decide and send. Returns the vehicle when there is a new pose that can be trusted."""
        elapsed_s, self._stepped_s = now_s - self._stepped_s, now_s
        new_pose = self._listen(now_s)
        status = self._telemetry.status(now_s)
        was_in_control = self._decide_who_flies(status, now_s, elapsed_s)
        if status is not None and self._vehicle is not None:
            self._move_command(self._vehicle, was_in_control, clock_still, now_s, elapsed_s)
            if self._authority.streaming:
                self._send_command(status, now_s)
        return new_pose

    def health(self, now_s: float) -> Health:
        state, text = self._authority.state, str(self._authority.reason)
        outage = self._outage(now_s)
        trouble = self._place_problem() if outage is None else outage.present
        if state is State.FLYING:
            if trouble := self._telemetry.estimator_problem or self._follower.problem(now_s):
                text = f"Holding position. {trouble}"
            elif trouble := self._follower.hindrance:
                text += f" {trouble}"
        elif state is State.RELEASED:
            text += " Staying out until enabled."
            if trouble and str(trouble) not in text:
                text += f" Now: {trouble}"
        if state is not State.FLYING and (complaint := self._telemetry.complaint(now_s)):
            text += f" PX4: {complaint}"
        reason = trouble if state is State.FLYING and trouble else self._authority.reason
        return Health(state, text, trouble is not None, {**self._diagnostic_values(now_s), "reason_code": reason.code})

    def _listen(self, now_s: float) -> Vehicle | None:
        """Take in PX4's reports. Returns the vehicle if its pose is new."""
        for report in self._link.poll(now_s):
            self._telemetry.take(report, now_s)
        vehicle = self._telemetry.update_vehicle(now_s)
        if vehicle is None:
            if self._telemetry.estimator_problem:
                self._position_missing_s = now_s
            return None
        is_new = self._vehicle is None or vehicle.time_s > self._vehicle.time_s
        self._vehicle, self._vehicle_known_s = vehicle, now_s
        return vehicle if is_new else None

    def _decide_who_flies(self, status: Status | None, now_s: float, elapsed_s: float) -> bool:
        """Advance the state machine. Returns whether the bridge had the vehicle up to this step."""
        authority = self._authority
        if authority.in_control and elapsed_s > self._settings.link_timeout_s:
            # PX4 may have begun a failsafe that the queued reports do not show yet.
            authority.release(AuthorityCause.BRIDGE_STALLED.reason(), now_s)
        if not self._telemetry.is_silent(now_s):
            authority.explain_silence(self._telemetry.last_silence)
        was_in_control = authority.in_control
        obstacles = Obstacles(self._outage(now_s), self._place_problem(), self._follower.problem(now_s))
        self._request(authority.step(now_s, status, obstacles))
        return was_in_control

    def _move_command(
        self, vehicle: Vehicle, was_in_control: bool, clock_still: bool, now_s: float, elapsed_s: float
    ) -> None:
        correction_m = self._telemetry.frame.take_correction_m()
        if not was_in_control:
            self._follower.start_from(vehicle.position_m, vehicle.yaw_rad)
            self._last_command_m = vehicle.position_m
        elif math.hypot(*correction_m) > _MIN_CORRECTION_M:
            self._follower.shift(correction_m)
        elif self._authority.state is State.FLYING and not (self._telemetry.estimator_problem or clock_still):
            self._follower.step(now_s, elapsed_s)
        else:
            self._follower.hold()

    def _send_command(self, status: Status, now_s: float) -> None:
        """The only way for a target to reach PX4, so the last check is here."""
        follower, frame = self._follower, self._telemetry.frame
        local_m = frame.to_local_m(follower.position_m)
        finite = np.all(np.isfinite([*local_m, *follower.velocity_mps, follower.yaw_rad]))
        if not finite or not follower.limits.fence.reaching(self._last_command_m).contains(follower.position_m):
            self._authority.release(AuthorityCause.UNSAFE_COMMAND.reason(), now_s)
            return
        self._last_command_m = follower.position_m
        target = Target(
            position_ned_m=frames.enu_to_ned(local_m),
            velocity_ned_mps=frames.enu_to_ned(frame.rotation.T @ follower.velocity_mps),
            heading_rad=frames.yaw_to_heading(follower.yaw_rad - frame.yaw_rad),
            use_position=frame.doubt is None,  # a point of a frame in doubt could be outside the fence
        )
        self._link.send_target(target, status.offboard)

    def _request(self, request: Request | None) -> None:
        if request is not None:
            self._link.request(request)

    def _outage(self, now_s: float) -> Outage | None:
        """Why the vehicle cannot be flown at all. In flight, a brief loss of the pose is no outage."""
        telemetry, in_control = self._telemetry, self._authority.in_control
        if telemetry.is_silent(now_s):
            no_link = PoseCause.NO_LINK.reason(silence=self._link.silence_cause(now_s))
            return Outage(no_link, PastCause.LINK_WAS_LOST.reason())
        if problem := telemetry.report_problem(now_s):
            return Outage(problem, PastCause.REPORTS_WERE_UNUSABLE.reason())
        if problem := telemetry.estimator_problem:
            brief = in_control and now_s - self._vehicle_known_s <= _HOLD_WITHOUT_POSITION_S
            return None if brief else Outage(problem, PastCause.POSITION_WAS_LOST.reason())
        if doubt := telemetry.frame.doubt:
            # In flight, the wait for the origin begins only once PX4 has a position again.
            since_s = max(self._vehicle_known_s, self._position_missing_s) if in_control else self._vehicle_known_s
            if now_s - since_s >= _ORIGIN_WAIT_TIMEOUTS * self._settings.link_timeout_s:
                return Outage(doubt, PastCause.ANCHOR_NOT_FOUND.reason())
        return None

    def _place_problem(self) -> Reason | None:
        """Why the bridge may not take the vehicle where it is."""
        if self._vehicle is None or self._authority.in_control:
            return None
        limits = self._follower.limits
        height_problem = self._telemetry.ground.problem(self._settings, limits.fence.ceiling_m)
        return height_problem or limits.start_problem(self._vehicle.position_m)

    def _diagnostic_values(self, now_s: float) -> dict[str, object]:
        values: dict[str, object] = {
            "state": self._authority.state.value,
            "estimator_resets": self._telemetry.reset_count,
        }
        if status := self._telemetry.status(now_s):
            values.update(mode=status.mode, armed=status.armed, failsafe=status.failsafe)
        if self._vehicle is not None and self._vehicle_known_s == self._stepped_s:
            position_m = self._vehicle.position_m
            distance_m = self._follower.limits.fence.tether.distance_m(position_m)
            values.update(distance_from_anchor_m=f"{distance_m:.2f}", height_m=f"{position_m[2]:.2f}")
        if origin := self._telemetry.frame.origin:
            values.update(
                origin_latitude_deg=f"{origin.latitude_deg:.7f}",
                origin_longitude_deg=f"{origin.longitude_deg:.7f}",
                origin_altitude_m=f"{origin.altitude_m:.2f}",
            )
        if self._idealisations:
            values["idealisations"] = self._idealisations
        return values
