"""The one gate that every well-formed observation passes: its stamps, its place, and whether it has frozen."""

import math

import numpy as np

from u2g_secure_ros.reasons.inputs import Impossibility, TimingFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.feed import stale
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.sensing.plausibility import ground, sensor
from u2g_secure_ros.sensing.plausibility.freeze import FreezeWatch
from u2g_secure_ros.settings.scenario import Flight

_MAX_WATCHES = 128  # bounds the memory that ever new senders or frames can take
_SURVEYED_M = 0.001  # a destination this close to destination.position_m is surveyed, and may repeat for ever
_STEP_SIGMAS, _LEAST_STEP_M = 4.0, 3.0  # one person's detections in successive lists lie within this distance
_POSITION, _ORIENTATION = slice(0, 3), slice(3, 7)


class Judge:
    """Checks each observation as it arrives.

    The UAV's position is the exception: ``vehicle.py`` checks it at each tick, because that also needs the setpoint.
    """

    def __init__(self) -> None:
        self._watches: dict[tuple[object, ...], FreezeWatch] = {}  # the most recently used comes last

    def objection(
        self, source: Source, observation: Observation, now_s: float, expected: Expectations
    ) -> Reason | None:
        """Why the observation cannot be true. It must be well formed, and in the world frame."""
        if fault := _stamp_fault(source, observation, now_s, expected.scenario.flight):
            return fault
        if fault := _place_fault(source, observation, expected):
            return fault
        return self._freeze(source, observation, now_s, expected)

    def _freeze(self, source: Source, observation: Observation, now_s: float, expected: Expectations) -> Reason | None:
        """The position and the orientation are watched apart, since they often come from different sensors."""
        if source is Source.EAVESDROPPERS:
            step_m = max(_LEAST_STEP_M, _STEP_SIGMAS * expected.widest_sigma_m)
            frozen = self._has_frozen(source, observation, _POSITION, now_s, step_m)
            return Impossibility.FROZEN.reason(part="a detection") if frozen else None

        position_frozen = self._has_frozen(source, observation, _POSITION, now_s)
        orientation_frozen = source in expected.headed and self._has_frozen(source, observation, _ORIENTATION, now_s)
        if not position_frozen and not orientation_frozen:
            return None
        part = "its position" if position_frozen else "its orientation"
        if source is Source.UAV:
            return Impossibility.FROZEN.reason(part=part)
        x_m, y_m = observation.poses[0, :2].tolist()
        if math.dist((x_m, y_m), expected.scenario.destination.position_m[:2]) <= _SURVEYED_M:
            return None
        return Impossibility.FROZEN_OR_SURVEYED.reason(part=part, x_m=x_m, y_m=y_m)

    def _has_frozen(
        self, source: Source, observation: Observation, columns: slice, now_s: float, step: float = math.inf
    ) -> bool:
        """The numbers are watched as they were sent. The transform from a moving sensor would make them vary."""
        key = source, columns.start, observation.sensor, observation.sensed_in
        watch = self._watches[key] = self._watches.pop(key) if key in self._watches else FreezeWatch()
        if len(self._watches) > _MAX_WATCHES:
            del self._watches[next(iter(self._watches))]
        return watch.has_frozen(observation.poses_as_sent[:, columns], observation.stamps_s, now_s, step)


def _stamp_fault(source: Source, observation: Observation, now_s: float, flight: Flight) -> Reason | None:
    """A stamp must not lie in the future, nor a detection be so old that its track would already have expired."""
    if not observation.stamp_s <= now_s + flight.future_tolerance_s:
        return TimingFault.FUTURE_STAMP.reason(tolerance_s=flight.future_tolerance_s)
    if source is Source.EAVESDROPPERS and len(observation.poses):
        oldest_s = float(np.min(observation.stamps_s))
        if now_s - oldest_s > max(flight.eavesdropper_memory_s, flight.ground_timeout_s):
            return stale(oldest_s, flight.ground_timeout_s)
    return None


def _place_fault(source: Source, observation: Observation, expected: Expectations) -> Reason | None:
    """Check the positions in the sensor's own frame first, because that explains a mistake better."""
    if source is Source.UAV or not len(observation.poses):
        return None
    return sensor.fault(source, observation, expected) or ground.fault(source, observation, expected)
