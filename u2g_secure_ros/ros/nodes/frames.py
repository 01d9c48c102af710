"""Brings observations into the world frame with tf2, where tf2 is installed."""

from typing import Any

import numpy as np
from rclpy.time import Time

from u2g_secure_ros.model.quaternions import Quaternion, is_rotation
from u2g_secure_ros.sensing.defects import is_body
from u2g_secure_ros.sensing.observation import Observation

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_MAX_AGE_S = 0.1  # of a transform


class FrameConverter:
    """An observation stays as it is if there is no recent transform. The controller then names both frames."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._listener: Any = None  # started by the first foreign frame, since /tf can be busy
        self._now_s = 0.0

    def into(self, frame_id: str, observation: Observation, now_s: float) -> Observation:
        if observation.frame_id.lstrip("/") in (frame_id.lstrip("/"), ""):
            return observation
        found = self._find(frame_id, observation.frame_id, observation.stamp_s, now_s)
        return observation.transformed(frame_id, *found) if found else observation

    def of_body(self, body_frame_id: str, observation: Observation, now_s: float) -> Observation:
        """From the odometry of a camera or another part of the vehicle."""
        child = observation.child_frame_id
        if is_body(child, body_frame_id):
            return observation
        found = self._find(child, body_frame_id, observation.stamp_s, now_s)
        return observation.of_body(body_frame_id, *found) if found else observation

    def _find(self, target: str, source: str, stamp_s: float, now_s: float) -> tuple[np.ndarray, Quaternion] | None:
        if tf2_ros is None:
            return None
        if self._listener is None:
            self._listener = tf2_ros.TransformListener(tf2_ros.Buffer(node=self._node), self._node)
        if now_s < self._now_s:  # Humble's buffer survives a jump back in time, and then refuses what is new
            self._listener.buffer.clear()
        self._now_s = now_s
        stamp = Time(nanoseconds=max(0, round(stamp_s * 1e9)))
        for when in (stamp, Time()):  # a pose often arrives just before the transform of its moment
            try:
                found = self._listener.buffer.lookup_transform(target.lstrip("/"), source.lstrip("/"), when)
            except tf2_ros.TransformException:
                continue
            found_s = found.header.stamp.sec + found.header.stamp.nanosec / 1e9
            t, q = found.transform.translation, found.transform.rotation
            if is_rotation((q.x, q.y, q.z, q.w)) and abs(found_s - stamp_s) <= _MAX_AGE_S:
                return np.array([t.x, t.y, t.z]), (q.x, q.y, q.z, q.w)
        return None
