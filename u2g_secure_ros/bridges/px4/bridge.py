"""The PX4 bridge without ROS: setpoints and PX4's reports in, targets and the vehicle's pose out."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.authority import LINK_LOST, Authority, Outage, State
from u2g_secure_ros.bridges.px4.entry import check_new_fence, misplacement
from u2g_secure_ros.bridges.px4.follower import Follower, Setpoint
from u2g_secure_ros.bridges.px4.link import Link, Request, Status, Target
from u2g_secure_ros.bridges.px4.telemetry import Telemetry, Vehicle
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.idealisations import idealisations
from u2g_secure_ros.settings.scenario import Scenario

PERIOD_S = 0.025
_CORRECTION_M = 0.1  # smaller corrections of the estimate are left to PX4's controller
_BLIND_S = 5.0  # how long it holds without a valid position. A true loss starts PX4's own failsafe first.


@dataclass(frozen=True)
class Health:
    state: State
    text: str
    fault: bool
    values: dict[str, object]


class Px4Bridge:
    """Call ``step`` every ``PERIOD_S``, on a clock that never jumps."""

    def __init__(self, scenario: Scenario, link: Link) -> None:
        self._scenario = scenario
        self._link = link
        self._telemetry = Telemetry(scenario)
        self._authority = Authority(scenario.px4)
        self._follower = Follower(scenario)
        self._stepped_s = -math.inf
        self._placed_s = -math.inf  # when the world frame was last beyond doubt
        self._blind_s = -math.inf
        self._last_m = self._follower.position_m  # the last command, or the vehicle before the first
        self._placed: Vehicle | None = None

    def awaiting_answer(self, now_s: float) -> bool:
        return self._authority.awaiting_answer(now_s)

    def flying(self, now_s: float) -> bool:
        """Whether the vehicle is known to be in the air, whoever flies it."""
        return not (self._telemetry.silent(now_s) or self._telemetry.standing(now_s))

    def configure(self, scenario: Scenario) -> None:
        """Apply changed settings. Raises InputError for a fence that leaves out the point being flown."""
        if self._authority.in_control:
            check_new_fence(self._follower.position_m, self._scenario, scenario)
        self._scenario = self._telemetry.scenario = scenario
        self._authority.settings = scenario.px4

    def offer(self, setpoint: Setpoint, now_s: float) -> None:
        vehicle_m = self._follower.position_m if self._placed is None else self._placed.position_m
        self._follower.offer(setpoint, vehicle_m, now_s, self._scenario)

    def enable(self, now_s: float) -> None:
        self._telemetry.frame.accept_local_frame()
        self._authority.enable(now_s)

    def disable(self, now_s: float) -> None:
        self._ask(self._authority.disable(now_s))

    def leave(self, now_s: float) -> None:
        if self._authority.in_control:
            self.step(now_s)  # the pilot may just have taken over
        self.disable(now_s)

    def close(self) -> None:
        """Call ``leave`` first, or PX4's failsafe takes a flying vehicle."""
        self._link.close()

    def step(self, now_s: float, clock_still: bool = False) -> Vehicle | None:
        """Listen, decide and send. Returns the vehicle when there is a new pose that can be trusted."""
        telemetry, authority = self._telemetry, self._authority
        elapsed_s, self._stepped_s = now_s - self._stepped_s, now_s
        for report in self._link.poll(now_s):
            telemetry.take(report, now_s)
        if authority.in_control and elapsed_s > self._scenario.px4.link_timeout_s:
            # PX4 may have begun a failsafe that the queued reports do not show yet.
            authority.release("The bridge stalled for longer than px4.link_timeout_s.", now_s)
        if not telemetry.silent(now_s):
            authority.explain_silence(telemetry.last_silence or LINK_LOST)
        status, vehicle, previous = telemetry.status(now_s), telemetry.vehicle(now_s), self._placed
        if vehicle is not None:
            self._placed, self._placed_s = vehicle, now_s
        elif telemetry.blindness:
            self._blind_s = now_s

        was_in_control, obstacle = authority.in_control, self._follower.problem(now_s, self._scenario)
        self._ask(authority.step(now_s, status, self._outage(now_s), self._barrier(), obstacle))
        if status is not None and self._placed is not None:
            self._steer(self._placed, was_in_control, clock_still, now_s, elapsed_s)
            if authority.streaming:
                self._send(status, now_s)
        return vehicle if vehicle is not None and (previous is None or vehicle.time_s > previous.time_s) else None

    def health(self, now_s: float) -> Health:
        state, text, outage = self._authority.state, self._authority.reason, self._outage(now_s)
        trouble = self._barrier() if outage is None else outage.text
        if state is State.FLYING:
            if trouble := self._telemetry.blindness or self._follower.problem(now_s, self._scenario):
                text = f"Holding position. {trouble}"
            elif trouble := self._follower.hindrance:
                text += f" {trouble}"
        elif state is State.RELEASED:
            text += " Staying out until enabled." + (f" Now: {trouble}" if trouble not in text else "")
        if state is not State.FLYING and (complaint := self._telemetry.complaint(now_s)):
            text += f" PX4: {complaint}"
        return Health(state, text, bool(trouble), self._values(now_s))

    def _steer(self, vehicle: Vehicle, continuing: bool, clock_still: bool, now_s: float, elapsed_s: float) -> None:
        follower, correction_m = self._follower, self._telemetry.frame.take_correction_m()
        if not continuing:
            follower.start_from(vehicle.position_m, vehicle.yaw_rad, self._scenario)
            self._last_m = vehicle.position_m
        elif math.hypot(*correction_m) > _CORRECTION_M:  # jump with the estimate, then walk back
            follower.shift(correction_m, self._scenario)
        elif self._authority.state is State.FLYING and not (self._telemetry.blindness or clock_still):
            follower.step(now_s, elapsed_s, self._scenario)
        else:
            follower.hold()

    def _outage(self, now_s: float) -> Outage | None:
        telemetry, in_control = self._telemetry, self._authority.in_control
        if telemetry.silent(now_s):
            return Outage(f"No link to PX4. {self._link.silence_cause(now_s)}", LINK_LOST)
        if doubt := telemetry.doubt(now_s):
            return Outage(doubt, "PX4's reports came late, or could not be used.")
        if blindness := telemetry.blindness:
            brief = in_control and now_s - self._placed_s <= _BLIND_S
            return None if brief else Outage(blindness, "PX4 lost its position or heading.")
        sure_s = max(self._placed_s, self._blind_s) if in_control else self._placed_s
        if telemetry.frame.doubt and now_s - sure_s >= 2 * self._scenario.px4.link_timeout_s:
            return Outage(telemetry.frame.doubt, "PX4's local frame moved, and the anchor was not found in time.")
        return None

    def _barrier(self) -> str:
        if self._placed is None or self._authority.in_control:
            return ""
        return self._telemetry.ground.problem(self._scenario) or misplacement(self._placed.position_m, self._scenario)

    def _send(self, status: Status, now_s: float) -> None:
        """The only way out to PX4, with the last check."""
        follower, frame = self._follower, self._telemetry.frame
        point_m, local_m = follower.position_m, frame.to_local_m(follower.position_m)
        finite = np.all(np.isfinite([*local_m, *follower.velocity_mps, follower.yaw_rad]))
        if not finite or not Fence.full(self._scenario).reaching(self._last_m).contains(point_m):
            self._authority.release("The command failed the last check of finiteness and the fence.", now_s)
            return
        self._last_m = point_m
        target = Target(
            frames.enu_to_ned(local_m),
            frames.enu_to_ned(frame.rotation.T @ follower.velocity_mps),
            frames.yaw_to_heading(follower.yaw_rad - frame.yaw_rad),
            use_position=not frame.doubt,  # a point of a frame in doubt could be outside the fence
        )
        self._link.send_target(target, status.offboard)

    def _ask(self, request: Request | None) -> None:
        if request is not None:
            self._link.request(request)

    def _values(self, now_s: float) -> dict[str, object]:
        status, origin = self._telemetry.status(now_s), self._telemetry.frame.origin
        values: dict[str, object] = {"state": self._authority.state.value, "estimator_resets": self._telemetry.resets}
        if status is not None:
            values.update(mode=status.mode, armed=status.armed, failsafe=status.failsafe)
        if self._placed is not None and self._placed_s == self._stepped_s:
            distance_m = Fence.full(self._scenario).tether.distance_m(self._placed.position_m)
            values.update(distance_from_anchor_m=f"{distance_m:.2f}", height_m=f"{self._placed.position_m[2]:.2f}")
        if origin is not None:
            values.update(
                origin_latitude_deg=f"{origin.latitude_deg:.7f}",
                origin_longitude_deg=f"{origin.longitude_deg:.7f}",
                origin_altitude_m=f"{origin.altitude_m:.2f}",
            )
        if assumed := idealisations(self._scenario):
            values["idealisations"] = assumed
        return values
