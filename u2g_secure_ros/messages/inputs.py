"""The input topics of secure_hover, and their messages as observations."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from u2g_secure_ros.messages.fixes import observation_of_fix
from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.sensing.observation import Observation, Source
from u2g_secure_ros.settings.scenario import Scenario

# Topic, source and message type of the inputs of secure_hover.
INPUTS = (
    ("uav/pose", Source.UAV, "geometry_msgs/msg/PoseStamped"),
    ("uav/odometry", Source.UAV, "nav_msgs/msg/Odometry"),
    ("destination/pose", Source.DESTINATION, "geometry_msgs/msg/PoseStamped"),
    ("destination/pose_with_covariance", Source.DESTINATION, "geometry_msgs/msg/PoseWithCovarianceStamped"),
    ("eavesdroppers/poses", Source.EAVESDROPPERS, "geometry_msgs/msg/PoseArray"),
)
# Those whose message packages a computer may lack.
OPTIONAL_INPUTS = (
    ("destination/fix", Source.DESTINATION, "sensor_msgs/msg/NavSatFix"),
    ("eavesdroppers/detections", Source.EAVESDROPPERS, "vision_msgs/msg/Detection3DArray"),
)
FLYING_INPUT = ("uav/flying", "std_msgs/msg/Bool")  # its data goes to Controller.observe_flying

_LARGEST_FLAT_M, _LARGEST_M = 5.0, 30.0  # a larger box is in pixels


def observation_of(message: Any, scenario: Scenario | None = None, sensor: str = "") -> Observation:
    """From any type of INPUTS or OPTIONAL_INPUTS, whether rclpy or rosbags made it.

    ``scenario`` places a fix. ``sensor`` tells the senders of one source apart.
    """
    stamp_s, frame_id = _seconds(message.header.stamp), message.header.frame_id
    if hasattr(message, "latitude"):
        return observation_of_fix(message, stamp_s, scenario or Scenario())
    if hasattr(message, "detections"):
        return _of_detections(message.detections, stamp_s, frame_id, sensor)
    if hasattr(message, "poses"):
        return Observation(stamp_s, frame_id, _numbers(message.poses), sensor=sensor)
    if not hasattr(message.pose, "covariance"):
        return Observation(stamp_s, frame_id, _numbers([message.pose]), sensor=sensor)
    covariance = np.array(message.pose.covariance, dtype=float).reshape(6, 6)
    child = getattr(message, "child_frame_id", "")
    return Observation(stamp_s, frame_id, _numbers([message.pose.pose]), covariance, sensor, child_frame_id=child)


def _of_detections(detections: Any, stamp_s: float, frame_id: str, sensor: str) -> Observation:
    """Every detection counts, whatever its class and score. Its own header fills in for the array's."""
    poses, covariances, in_pixels = [], np.zeros((len(detections), 6, 6)), []
    for index, detection in enumerate(detections):
        placed = [result.pose for result in detection.results if _is_set(result.pose.pose.position)]
        poses.append(placed[0].pose if placed else detection.bbox.center)
        if detection.results:
            covariances[index].flat = (placed[0] if placed else detection.results[0].pose).covariance
        if not placed and _is_in_pixels(detection.bbox):
            in_pixels.append(index)
    numbers = _numbers(poses)
    numbers[in_pixels, :3] = math.nan
    frames = sorted({detection.header.frame_id or frame_id for detection in detections}) or [frame_id]
    defect = MessageFault.BOX_IN_PIXELS.reason(index=in_pixels[0]) if in_pixels else None
    if len(frames) > 1:
        defect = MessageFault.MIXED_FRAMES.reason(first=frames[0][:80], second=frames[1][:80])
    stamp_s = stamp_s or min((_seconds(detection.header.stamp) for detection in detections), default=0.0)
    ids = tuple(getattr(detection, "id", "") for detection in detections)
    covariance = covariances if covariances.any() else None
    return Observation(stamp_s, frames[0], numbers, covariance, sensor, defect, ids=ids if any(ids) else ())


def _is_set(point: Any) -> bool:
    return not point.x == point.y == point.z == 0


def _is_in_pixels(box: Any) -> bool:
    """DepthAI fills the box with pixels. Where it finds no depth, it leaves the position in the results at zero."""
    flat = box.center.position.z == 0 and box.size.z < 0.1
    return bool(max(box.size.x, box.size.y) > (_LARGEST_FLAT_M if flat else _LARGEST_M))


def _numbers(poses: Iterable[Any]) -> np.ndarray:
    pairs = ((pose.position, pose.orientation) for pose in poses)
    return np.array([(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in pairs], dtype=float).reshape(-1, 7)


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)
