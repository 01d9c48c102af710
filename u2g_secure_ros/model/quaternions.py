"""All quaternion maths: tf_transformations where it imports, and the textbook formulas otherwise.

SciPy's rotations are not used, because one takes 40 µs or more, and poses arrive by the hundred each second.

Quaternions are (x, y, z, w). Euler angles are roll, pitch and yaw about the fixed x, y and z axes, in radians.
"""

import math
from collections.abc import Sequence

import numpy as np

try:
    import tf_transformations as _tf
except (ImportError, AttributeError):  # AttributeError: an old transforms3d beside a new NumPy
    _tf = None

Quaternion = tuple[float, float, float, float]
IDENTITY: Quaternion = (0.0, 0.0, 0.0, 1.0)
_Numbers = Sequence[float] | np.ndarray
_LEAST_LENGTH, _GREATEST_LENGTH = 0.9, 1.1  # wide enough for a quaternion that was typed with one digit
_GIMBAL_LOCK = 1e-9  # the cosine of a pitch that counts as straight up or down


def is_rotation(quaternion: _Numbers) -> bool:
    """Whether it is finite and near unit length. An unset, all-zero quaternion is no rotation."""
    return _LEAST_LENGTH < math.hypot(*quaternion) < _GREATEST_LENGTH


def from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    """The rotation ``Rz(yaw) Ry(pitch) Rx(roll)``."""
    if _tf:
        return _plain(_tf.quaternion_from_euler(roll, pitch, yaw))
    (x, wx), (y, wy), (z, wz) = ((math.sin(angle / 2), math.cos(angle / 2)) for angle in (roll, pitch, yaw))
    return multiply((0, 0, z, wz), multiply((0, y, 0, wy), (x, 0, 0, wx)))


def to_matrix(quaternion: _Numbers) -> np.ndarray:
    """The (3, 3) matrix that takes body vectors to the world."""
    if _tf:
        return np.asarray(_tf.quaternion_matrix(_unit(quaternion)))[:3, :3]
    x, y, z, w = _unit(quaternion)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def to_euler(quaternion: _Numbers) -> tuple[float, float, float]:
    """Roll, pitch and yaw."""
    matrix = to_matrix(quaternion)
    cos_pitch = math.hypot(matrix[0, 0], matrix[1, 0])
    pitch = math.atan2(-matrix[2, 0], cos_pitch)
    if cos_pitch < _GIMBAL_LOCK:  # roll and yaw then turn about the same axis
        return 0.0, pitch, math.atan2(-matrix[0, 1], matrix[1, 1])
    return math.atan2(matrix[2, 1], matrix[2, 2]), pitch, math.atan2(matrix[1, 0], matrix[0, 0])


def multiply(outer: _Numbers, inner: _Numbers) -> Quaternion:
    """The rotation ``inner`` followed by ``outer``."""
    if _tf:
        return _plain(_tf.quaternion_multiply(_unit(outer), _unit(inner)))
    (a, b, c, d), (x, y, z, w) = _unit(outer), _unit(inner)
    vector = d * x + a * w + b * z - c * y, d * y + b * w + c * x - a * z, d * z + c * w + a * y - b * x
    return *vector, d * w - a * x - b * y - c * z


def wrap_angle(angle: float) -> float:
    """The same direction within [-pi, pi]."""
    return math.remainder(angle, math.tau)


def _unit(quaternion: _Numbers) -> Quaternion:
    x, y, z, w = _plain(quaternion)
    if not (length := math.hypot(x, y, z, w)):
        raise ValueError("a quaternion of zero length is no rotation")
    return x / length, y / length, z / length, w / length


def _plain(values: _Numbers) -> Quaternion:
    x, y, z, w = (float(value) for value in values)
    return x, y, z, w
