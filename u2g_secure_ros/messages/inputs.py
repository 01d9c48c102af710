"""The input topics of secure_hover, and their messages as observations."""

from typing import Any

import numpy as np

from u2g_secure_ros.sensing.observation import Observation, Source

# Topic, source and message type of every input of secure_hover.
INPUTS = (
    ("uav/pose", Source.UAV, "geometry_msgs/msg/PoseStamped"),
    ("uav/odometry", Source.UAV, "nav_msgs/msg/Odometry"),
    ("destination/pose", Source.DESTINATION, "geometry_msgs/msg/PoseStamped"),
    ("destination/pose_with_covariance", Source.DESTINATION, "geometry_msgs/msg/PoseWithCovarianceStamped"),
    ("eavesdroppers/poses", Source.EAVESDROPPERS, "geometry_msgs/msg/PoseArray"),
)
# Inputs whose message packages a computer may lack.
OPTIONAL_INPUTS = (
    ("destination/fix", Source.DESTINATION, "sensor_msgs/msg/NavSatFix"),
    ("eavesdroppers/detections", Source.EAVESDROPPERS, "vision_msgs/msg/Detection3DArray"),
)
FLYING_INPUT = ("uav/flying", "std_msgs/msg/Bool")  # its data goes to Controller.observe_flying


def observation_of(message: Any) -> Observation:
    """From any type in INPUTS, whether rclpy or rosbags made it."""
    covariance = None
    if hasattr(message, "poses"):
        poses = message.poses
    elif hasattr(message.pose, "covariance"):
        poses, covariance = [message.pose.pose], np.array(message.pose.covariance, dtype=float).reshape(6, 6)
    else:
        poses = [message.pose]
    pairs = ((pose.position, pose.orientation) for pose in poses)
    numbers = np.array([(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in pairs], dtype=float).reshape(-1, 7)
    stamp = message.header.stamp
    return Observation(stamp.sec + stamp.nanosec / 1e9, message.header.frame_id, numbers, covariance)
