"""The vehicle's state in the world frame, and the errors that the bridge states for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.bridges.px4 import frames
from u2g_secure_ros.bridges.px4.link import Odometry
from u2g_secure_ros.bridges.px4.world_frame import WorldFrame
from u2g_secure_ros.model import quaternions
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import Uav

_Numbers = Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Vehicle:
    """The vehicle as ``nav_msgs/Odometry`` has it: the pose in the world (ENU), the twist in the body (FLU)."""

    time_s: float
    position_m: np.ndarray
    attitude: quaternions.Quaternion
    pose_covariance: np.ndarray  # (6, 6)
    velocity_flu_mps: np.ndarray
    velocity_covariance_flu: np.ndarray  # (3, 3)
    angular_velocity_flu_rps: np.ndarray

    @property
    def yaw_rad(self) -> float:
        return quaternions.to_euler(self.attitude)[2]


def vehicle_in_world(sample: Odometry, time_s: float, local_covariance: np.ndarray, frame: WorldFrame) -> Vehicle:
    """``local_covariance`` (6, 6) is that of the pose in PX4's local frame, as ENU."""
    local_attitude = frames.attitude_to_enu(sample.attitude_wxyz)
    local_to_body = quaternions.to_matrix(local_attitude).T
    local_to_world = np.kron(np.eye(2), frame.rotation)  # turns the position's and the attitude's errors alike
    velocity_covariance = np.diag(frames.variance_to_enu(sample.velocity_variance_ned))
    return Vehicle(
        time_s=time_s,
        position_m=frame.to_world_m(frames.ned_to_enu(sample.position_ned_m)),
        attitude=quaternions.multiply(frame.quaternion, local_attitude),
        pose_covariance=local_to_world @ local_covariance @ local_to_world.T,
        velocity_flu_mps=local_to_body @ frames.ned_to_enu(sample.velocity_ned_mps),
        velocity_covariance_flu=local_to_body @ velocity_covariance @ local_to_body.T,
        angular_velocity_flu_rps=frames.frd_to_flu(sample.angular_velocity_frd_rps),
    )


def stated_variances(
    position_variance: _Numbers, attitude_variance_frd: _Numbers, uav: Uav, px4: Px4Settings
) -> tuple[np.ndarray, np.ndarray]:
    """PX4's variances, each (3,), raised to the floors. Where it gives none (NaN, 0 or less), ``uav``'s stand in."""
    position = np.where(np.greater(position_variance, 0), position_variance, uav.position_sigma_m**2)
    assumed = math.radians(uav.attitude_sigma_deg) ** 2
    attitude = np.where(np.greater(attitude_variance_frd, 0), attitude_variance_frd, assumed)
    return np.maximum(position, px4.min_position_sigma_m**2), np.maximum(attitude, px4.min_attitude_variance_frd)
