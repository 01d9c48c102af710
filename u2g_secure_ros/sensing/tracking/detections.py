"""A checked list of eavesdroppers, as the rows that the tracker takes."""

import math
import zlib

import numpy as np

from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import NEGLIGIBLE_SHARE, Observation, Source
from u2g_secure_ros.sensing.tracking.tracks import DETECTION


def detections_of(observation: Observation, expected: Expectations) -> np.ndarray:
    """A covariance replaces the sigma of the settings. An ellipse counts as the circle around it."""
    poses = observation.poses
    rows = np.zeros(len(poses), dtype=DETECTION)
    rows["stamp_s"], rows["place"], rows["height_m"] = observation.stamps_s, poses[:, 0] + 1j * poses[:, 1], poses[:, 2]
    rows["sigma_m"], rows["sigma_from_settings"], rows["yaw_sigma_rad"] = expected.widest_sigma_m, True, math.nan
    if observation.covariance is not None:
        known, unknown = observation.variances()
        rows["sigma_m"] = np.sqrt((known[:, :2] + unknown[:, :2] * expected.widest_sigma_m**2).max(axis=1))
        rows["sigma_from_settings"] = ~known[:, :2].any(axis=1)
        rows["height_sigma_m"] = np.sqrt(known[:, 2])
        rows["yaw_sigma_rad"] = np.where(unknown[:, 5] > NEGLIGIBLE_SHARE, math.nan, np.sqrt(known[:, 5]))
    # Somebody who is reported below the ground may be in a hollow, or as far above the ground if z points down.
    depth_m = np.maximum(expected.ground_z_m - rows["height_m"], 0)
    rows["height_m"] += depth_m
    rows["height_sigma_m"] = np.maximum(rows["height_sigma_m"], depth_m)
    if Source.EAVESDROPPERS in expected.headed:
        rows["attitude_rad"] = _attitudes_rad(poses[:, 3:])
        rows["attitude_rad"][observation.lacks_heading(), 2] = math.nan
    else:
        rows["attitude_rad"][:, 2] = math.nan
    if observation.ids:
        rows["sensor"] = _nonzero_hash(f"{observation.sensor} {observation.sensed_in}")
        rows["id"] = [_nonzero_hash(name) if name else 0 for name in observation.ids]
    return rows


def _attitudes_rad(quaternions: np.ndarray) -> np.ndarray:
    """``quaternions.to_euler`` of each row."""
    x, y, z, w = quaternions.T / np.linalg.norm(quaternions, axis=1)
    roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return np.transpose([roll, np.arcsin((2 * (w * y - z * x)).clip(-1, 1)), yaw])


def _nonzero_hash(text: str) -> int:
    return 1 + zlib.crc32(text.encode(errors="replace"))
