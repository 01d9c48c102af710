"""The one place where PX4's frames (NED world, FRD body) meet ROS's (ENU world, FLU body)."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.model import quaternions
from u2g_secure_ros.model.quaternions import Quaternion

_Numbers = Sequence[float] | np.ndarray
_NED_TO_ENU: Quaternion = (math.sqrt(0.5), math.sqrt(0.5), 0.0, 0.0)  # half a turn about north-east
_FLU_TO_FRD: Quaternion = (1.0, 0.0, 0.0, 0.0)  # half a turn about forward


def ned_to_enu(vector_ned: _Numbers) -> np.ndarray:
    north, east, down = vector_ned
    return np.array([east, north, -down], dtype=float)


def enu_to_ned(vector_enu: _Numbers) -> np.ndarray:
    return ned_to_enu(vector_enu)  # the swap is its own inverse


def frd_to_flu(vector_frd: _Numbers) -> np.ndarray:
    forward, right, down = vector_frd
    return np.array([forward, -right, -down], dtype=float)


def flu_to_frd(vector_flu: _Numbers) -> np.ndarray:
    return frd_to_flu(vector_flu)  # the half turn is its own inverse


def heading_to_yaw(heading_rad: float) -> float:
    """PX4's heading runs clockwise from north, and ROS's yaw anticlockwise from east."""
    return quaternions.wrap_angle(math.pi / 2 - heading_rad)


def yaw_to_heading(yaw_rad: float) -> float:
    return heading_to_yaw(yaw_rad)  # the reflection is its own inverse


def attitude_to_enu(quaternion_wxyz: _Numbers) -> Quaternion:
    """PX4's FRD-to-NED (w, x, y, z) as ROS's FLU-to-ENU (x, y, z, w). It must pass ``quaternions.is_rotation``."""
    w, x, y, z = quaternion_wxyz
    return quaternions.multiply(_NED_TO_ENU, quaternions.multiply((x, y, z, w), _FLU_TO_FRD))


def attitude_to_ned(attitude_enu: _Numbers) -> tuple[float, float, float, float]:
    """The inverse of ``attitude_to_enu``: each half turn undoes itself."""
    x, y, z, w = quaternions.multiply(_NED_TO_ENU, quaternions.multiply(attitude_enu, _FLU_TO_FRD))
    return w, x, y, z


def variance_to_enu(variance_ned: _Numbers) -> np.ndarray:
    """Variances swap axes like a vector, but keep their sign."""
    north, east, down = variance_ned
    return np.array([east, north, down], dtype=float)


def pose_covariance_to_enu(
    position_variance_ned: _Numbers, attitude_variance_frd: _Numbers, attitude_enu: Quaternion
) -> np.ndarray:
    """ROS's (6, 6) pose covariance, with the position's block first.

    PX4 states the attitude's variances v about the body's axes, and ROS about the world's: R diag(v) Rᵀ.
    """
    rotation = quaternions.to_matrix(attitude_enu)
    covariance = np.zeros((6, 6))
    covariance[:3, :3] = np.diag(variance_to_enu(position_variance_ned))
    covariance[3:, 3:] = (rotation * np.asarray(attitude_variance_frd, dtype=float)) @ rotation.T
    return covariance
