"""The gate on one input: it admits only observations that can be trusted, and says what is wrong otherwise."""

import math

import numpy as np

from u2g_secure_ros.model.quaternions import is_rotation
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.declaration import MAX_COORDINATE_M
from u2g_secure_ros.settings.scenario import MAX_EAVESDROPPERS, Scenario


class Feed:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.stamp_s = -math.inf  # of the newest admitted observation
        self.out_of_order = 0
        self._defect = ""

    def admit(self, observation: Observation, now_s: float, scenario: Scenario) -> bool:
        """A defective observation puts the input in doubt until a good one comes. An outdated one is only counted."""
        if defect := _defect(observation, now_s, scenario):
            self._defect = defect
        elif observation.stamp_s < self.stamp_s:
            self.out_of_order += 1
        else:
            self._defect, self.stamp_s = "", observation.stamp_s
            return True
        return False

    def fault(self, now_s: float, scenario: Scenario) -> str:
        """Why this input cannot be used now, or nothing."""
        flight = scenario.flight
        timeout_s = flight.uav_timeout_s if self.source is Source.UAV else flight.ground_timeout_s
        if self._defect:
            problem = self._defect
        elif self.stamp_s == -math.inf:
            problem = "no message yet"
        elif now_s - self.stamp_s > timeout_s:
            problem = f"stale, the newest stamp is over {timeout_s:g} s old"
            if self.stamp_s == 0:
                problem += " (it is zero: does the sender set it?)"
        else:
            return ""
        return f"{self.source.value}: {problem}"


def _defect(observation: Observation, now_s: float, scenario: Scenario) -> str:
    poses, tolerance_s = observation.poses, scenario.flight.future_tolerance_s
    if observation.defect:
        return observation.defect
    if observation.frame_id.lstrip("/") != scenario.frame_id.lstrip("/"):
        return f"in frame {observation.frame_id[:80]!r}, with no transform to {scenario.frame_id!r}"
    if not observation.stamp_s <= now_s + tolerance_s:
        return f"stamped over {tolerance_s:g} s in the future (are the clocks and use_sim_time the same?)"
    if len(poses) > MAX_EAVESDROPPERS:
        return f"{len(poses)} poses, but the limit is {MAX_EAVESDROPPERS}"
    for index, pose in enumerate(poses.tolist()):
        entry = f"entry {index} has " if len(poses) > 1 else ""
        if not all(abs(value) <= MAX_COORDINATE_M for value in pose):
            return f"{entry}a value that is NaN, infinite or beyond {MAX_COORDINATE_M:g}"
        if not is_rotation(pose[3:]):
            return f"{entry}a quaternion that is zero or not of unit length"
    if observation.covariance is not None and np.isinf(observation.covariance).any():
        return "an infinite covariance"
    return ""
