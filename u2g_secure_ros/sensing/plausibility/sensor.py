"""Whether a sensor can have seen somebody at the place in its own frame that it reports.

By REP 103, a camera's body frame has x forward and z up, and its optical frame has z forward and y down.
"""

import re

import numpy as np

from u2g_secure_ros.reasons.inputs import Impossibility
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import MAX_SHOWN_NAME, Observation, SensorView, Source
from u2g_secure_ros.sensing.plausibility.ground import HEIGHT_SIGMAS

# What the name of a frame, in lower case, says of it.
_SENSOR_FRAME = re.compile(r"cam|optical|depth|stereo|oak|zed|lidar|laser|scan|radar|sensor|detector")
_CAMERA_BODY_FRAME = re.compile(r"cam.*link$")

_LEAST_RANGE_M = 0.3  # no depth camera or lidar measures a person closer than this
_LEAST_RANGE_ON_THE_GROUND_M = 0.01  # people may walk over the origin of a frame that lies on the ground
_SATURATED_DEPTH_M = 65.535  # the largest 16-bit depth, in millimetres
_SATURATION_TOLERANCE_M = 1e-5  # covers the rounding to 32-bit floats
_LEAST_DEPTH_SHARE = 0.1  # of the distance off the optical axis: a field of view of 169°
_UPRIGHT_COSINE = 0.5  # a frame's z axis points up if it is within 60° of the vertical
_OVERHEAD_MARGIN_M = 1.5


def fault(source: Source, observation: Observation, expected: Expectations) -> Reason | None:
    if (view := observation.view) is None or observation.came_in_a_fixed_frame:
        return None
    name, frame = observation.sensed_in.lower(), observation.sensed_in[:MAX_SHOWN_NAME]
    if _is_at_the_origin(source, view, name, expected):
        return Impossibility.AT_THE_SENSOR.reason(frame=frame)
    if (np.abs(view.poses[:, [0, 2]] - _SATURATED_DEPTH_M) < _SATURATION_TOLERANCE_M).any():
        return Impossibility.DEPTH_SATURATED.reason(frame=frame)
    along_z_m, off_axis_m = view.poses[:, 2], np.hypot(view.poses[:, 0], view.poses[:, 1])
    if "optical" in name:
        outside = (along_z_m < _LEAST_DEPTH_SHARE * off_axis_m).any()
        return Impossibility.OUT_OF_VIEW.reason(frame=frame) if outside else None
    if ((along_z_m > off_axis_m) & _cannot_be_along_z(source, observation, view, expected)).any():
        return Impossibility.OPTICAL_COORDINATES.reason(frame=frame)
    return None


def _is_at_the_origin(source: Source, view: SensorView, name: str, expected: Expectations) -> bool:
    """That is where a sensor puts what it has no range for. A destination, though, may be given in its own frame."""
    if source is Source.DESTINATION and not _SENSOR_FRAME.search(name):
        return False
    on_the_ground = view.origin_m[2] < expected.ground_z_m + _LEAST_RANGE_M
    least_range_m = _LEAST_RANGE_ON_THE_GROUND_M if on_the_ground else _LEAST_RANGE_M
    return bool(np.linalg.norm(view.poses[:, :3], axis=1).min() < least_range_m)


def _cannot_be_along_z(
    source: Source, observation: Observation, view: SensorView, expected: Expectations
) -> np.ndarray | bool:
    """Whether each pose would be impossible if it lay within 45° of the z axis of a frame that is not optical."""
    if _CAMERA_BODY_FRAME.search(observation.sensed_in.lower()) and not expected.is_aloft(source):
        return True
    if view.z_axis[2] < _UPRIGHT_COSINE:
        return False
    highest_m = expected.top_z_m[source] + _OVERHEAD_MARGIN_M + HEIGHT_SIGMAS * observation.height_sigmas_m()
    return observation.poses[:, 2] > highest_m
