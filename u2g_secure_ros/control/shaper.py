"""Turns a target into a setpoint that is smooth in speed and acceleration, and keeps to the fence."""

import math
from functools import lru_cache

import numpy as np

from u2g_secure_ros.model.antenna import antenna_offsets_m
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.quaternions import wrap_angle
from u2g_secure_ros.settings.scenario import AntennaArray, Flight, Scenario

MAX_STEP_S = 0.1  # a late tick must not become a leap
_LEAST_STEP_S = 1e-6
_APPROACH_S = 0.5  # the last stretch is exponential with this time constant, so that the setpoint does not chatter
_BRAKING_SHARE = 0.7  # of the acceleration limit. The rest is left for steering.
_ROUNDING_M = 1e-9
# A turn moves the outermost antenna by at most _ANTENNA_WAVELENGTHS_PER_S, because a quicker one would blur a wide
# array's beams within the life of a command. So that a large turn does not take too long, the rate may rise to the
# remaining angle divided by _LONG_TURN_S.
_ANTENNA_WAVELENGTHS_PER_S, _LONG_TURN_S = 0.4, 8.0


class Shaper:
    """A point mass that can always brake to a stop inside the fence.

    A step is taken only if full braking after it would stay inside. Otherwise the setpoint brakes along its present
    line, which the last accepted step proved safe. If the limits have changed since, the fence outranks smoothness.

    The setpoint must be inside the tether and under the ceiling of the fence that it is given. Below the floor it
    goes no lower, and too near a wall it goes no nearer.
    """

    def __init__(self, position_m: np.ndarray, yaw_rad: float) -> None:
        self.position_m = np.array(position_m, dtype=float)
        self.velocity_mps = np.zeros(3)
        self.acceleration_mps2 = np.zeros(3)
        self.yaw_rad = yaw_rad
        self._floor_m = float(position_m[2])  # the one in force at the last step

    def stopping_point_m(self, flight: Flight) -> np.ndarray:
        return _stopping_point_m(self.position_m, self.velocity_mps, flight)

    def step(
        self, target_m: np.ndarray | None, yaw_rad: float | None, elapsed_s: float, fence: Fence, scenario: Scenario
    ) -> None:
        """Move towards the target and turn towards the heading. With None, brake and hold."""
        step_s = step_duration_s(elapsed_s)
        if step_s < _LEAST_STEP_S:
            return
        fence = self._with_floor_in_force(fence, scenario.flight)
        wanted_mps = np.zeros(3) if target_m is None else self._wanted_velocity(fence.clamp(target_m), scenario)
        velocity_mps = self._safe_velocity(wanted_mps, step_s, fence, scenario.flight)
        position_m = fence.clamp(self.position_m + shortened(velocity_mps * step_s, scenario.uav.d_delta_m))
        if not fence.may_move(self.position_m, position_m):  # by rounding, or because the limits have just changed
            position_m, velocity_mps = self.position_m, np.zeros(3)
        self.acceleration_mps2 = (velocity_mps - self.velocity_mps) / step_s
        self.position_m, self.velocity_mps = position_m, velocity_mps
        if yaw_rad is not None:
            self._turn(yaw_rad, step_s, scenario)

    def _with_floor_in_force(self, fence: Fence, flight: Flight) -> Fence:
        """Return the fence, with a lower floor if the setpoint is still below the real one, as during a take-off.

        That temporary floor lies at the lowest height that the setpoint reaches if it brakes now. It rises with the
        setpoint, and never sinks again.
        """
        lowest_m = max(self._floor_m, min(self.position_m[2], self.stopping_point_m(flight)[2]))
        if lowest_m < fence.floor_m - _ROUNDING_M:
            fence = fence.down_to(lowest_m)
        self._floor_m = fence.floor_m
        return fence

    def _wanted_velocity(self, target_m: np.ndarray, scenario: Scenario) -> np.ndarray:
        """Return a velocity (3,) straight at the target that is slow enough to stop there: |v| ≤ √(2 a distance)."""
        flight, offset_m = scenario.flight, target_m - self.position_m
        braking_mps2 = _BRAKING_SHARE * flight.max_acceleration_mps2
        stoppable_mps = math.sqrt(2 * braking_mps2 * math.hypot(*offset_m))
        speed_limit_mps = min(flight.max_speed_mps, scenario.uav.d_delta_m / MAX_STEP_S, stoppable_mps)
        wanted_mps = shortened(offset_m / _APPROACH_S, speed_limit_mps)
        # The stopping point lies velocity * look_ahead_s ahead. The vertical speed is limited so that this point does
        # not pass the target's height. Otherwise, where floor and ceiling are the same height, the stopping point would
        # leave the fence at the end of a climb, and the horizontal motion would be braked too.
        look_ahead_s = max(math.hypot(*wanted_mps), math.hypot(*self.velocity_mps)) / (2 * braking_mps2)
        if look_ahead_s * abs(wanted_mps[2]) > abs(offset_m[2]):
            wanted_mps[2] = offset_m[2] / look_ahead_s
        return wanted_mps

    def _safe_velocity(self, wanted_mps: np.ndarray, step_s: float, fence: Fence, flight: Flight) -> np.ndarray:
        """One step's acceleration towards the wanted velocity, or full braking if the fence forbids that."""
        most_change_mps = flight.max_acceleration_mps2 * step_s
        velocity_mps = self.velocity_mps + _limited_change(wanted_mps - self.velocity_mps, most_change_mps)
        velocity_mps = shortened(velocity_mps, max(math.hypot(*wanted_mps), math.hypot(*self.velocity_mps)))
        stop_m = _stopping_point_m(self.position_m + velocity_mps * step_s, velocity_mps, flight)
        if fence.cylinder_contains(stop_m) and fence.may_move(self.position_m, stop_m):
            return velocity_mps
        return self.velocity_mps - shortened(self.velocity_mps, most_change_mps)

    def _turn(self, yaw_rad: float, step_s: float, scenario: Scenario) -> None:
        """Turn the short way, unless that leads through the headings that uav.yaw_range_deg forbids."""
        uav = scenario.uav
        middle_rad, range_rad = math.radians(uav.yaw_deg), math.radians(uav.yaw_range_deg)
        wanted_rad = min(max(wrap_angle(yaw_rad - middle_rad), -range_rad), range_rad)
        error_rad = wanted_rad - wrap_angle(self.yaw_rad - middle_rad)
        if range_rad >= math.pi:
            error_rad = wrap_angle(error_rad)
        rate_rad_s = math.radians(scenario.flight.max_yaw_rate_dps)
        if range_rad > 0:  # otherwise the only turn is the first one, to uav.yaw_deg
            gentle_rad_s = _gentle_turn_rate(uav.array, scenario.radio.wavelength_m)
            rate_rad_s = min(rate_rad_s, max(gentle_rad_s, abs(error_rad) / _LONG_TURN_S))
        most_rad = rate_rad_s * step_s
        self.yaw_rad = wrap_angle(self.yaw_rad + min(max(error_rad, -most_rad), most_rad))


