"""One input message as plain numbers."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from u2g_secure_ros.model import quaternions
from u2g_secure_ros.reasons.inputs import MessageFault
from u2g_secure_ros.reasons.reason import Reason

MAX_SHOWN_NAME = 80  # characters of a frame's name that a reason quotes
NEGLIGIBLE_SHARE = 1e-9  # of an unknown variance: a transform's rounding leaves that much on a known axis
_LARGEST_VARIANCE = 1e12  # any larger one says the same, and could overflow in a transform
_ZERO_YAW = 1e-12
_IDENTITY = np.eye(6)
_DIAGONAL_BLOCKS = np.kron(np.eye(2), np.ones((3, 3)))  # position with position, and rotation with rotation


class Source(Enum):
    UAV = "uav"
    DESTINATION = "destination"
    EAVESDROPPERS = "eavesdroppers"


class SensorView(NamedTuple):
    """What a transform would otherwise hide: the poses as they were sent, and where their frame is."""

    poses: np.ndarray  # (n, 7), in the sensor's frame
    origin_m: np.ndarray  # (3,), of the sensor's frame, in the observation's
    z_axis: np.ndarray  # (3,), likewise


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
    ages_s: np.ndarray | None = None  # (n,): how much older than stamp_s each pose is, where they differ
    view: SensorView | None = None  # set once it has been transformed

    @classmethod
    def undecodable(cls, now_s: float, frame_id: str, sensor: str) -> "Observation":
        return cls(now_s, frame_id, np.full((1, 7), np.nan), sensor=sensor, defect=MessageFault.UNDECODABLE.reason())

    @property
    def stamps_s(self) -> np.ndarray:
        """(n,): when each pose was measured."""
        return np.full(len(self.poses), self.stamp_s) if self.ages_s is None else self.stamp_s - self.ages_s

    @property
    def poses_as_sent(self) -> np.ndarray:
        return self.poses if self.view is None else self.view.poses

    @property
    def came_in_a_fixed_frame(self) -> bool:
        """Such a frame, as REP 105 names them, says nothing of where the sensor is."""
        return self.sensed_in.rpartition("/")[2] in ("", "map", "odom", "world")

    def transformed(self, frame_id: str, translation_m: np.ndarray, rotation: quaternions.Quaternion) -> "Observation":
        """In another frame. Numbers that were bad stay bad, what was unknown stays unknown, and the rest is kept."""
        matrix = quaternions.to_matrix(rotation)
        poses = self.poses.copy()
        turnable = are_rotations(poses[:, 3:])
        with np.errstate(invalid="ignore", over="ignore"):
            poses[:, :3] = poses[:, :3] @ matrix.T + translation_m
        poses[turnable, 3:] = poses[turnable, 3:] @ _left_product(rotation).T
        view = self._view()
        view = SensorView(view.poses, matrix @ view.origin_m + translation_m, matrix @ view.z_axis)
        sensed_in, headless = self.sensed_in or self.frame_id, self.lacks_heading()
        moved = replace(self, frame_id=frame_id, poses=poses, sensed_in=sensed_in, headless=headless, view=view)
        if self.covariance is None or np.isinf(self.covariance).any():
            return moved
        turn = np.kron(np.eye(2), matrix)
        known, unknown = (turn @ part @ turn.T for part in self.split_covariance())
        return replace(moved, covariance=known, unknown_axes=unknown)

    def of_body(self, frame_id: str, translation_m: np.ndarray, rotation: quaternions.Quaternion) -> "Observation":
        """Convert the pose of the child frame, such as a sensor's, into that of the body frame ``frame_id``.

        ``translation_m`` and ``rotation`` are the body's pose in the child frame. An attitude error moves the body on
        that lever arm, so each known position variance grows by |translation|² times the largest attitude variance.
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
        moved = replace(self, poses=poses, covariance=covariance, child_frame_id=frame_id)
        return replace(moved, headless=self.lacks_heading(), view=self._view())

    def lacks_heading(self) -> np.ndarray:
        """Return for each pose (n,) whether its yaw is only a placeholder.

        That is assumed when the yaw is exactly zero and has no variance, although the sender states other variances.
        """
        if self.headless is not None:
            return self.headless
        if self.covariance is None:
            return np.zeros(len(self.poses), dtype=bool)
        given = self.covariance.diagonal(axis1=-2, axis2=-1) > 0
        if not (unstated := given.any(axis=-1) & ~given[..., 5]).any():
            return np.zeros(len(self.poses), dtype=bool)
        x, y, z, w = self.poses[:, 3:].T
        with np.errstate(invalid="ignore", over="ignore"):
            # The yaw is atan2(2(wz + xy), w² + x² − y² − z²), so this tests for a yaw of zero.
            return unstated & (np.abs(w * z + x * y) < _ZERO_YAW) & (w * w + x * x >= y * y + z * z)

    def variances(self) -> tuple[np.ndarray, np.ndarray]:
        """For each pose and axis (n, 6): the known variance, and the share of an unknown one that adds to it.

        Both are sums of absolute values along a row. By Gershgorin's theorem, independent errors with those variances
        are at least as large in every direction as the correlated one.
        """
        if self.covariance is None:
            return np.zeros((len(self.poses), 6)), np.ones((len(self.poses), 6))
        known, unknown = self.split_covariance()
        return (np.abs(known) * _DIAGONAL_BLOCKS).sum(axis=2), np.abs(unknown).sum(axis=2).clip(max=1)

    def height_sigmas_m(self) -> np.ndarray:
        """(n,), and zero where the message states none."""
        return np.sqrt(self.variances()[0][:, 2])

    def split_covariance(self) -> tuple[np.ndarray, np.ndarray]:
        """The known part (n, 6, 6) of each covariance, and the projection (n, 6, 6) onto the other directions."""
        assert self.covariance is not None
        stated = np.broadcast_to(self.covariance, (len(self.poses), 6, 6))
        if self.unknown_axes is not None:
            return stated, self.unknown_axes
        given = stated.diagonal(axis1=1, axis2=2) > 0
        kept = given[:, :, None] & given[:, None, :] & ~np.isnan(stated)
        return np.where(kept, stated, 0.0).clip(-_LARGEST_VARIANCE, _LARGEST_VARIANCE), ~given[:, :, None] * _IDENTITY

    def _view(self) -> SensorView:
        return self.view or SensorView(self.poses, np.zeros(3), np.array([0.0, 0.0, 1.0]))


def are_rotations(quaternion_rows: np.ndarray) -> np.ndarray:
    """``quaternions.is_rotation`` of each row."""
    lengths = np.hypot.reduce(quaternion_rows, axis=1)
    return (lengths > 0.9) & (lengths < 1.1)


def _left_product(outer: quaternions.Quaternion) -> np.ndarray:
    """The matrix that takes a quaternion q to ``outer`` · q."""
    x, y, z, w = np.array(outer) / np.linalg.norm(outer)
    return np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
