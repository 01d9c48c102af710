"""The input topics of secure_hover, and their messages as observations."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from u2g_secure_ros.messages.fixes import observation_of_fix
from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.sensing.observation import MAX_SHOWN_NAME, Observation, Source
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

_WIDEST_FLAT_BOX_M, _WIDEST_BOX_M = 5.0, 30.0  # a wider box is in pixels
_FLAT_BOX_M = 0.1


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


def _of_detections(detections: Any, array_stamp_s: float, array_frame_id: str, sensor: str) -> Observation:
    """Every detection counts, whatever its class and score. Its own header fills in for the array's."""
    poses, covariances, defects = [], np.zeros((len(detections), 6, 6)), []
    for index, detection in enumerate(detections):
        placed = [result.pose for result in detection.results if _is_set(result.pose.pose.position)]
        poses.append(placed[0].pose if placed else detection.bbox.center)
        if detection.results:
            covariances[index].flat = (placed[0] if placed else detection.results[0].pose).covariance
        if not placed and (cause := _box_fault(detection.bbox)):
            defects.append(cause.reason(index=index))
    frames = sorted({detection.header.frame_id or array_frame_id for detection in detections}) or [array_frame_id]
    if len(frames) > 1:
        first, second = (frame[:MAX_SHOWN_NAME] for frame in frames[:2])
        defects.insert(0, MessageFault.MIXED_FRAMES.reason(first=first, second=second))
    stamp_s, ages_s = _stamp_and_ages(detections, array_stamp_s)
    ids = tuple(getattr(detection, "id", "") for detection in detections)
    return Observation(
        stamp_s,
        frames[0],
        _numbers(poses),
        covariances if covariances.any() else None,
        sensor,
        defect=defects[0] if defects else None,
        ids=ids if any(ids) else (),
        ages_s=ages_s,
    )


def _stamp_and_ages(detections: Any, array_stamp_s: float) -> tuple[float, np.ndarray | None]:
    """The stamp of the newest detection, and how much older each is, unless all are equally old.

    Of a detection's own stamp and the array's, the older counts. A stamp of zero is unset.
    """
    stamps_s = [
        min(filter(None, (_seconds(detection.header.stamp), array_stamp_s)), default=0.0) for detection in detections
    ]
    newest_s = max(stamps_s, default=array_stamp_s)
    ages_s = newest_s - np.array(stamps_s)
    return newest_s, ages_s if ages_s.any() else None


def _is_set(point: Any) -> bool:
    return not point.x == point.y == point.z == 0


def _box_fault(box: Any) -> MessageFault | None:
    """Why a box cannot stand in for a position that the results lack.

    DepthAI fills the box with pixels. Where it finds no depth, it leaves the position in the results at zero.
    """
    flat = box.center.position.z == 0 and box.size.z < _FLAT_BOX_M
    if max(box.size.x, box.size.y) > (_WIDEST_FLAT_BOX_M if flat else _WIDEST_BOX_M):
        return MessageFault.BOX_IN_PIXELS
    return None if _is_set(box.center.position) or _is_set(box.size) else MessageFault.EMPTY_DETECTION


def _numbers(poses: Iterable[Any]) -> np.ndarray:
    pairs = ((pose.position, pose.orientation) for pose in poses)
    return np.array([(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in pairs], dtype=float).reshape(-1, 7)


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)
