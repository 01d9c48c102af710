"""All quaternion maths: tf_transformations where it imports, and SciPy otherwise.

Quaternions are (x, y, z, w). Euler angles are roll, pitch and yaw about the fixed x, y and z axes, in radians.
"""

import math
from collections.abc import Sequence

import numpy as np

try:
    import tf_transformations as _tf
except (ImportError, AttributeError):  # AttributeError: an old transforms3d beside a new NumPy
    _tf = None
    from scipy.spatial.transform import Rotation

Quaternion = tuple[float, float, float, float]
IDENTITY: Quaternion = (0.0, 0.0, 0.0, 1.0)
_Numbers = Sequence[float] | np.ndarray


def is_rotation(quaternion: _Numbers) -> bool:
    """Whether it is finite and near unit length. An unset, all-zero quaternion is no rotation."""
    return 0.9 < math.hypot(*quaternion) < 1.1


def from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    if _tf:
        return _plain(_tf.quaternion_from_euler(roll, pitch, yaw))
    return _plain(Rotation.from_euler("xyz", [roll, pitch, yaw]).as_quat())


def to_matrix(quaternion: _Numbers) -> np.ndarray:
    """The (3, 3) matrix that takes body vectors to the world."""
    if _tf:
        return np.asarray(_tf.quaternion_matrix(list(quaternion)))[:3, :3]
    return Rotation.from_quat(quaternion).as_matrix()


def to_euler(quaternion: _Numbers) -> tuple[float, float, float]:
    matrix = to_matrix(quaternion)
    level = math.hypot(matrix[0, 0], matrix[1, 0])
    pitch = math.atan2(-matrix[2, 0], level)
    if level < 1e-9:  # nose straight up or down, where roll and yaw turn about the same axis
        return 0.0, pitch, math.atan2(-matrix[0, 1], matrix[1, 1])
    return math.atan2(matrix[2, 1], matrix[2, 2]), pitch, math.atan2(matrix[1, 0], matrix[0, 0])


def multiply(outer: _Numbers, inner: _Numbers) -> Quaternion:
    """The rotation ``inner`` followed by ``outer``."""
    if _tf:
        return _plain(_tf.quaternion_multiply(list(outer), list(inner)))
    return _plain((Rotation.from_quat(outer) * Rotation.from_quat(inner)).as_quat())


def wrap_angle(angle: float) -> float:
    """The same direction within [-pi, pi]."""
    return math.remainder(angle, math.tau)


def _plain(values: _Numbers) -> Quaternion:
    x, y, z, w = (float(value) for value in values)
    return x, y, z, w
