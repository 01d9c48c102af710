"""Brings observations into the world frame with tf2, where tf2 is installed."""

from typing import Any

import numpy as np
from rclpy.time import Time

from u2g_secure_ros.model.quaternions import is_rotation
from u2g_secure_ros.sensing.observation import Observation

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class FrameConverter:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._listener: Any = None  # started by the first foreign frame, since /tf can be busy

    def into(self, frame_id: str, observation: Observation, max_age_s: float) -> Observation:
        """Unchanged if there is no transform as recent as ``max_age_s``; the controller then names both frames."""
        source, target = observation.frame_id.lstrip("/"), frame_id.lstrip("/")
        if tf2_ros is None or source in (target, ""):
            return observation
        if self._listener is None:
            self._listener = tf2_ros.TransformListener(tf2_ros.Buffer(node=self._node), self._node)
        stamp = Time(nanoseconds=max(0, round(observation.stamp_s * 1e9)))
        for when in (stamp, Time()):  # a pose often arrives just before the transform of its moment
            try:
                found = self._listener.buffer.lookup_transform(target, source, when)
            except tf2_ros.TransformException:
                continue
            found_s = found.header.stamp.sec + found.header.stamp.nanosec / 1e9
            t, q = found.transform.translation, found.transform.rotation
            if is_rotation((q.x, q.y, q.z, q.w)) and abs(found_s - observation.stamp_s) <= max_age_s:
                return observation.transformed(frame_id, np.array([t.x, t.y, t.z]), (q.x, q.y, q.z, q.w))
        return observation
