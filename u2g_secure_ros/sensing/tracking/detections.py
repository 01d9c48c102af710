"""A checked list of eavesdroppers, as the rows that the tracker takes."""

import math
import zlib

import numpy as np

from u2g_secure_ros.sensing.observation import Observation
from u2g_secure_ros.sensing.tracking.tracks import DETECTION
from u2g_secure_ros.settings.scenario import GroundNode


def detections_of(observation: Observation, models: tuple[GroundNode, ...]) -> np.ndarray:
    """A covariance replaces the sigma of the settings. An ellipse counts as the circle around it."""
    poses, sigma_m = observation.poses, max(model.position_sigma_m for model in models)
    rows = np.zeros(len(poses), dtype=DETECTION)
    rows["place"], rows["height_m"] = poses[:, 0] + 1j * poses[:, 1], poses[:, 2]
    rows["sigma_m"], rows["sigma_from_settings"], rows["yaw_sigma_rad"] = sigma_m, True, math.nan
    if observation.covariance is not None:
        known, unknown = observation.variances()
        rows["sigma_m"] = np.sqrt((known[:, :2] + unknown[:, :2] * sigma_m**2).max(axis=1))
        rows["sigma_from_settings"] = ~known[:, :2].any(axis=1)
        rows["yaw_sigma_rad"] = np.where(unknown[:, 5] > 1e-9, math.nan, np.sqrt(known[:, 5]))
    if any(model.yaw_deg is not None for model in models):
        rows["attitude_rad"] = _attitudes_rad(poses[:, 3:])
        rows["attitude_rad"][observation.lacks_heading(), 2] = math.nan
    else:
        rows["attitude_rad"][:, 2] = math.nan
    if observation.ids:
        rows["sensor"] = _number(f"{observation.sensor} {observation.sensed_in}")
        rows["id"] = [_number(name) if name else 0 for name in observation.ids]
    return rows


def _attitudes_rad(quaternions: np.ndarray) -> np.ndarray:
    """``quaternions.to_euler`` of each row."""
    x, y, z, w = quaternions.T / np.linalg.norm(quaternions, axis=1)
    roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return np.transpose([roll, np.arcsin((2 * (w * y - z * x)).clip(-1, 1)), yaw])


def _number(text: str) -> int:
    return 1 + zlib.crc32(text.encode(errors="replace"))
