"""One input message as plain numbers."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from u2g_secure_ros.model import quaternions
from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.reasons.reason import Reason


class Source(Enum):
    UAV = "uav"
    DESTINATION = "destination"
    EAVESDROPPERS = "eavesdroppers"


@dataclass(frozen=True, eq=False)
class Observation:
    """Unchecked: any number may be NaN. A variance of NaN, zero or less is unknown."""

    stamp_s: float
    frame_id: str
    poses: np.ndarray  # (n, 7): x, y, z and the quaternion x, y, z, w
    covariance: np.ndarray | None = None  # (6, 6) or (n, 6, 6): x, y, z, and rotation about the frame's x, y, z
    sensor: str = ""  # who sent it, as far as that is known: the topic, and the publisher
    defect: Reason | None = None  # why it holds no usable pose, where the message shows that
    assumed: str = ""  # what the message left open
    ids: tuple[str, ...] = ()  # the detector's own name for each pose, where it gives any
    child_frame_id: str = ""  # whose pose it is, where the message says
    sensed_in: str = ""  # the frame that it came in, once it has been transformed
    unknown_axes: np.ndarray | None = None  # (n, 6, 6): projects onto the directions whose variance is unknown
    headless: np.ndarray | None = None  # (n,): lacks_heading(), where the numbers no longer show it

    @classmethod
    def undecodable(cls, now_s: float, frame_id: str, sensor: str) -> "Observation":
        return cls(now_s, frame_id, np.full((1, 7), np.nan), sensor=sensor, defect=MessageFault.UNDECODABLE.reason())

    def transformed(self, frame_id: str, translation_m: np.ndarray, rotation: quaternions.Quaternion) -> "Observation":
        """In another frame. Numbers that were bad stay bad, what was unknown stays unknown, and the rest is kept."""
        matrix = quaternions.to_matrix(rotation)
        poses = self.poses.copy()
        turnable = are_rotations(poses[:, 3:])
        with np.errstate(invalid="ignore", over="ignore"):
            poses[:, :3] = poses[:, :3] @ matrix.T + translation_m
        poses[turnable, 3:] = poses[turnable, 3:] @ _left_product(rotation).T
        moved = replace(self, frame_id=frame_id, poses=poses, sensed_in=self.sensed_in or self.frame_id)
        moved = replace(moved, headless=self.lacks_heading())
        if self.covariance is None or np.isinf(self.covariance).any():
            return moved
        turn = np.kron(np.eye(2), matrix)
        known, unknown = (turn @ part @ turn.T for part in self._split())
        return replace(moved, covariance=known, unknown_axes=unknown)

    def of_body(self, frame_id: str, translation_m: np.ndarray, rotation: quaternions.Quaternion) -> "Observation":
        """The pose of ``frame_id``, which has this place and rotation in the child frame.

        An error of attitude swings the body about the child, and adds to the error of position.
        """
        poses, covariance = self.poses.copy(), self.covariance
        if len(poses) != 1 or not quaternions.is_rotation(poses[0, 3:]):
            return replace(self, child_frame_id=frame_id)
        poses[0, :3] += quaternions.to_matrix(poses[0, 3:]) @ translation_m
        poses[0, 3:] = quaternions.multiply(poses[0, 3:], rotation)
        if covariance is not None:
            covariance = covariance.reshape(6, 6).copy()
            variances = covariance.diagonal()
            swing = float(translation_m @ translation_m) * np.nan_to_num(variances[3:]).clip(0, 1).max()
            covariance[range(3), range(3)] += np.where(variances[:3] > 0, swing, 0)
        return replace(self, poses=poses, covariance=covariance, child_frame_id=frame_id, headless=self.lacks_heading())

    def lacks_heading(self) -> np.ndarray:
        """For each pose: its yaw is exactly zero and has no variance, though the sender does fill in variances."""
        if self.headless is not None:
            return self.headless
        if self.covariance is None:
            return np.zeros(len(self.poses), dtype=bool)
        given = self.covariance.diagonal(axis1=-2, axis2=-1) > 0
        if not (unstated := given.any(axis=-1) & ~given[..., 5]).any():
            return np.zeros(len(self.poses), dtype=bool)
        x, y, z, w = self.poses[:, 3:].T
        with np.errstate(invalid="ignore", over="ignore"):
            return unstated & (np.abs(w * z + x * y) < 1e-12) & (w * w + x * x >= y * y + z * z)

    def variances(self) -> tuple[np.ndarray, np.ndarray]:
        """For each pose and axis (n, 6): the known variance, and the share of an unknown one that adds to it.

        Both are row sums, which bound any correlated error by an independent one.
        """
        if self.covariance is None:
            return np.zeros((len(self.poses), 6)), np.ones((len(self.poses), 6))
        known, unknown = self._split()
        return (np.abs(known) * _BLOCKS).sum(axis=2), np.abs(unknown).sum(axis=2).clip(max=1)

    def _split(self) -> tuple[np.ndarray, np.ndarray]:
        """The known part of each covariance, and the projection onto the rest."""
        assert self.covariance is not None
        stated = np.broadcast_to(self.covariance, (len(self.poses), 6, 6))
        if self.unknown_axes is not None:
            return stated, self.unknown_axes
        given = stated.diagonal(axis1=1, axis2=2) > 0
        kept = given[:, :, None] & given[:, None, :] & (stated == stated)
        return np.where(kept, stated, 0.0).clip(-_HUGE, _HUGE), ~given[:, :, None] * _EYE


_HUGE = 1e12
_EYE = np.eye(6)
_BLOCKS = np.kron(np.eye(2), np.ones((3, 3)))


def are_rotations(quaternion_rows: np.ndarray) -> np.ndarray:
    """``quaternions.is_rotation`` of each row."""
    lengths = np.hypot.reduce(quaternion_rows, axis=1)
    return (lengths > 0.9) & (lengths < 1.1)


def _left_product(outer: quaternions.Quaternion) -> np.ndarray:
    """The matrix that takes a quaternion q to ``outer`` · q."""
    x, y, z, w = np.array(outer) / np.linalg.norm(outer)
    return np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
