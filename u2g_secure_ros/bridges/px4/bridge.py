"""The PX4 bridge without ROS: setpoints and PX4's reports in, targets and the vehicle's pose out."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.authority import Authority, State
from u2g_secure_ros.bridges.px4.follower import Follower, Setpoint
from u2g_secure_ros.bridges.px4.link import Link, Request, Status, Target
from u2g_secure_ros.bridges.px4.telemetry import Telemetry, Vehicle
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

PERIOD_S = 0.025
_CORRECTION_M = 0.1  # smaller corrections of the estimate are left to PX4's controller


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
        self._telemetry = Telemetry(scenario.px4)
        self._authority = Authority(scenario.px4)
        self._follower = Follower(scenario)
        self._stepped_s = -math.inf
        self._placed_s = -math.inf  # when the world frame was last beyond doubt
        self._placed: Vehicle | None = None

    @property
    def awaiting_answer(self) -> bool:
        return self._authority.awaiting_answer

    def configure(self, scenario: Scenario) -> None:
        """Apply changed settings. Raises InputError for a tether that leaves out the point being flown."""
        if self._authority.in_control and not Tether.for_setpoints(scenario).contains(self._follower.position_m):
            raise InputError("The vehicle is commanded to a point outside that tether. Shrink secure_hover's first.")
        self._scenario = scenario
        self._telemetry.settings = self._authority.settings = scenario.px4

    def offer(self, setpoint: Setpoint, now_s: float) -> None:
        self._follower.offer(setpoint, now_s, self._scenario)

    def enable(self, now_s: float) -> None:
        self._telemetry.frame.accept_local_frame()
        self._authority.enable(now_s)

    def disable(self, now_s: float) -> None:
        self._ask(self._authority.disable(now_s))

    def leave(self, now_s: float) -> None:
        if self._authority.in_control:
            self.step(now_s)  # the pilot may just have taken over
        self.disable(now_s)

    def close(self, now_s: float) -> None:
        self.leave(now_s)
        self._link.close()

    def step(self, now_s: float) -> Vehicle | None:
        """Listen, decide and send. Returns the vehicle when there is a new pose that can be trusted."""
        elapsed_s, self._stepped_s = now_s - self._stepped_s, now_s
        for report in self._link.poll(now_s):
            self._telemetry.take(report, now_s)
        if self._authority.in_control and elapsed_s > self._scenario.px4.link_timeout_s:
            # PX4 may have begun a failsafe that the queued reports do not show yet.
            self._authority.release("The bridge stalled for longer than px4.link_timeout_s.", now_s)
        status = self._telemetry.status(now_s)
        vehicle = None if status is None or self._telemetry.frame.doubt else self._telemetry.vehicle(now_s)
        previous = self._placed
        if vehicle is not None:
            self._placed, self._placed_s = vehicle, now_s

        was_in_control = self._authority.in_control
        self._ask(self._authority.step(now_s, status, self._outage(now_s), self._obstacle(now_s)))
        if self._authority.streaming and status is not None and self._placed is not None:
            self._steer(self._placed, was_in_control, now_s, elapsed_s)
            self._send(status, now_s)
        return vehicle if vehicle is not None and (previous is None or vehicle.time_s > previous.time_s) else None

    def health(self, now_s: float) -> Health:
        state, text = self._authority.state, self._authority.reason
        trouble = self._outage(now_s)
        if state is State.FLYING and (trouble := self._follower.problem(now_s, self._scenario)):
            text = f"Holding position. {trouble}"
        elif state is State.RELEASED:
            text += " Staying out until enabled." + (f" Now: {trouble}" if trouble not in text else "")
        if state is not State.FLYING and (complaint := self._telemetry.complaint(now_s)):
            text += f" PX4: {complaint}"
        return Health(state, text, bool(trouble), self._values(now_s))

    def _steer(self, vehicle: Vehicle, continuing: bool, now_s: float, elapsed_s: float) -> None:
        follower, correction_m = self._follower, self._telemetry.frame.take_correction_m()
        if not continuing:
            follower.start_from(vehicle.position_m, vehicle.yaw_rad, self._scenario)
        elif math.hypot(*correction_m) > _CORRECTION_M:  # jump with the estimate, then walk back
            follower.start_from(follower.position_m + correction_m, follower.yaw_rad, self._scenario)
        elif self._authority.state is State.FLYING:
            follower.step(now_s, elapsed_s, self._scenario)
        else:
            follower.hold()

    def _outage(self, now_s: float) -> str:
        if self._telemetry.silent(now_s):
            return f"No link to PX4. {self._link.silence_cause(now_s)}"
        settling = now_s - self._placed_s < 2 * self._scenario.px4.link_timeout_s
        return self._telemetry.doubt(now_s) or ("" if settling else self._telemetry.frame.doubt)

    def _obstacle(self, now_s: float) -> str:
        if self._placed is not None and not self._near_enough(self._placed.position_m):
            return "The vehicle is outside the tether. Check uav.start_m and the px4.origin settings."
        return self._follower.problem(now_s, self._scenario)

    def _near_enough(self, position_m: np.ndarray) -> bool:
        """A tether of no radius still allows a start within the margin, since no estimate is exact."""
        reach_m = max(self._scenario.uav.d_max_m, self._scenario.flight.tether_margin_m)
        return Tether(self._scenario.uav.start_m, reach_m).contains(position_m)

    def _send(self, status: Status, now_s: float) -> None:
        """The only way out to PX4, with the last check."""
        follower = self._follower
        local_m = follower.position_m - self._telemetry.frame.offset_m
        finite = np.all(np.isfinite([*local_m, *follower.velocity_mps, follower.yaw_rad]))
        if not finite or not Tether.full(self._scenario).contains(follower.position_m):
            self._authority.release("The command failed the last check of finiteness and the tether.", now_s)
            return
        target = Target(
            frames.enu_to_ned(local_m),
            frames.enu_to_ned(follower.velocity_mps),
            frames.yaw_to_heading(follower.yaw_rad),
            use_position=not self._telemetry.frame.doubt,  # a point of a frame in doubt could be outside the tether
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
            values["distance_from_anchor_m"] = f"{Tether.full(self._scenario).distance_m(self._placed.position_m):.2f}"
        if origin is not None:
            values.update(
                origin_latitude_deg=f"{origin.latitude_deg:.7f}",
                origin_longitude_deg=f"{origin.longitude_deg:.7f}",
                origin_altitude_m=f"{origin.altitude_m:.2f}",
            )
        return values
