"""Turns a target into a setpoint that is smooth in speed and acceleration and never leaves the tether."""

import math

import numpy as np

from u2g_secure_ros.model.quaternions import wrap_angle
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.settings.scenario import Scenario

MAX_STEP_S = 0.1  # a late tick must not become a leap
_APPROACH_S = 0.5  # the last stretch is exponential, so that the setpoint settles without chatter
_RETURN_DEPTH_M, _ROUNDING_M = 0.05, 1e-9
_BRAKING_SHARE = 0.7  # of the acceleration limit; the rest is left for steering


class Shaper:
    """A point mass that can always brake to a stop inside the tether.

    A step is taken only if the point where full braking would end it is inside. Otherwise it brakes along its
    line, which the last accepted step proved safe because the disc is convex. When the tether shrinks past the
    setpoint, the bound follows the setpoint inwards and never moves out again.
    """

    def __init__(self, position_m: np.ndarray, yaw_rad: float, scenario: Scenario) -> None:
        tether = Tether.for_setpoints(scenario)
        self.position_m = tether.clamp(position_m)
        self.velocity_mps = np.zeros(3)
        self.acceleration_mps2 = np.zeros(3)
        self.yaw_rad = yaw_rad
        self._bound_m = tether.radius_m

    def stopping_point_m(self, scenario: Scenario) -> np.ndarray:
        return _stop(self.position_m, self.velocity_mps, scenario.flight.max_acceleration_mps2)

    def step(self, target_m: np.ndarray | None, elapsed_s: float, scenario: Scenario) -> None:
        """Move towards the target. With None, brake and hold."""
        flight, tether = scenario.flight, Tether.for_setpoints(scenario)
        step_s = min(max(elapsed_s, 0.0), MAX_STEP_S)
        if step_s < 1e-6:
            return
        stop = self.stopping_point_m(scenario)
        reach_m = max(tether.distance_m(self.position_m), tether.distance_m(stop))
        self._bound_m = max(tether.radius_m, min(self._bound_m, reach_m))
        bound = Tether(tether.anchor_m, self._bound_m)
        if reach_m > tether.radius_m + _ROUNDING_M:  # aim past the rim, or the approach would never end
            target_m = stop if target_m is None else target_m
            tether = Tether(tether.anchor_m, max(0.0, tether.radius_m - _RETURN_DEPTH_M))
        elif self._bound_m < tether.radius_m + _ROUNDING_M:
            bound = tether

        wanted = np.zeros(3) if target_m is None else self._towards(tether.clamp(target_m), scenario)
        change_mps = flight.max_acceleration_mps2 * step_s
        velocity = self.velocity_mps + shortened(wanted - self.velocity_mps, change_mps)
        if not bound.contains(_stop(self.position_m + velocity * step_s, velocity, flight.max_acceleration_mps2)):
            velocity = self.velocity_mps - shortened(self.velocity_mps, change_mps)
        self.velocity_mps, self.acceleration_mps2 = velocity, (velocity - self.velocity_mps) / step_s
        self.position_m = bound.clamp(self.position_m + shortened(velocity * step_s, scenario.uav.d_delta_m))

        turn = math.radians(flight.max_yaw_rate_dps) * step_s
        error = wrap_angle(math.radians(scenario.uav.yaw_deg) - self.yaw_rad)
        self.yaw_rad = wrap_angle(self.yaw_rad + min(max(error, -turn), turn))

    def _towards(self, target_m: np.ndarray, scenario: Scenario) -> np.ndarray:
        offset = target_m - self.position_m
        braking_mps = math.sqrt(2 * _BRAKING_SHARE * scenario.flight.max_acceleration_mps2 * math.hypot(*offset))
        limit_mps = min(scenario.flight.max_speed_mps, scenario.uav.d_delta_m / MAX_STEP_S, braking_mps)
        return shortened(offset / _APPROACH_S, limit_mps)


def _stop(position_m: np.ndarray, velocity_mps: np.ndarray, acceleration_mps2: float) -> np.ndarray:
    return position_m + velocity_mps * (math.hypot(*velocity_mps) / (2 * acceleration_mps2))


def shortened(vector: np.ndarray, limit: float) -> np.ndarray:
    length = math.hypot(*vector)
    return vector if length <= limit else vector * (limit / length)
