"""The first clock: turns a target into a setpoint that is smooth in speed and acceleration and keeps to the fence."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from u2g_secure_ros.model.antenna import antenna_offsets_m
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.quaternions import wrap_angle
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.settings.scenario import AntennaArray, Scenario

MAX_STEP_S = 0.1  # a late tick must not become a leap
_APPROACH_S = 0.5  # the last stretch is exponential, so that the setpoint settles without chatter
_RETURN_DEPTH_M, _ROUNDING_M = 0.05, 1e-9
_BRAKING_SHARE = 0.7  # of the acceleration limit; the rest is left for steering
_SWEEP_PER_S, _TURN_S = 0.4, 8.0  # wavelengths that the outermost antenna moves, unless the turn would take longer


class Shaper:
    """A point mass that can always brake to a stop inside the fence.

    A step is taken only if the line on which full braking would end it is inside. Otherwise it brakes along its
    line, which the last accepted step proved safe. Where the setpoint is outside, below the floor at take-off or
    beyond a fence that has shrunk, the bound follows it inwards and never moves out again.
    """

    def __init__(self, position_m: np.ndarray, yaw_rad: float, scenario: Scenario) -> None:
        self._bound = Fence.for_setpoints(scenario).reaching(position_m)
        self.position_m = self._bound.clamp(position_m)
        self.velocity_mps = np.zeros(3)
        self.acceleration_mps2 = np.zeros(3)
        self.yaw_rad = yaw_rad

    def stopping_point_m(self, scenario: Scenario) -> np.ndarray:
        return _stop(self.position_m, self.velocity_mps, scenario.flight.max_acceleration_mps2)

    def step(self, target_m: np.ndarray | None, yaw_rad: float | None, elapsed_s: float, scenario: Scenario) -> None:
        """Move and turn towards these. With None, brake and hold."""
        step_s = min(max(elapsed_s, 0.0), MAX_STEP_S)
        if step_s < 1e-6:
            return
        fence, stop_m = Fence.for_setpoints(scenario), self.stopping_point_m(scenario)
        self._bound = bound = self._tightened(fence, stop_m)
        if bound.tether.radius_m > fence.tether.radius_m:  # aim past the rim, or the approach would never end
            inner = Tether(fence.tether.anchor_m, max(0.0, fence.tether.radius_m - _RETURN_DEPTH_M))
            target_m = inner.clamp(stop_m if target_m is None else target_m)
        if target_m is None and bound.ceiling_m > fence.ceiling_m:
            target_m = stop_m
        wanted = np.zeros(3) if target_m is None else self._towards(fence.clamp(target_m), scenario)

        limit_mps2 = scenario.flight.max_acceleration_mps2
        velocity = self.velocity_mps + _within(wanted - self.velocity_mps, limit_mps2 * step_s)
        velocity = shortened(velocity, max(math.hypot(*wanted), math.hypot(*self.velocity_mps)))
        stop_m = _stop(self.position_m + velocity * step_s, velocity, limit_mps2)
        if not (bound.contains(stop_m) and bound.way_is_clear(self.position_m, stop_m)):
            velocity = self.velocity_mps - shortened(self.velocity_mps, limit_mps2 * step_s)
        moved_m = bound.clamp(self.position_m + shortened(velocity * step_s, scenario.uav.d_delta_m))
        if not bound.way_is_clear(self.position_m, moved_m):  # by rounding, or the limits have just changed
            moved_m, velocity = self.position_m, np.zeros(3)
        self.velocity_mps, self.acceleration_mps2 = velocity, (velocity - self.velocity_mps) / step_s
        self.position_m = moved_m
        if yaw_rad is not None:
            self._turn(yaw_rad, step_s, scenario)

    def _tightened(self, fence: Fence, stop_m: np.ndarray) -> Fence:
        """The fence, widened to hold the setpoint and its stop, but never beyond the last bound."""
        last, tether, heights_m = self._bound, fence.tether, (float(self.position_m[2]), float(stop_m[2]))
        reach_m = min(last.tether.radius_m, max(tether.distance_m(self.position_m), tether.distance_m(stop_m)))
        return replace(
            fence.reaching(self.position_m),
            tether=Tether(tether.anchor_m, _wider(tether.radius_m, reach_m)),
            floor_m=-_wider(-fence.floor_m, -max(last.floor_m, min(heights_m))),
            ceiling_m=_wider(fence.ceiling_m, min(last.ceiling_m, max(heights_m))),
        )

    def _towards(self, target_m: np.ndarray, scenario: Scenario) -> np.ndarray:
        flight, offset = scenario.flight, target_m - self.position_m
        braking_mps2 = _BRAKING_SHARE * flight.max_acceleration_mps2
        braking_mps = math.sqrt(2 * braking_mps2 * math.hypot(*offset))
        wanted = shortened(
            offset / _APPROACH_S, min(flight.max_speed_mps, scenario.uav.d_delta_m / MAX_STEP_S, braking_mps)
        )
        # Floor and ceiling may be one height, so the last of a climb must not hold up the flight along it.
        braking_s = max(math.hypot(*wanted), math.hypot(*self.velocity_mps)) / (2 * braking_mps2)
        if braking_s * abs(wanted[2]) > abs(offset[2]):
            wanted[2] = offset[2] / braking_s
        return wanted

    def _turn(self, yaw_rad: float, step_s: float, scenario: Scenario) -> None:
        """The short way, unless that leads through the headings that uav.yaw_range_deg forbids."""
        middle_rad, range_rad = math.radians(scenario.uav.yaw_deg), math.radians(scenario.uav.yaw_range_deg)
        error = min(max(wrap_angle(yaw_rad - middle_rad), -range_rad), range_rad) - wrap_angle(
            self.yaw_rad - middle_rad
        )
        error = wrap_angle(error) if range_rad >= math.pi else error
        rate = math.radians(scenario.flight.max_yaw_rate_dps)
        if range_rad > 0:
            rate = min(rate, max(_gentle_rate(scenario.uav.array, scenario.radio.wavelength_m), abs(error) / _TURN_S))
        turn = rate * step_s
        self.yaw_rad = wrap_angle(self.yaw_rad + min(max(error, -turn), turn))


@lru_cache(maxsize=1)
def _gentle_rate(array: AntennaArray, wavelength_m: float) -> float:
    """In rad/s. A quicker turn would blur a wide array's beams within the life of a command, and so mute it."""
    return _SWEEP_PER_S * wavelength_m / (np.hypot(*antenna_offsets_m(array, wavelength_m)[:2]).max() + 1e-9)


def _within(change_mps: np.ndarray, limit_mps: float) -> np.ndarray:
    """Height may take half the limit first. With an even share, the rest of a climb would outlast a start sideways."""
    up = math.copysign(
        max(abs(shortened(change_mps, limit_mps)[2]), min(abs(change_mps[2]), limit_mps / 2)), change_mps[2]
    )
    return np.append(shortened(change_mps[:2], math.sqrt(max(0.0, limit_mps**2 - up**2))), up)


def _wider(limit_m: float, needed_m: float) -> float:
    return needed_m if needed_m > limit_m + _ROUNDING_M else limit_m


def _stop(position_m: np.ndarray, velocity_mps: np.ndarray, acceleration_mps2: float) -> np.ndarray:
    return position_m + velocity_mps * (math.hypot(*velocity_mps) / (2 * acceleration_mps2))


def shortened(vector: np.ndarray, limit: float) -> np.ndarray:
    length = math.hypot(*vector)
    return vector if length <= limit else vector * (limit / length)