def step_duration_s(elapsed_s: float) -> float:
    """How far the setpoint's own time moves at a tick, whatever the clock has done."""
    return min(max(elapsed_s, 0.0), MAX_STEP_S)


def shortened(vector: np.ndarray, limit: float) -> np.ndarray:
    """Return the vector, scaled down to the length ``limit`` if it is longer."""
    length = math.hypot(*vector)
    return vector if length <= limit else vector * (limit / length)


@lru_cache(maxsize=1)
def _gentle_turn_rate(array: AntennaArray, wavelength_m: float) -> float:
    """Return the yaw rate in rad/s at which the outermost antenna moves by _ANTENNA_WAVELENGTHS_PER_S."""
    array_radius_m = np.hypot(*antenna_offsets_m(array, wavelength_m)[:2]).max()
    return _ANTENNA_WAVELENGTHS_PER_S * wavelength_m / (array_radius_m + _ROUNDING_M)


def _limited_change(change_mps: np.ndarray, limit_mps: float) -> np.ndarray:
    """A change of velocity, cut to the limit. Its vertical part may take up to half of the limit first.

    If all parts were cut alike, a start sideways would leave too little to end a climb at the right height.
    """
    proportional_mps = abs(shortened(change_mps, limit_mps)[2])
    vertical_mps = math.copysign(max(proportional_mps, min(abs(change_mps[2]), limit_mps / 2)), change_mps[2])
    level_limit_mps = math.sqrt(max(0.0, limit_mps**2 - vertical_mps**2))
    return np.append(shortened(change_mps[:2], level_limit_mps), vertical_mps)


def _stopping_point_m(position_m: np.ndarray, velocity_mps: np.ndarray, flight: Flight) -> np.ndarray:
    """Where full braking ends: p + v |v| / 2a."""
    return position_m + velocity_mps * (math.hypot(*velocity_mps) / (2 * flight.max_acceleration_mps2))
