"""One input message as plain numbers."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from u2g_secure_ros.model import quaternions


class Source(Enum):
    UAV = "uav"
    DESTINATION = "destination"
    EAVESDROPPERS = "eavesdroppers"


@dataclass(frozen=True, eq=False)
class Observation:
    """Unchecked: any number may be NaN."""

    stamp_s: float
    frame_id: str
    poses: np.ndarray  # (n, 7): x, y, z and the quaternion x, y, z, w
    covariance: np.ndarray | None = None  # (6, 6): x, y, z, and rotation about the frame's x, y, z
    sensor: str = ""  # who sent it, as far as that is known: the topic, and the publisher
    defect: str = ""  # why it holds no pose, where the sender says so

    def transformed(self, frame_id: str, translation_m: np.ndarray, rotation: quaternions.Quaternion) -> "Observation":
        """In another frame. Numbers that were bad stay bad."""
        matrix = quaternions.to_matrix(rotation)
        poses = self.poses.copy()
        with np.errstate(invalid="ignore", over="ignore"):
            poses[:, :3] = poses[:, :3] @ matrix.T + translation_m
        for pose in poses:
            if quaternions.is_rotation(pose[3:]):
                pose[3:] = quaternions.multiply(rotation, pose[3:])
        covariance = self.covariance
        if covariance is not None and not np.isinf(covariance).any():
            known, covariance = np.nan_to_num(covariance), np.zeros((6, 6))
            for block in (slice(0, 3), slice(3, 6)):
                if (known.diagonal()[block] > 0).all():
                    covariance[block, block] = matrix @ known[block, block] @ matrix.T
        return replace(self, frame_id=frame_id, poses=poses, covariance=covariance)
