"""The antennas of an array: where they are, and how strongly they send in each direction."""

import math
from functools import lru_cache

import numpy as np

from u2g_secure_ros.settings.scenario import AntennaArray, AntennaPattern


@lru_cache(maxsize=1024)
def antenna_offsets_m(array: AntennaArray, wavelength_m: float) -> np.ndarray:
    """Antenna positions in the body frame, (3, n). The result is cached, and so is read-only."""
    index = np.arange(array.elements)
    offsets = np.zeros((3, array.elements))
    if array.kind == "custom":
        offsets = np.array(array.offsets_m, dtype=float).T
    elif array.kind == "circular":
        angle = math.tau * index / array.elements
        offsets[:2] = array.radius_wavelengths * wavelength_m * np.array([np.cos(angle), np.sin(angle)])
    else:
        offsets[0] = array.spacing_wavelengths * wavelength_m * (index - (array.elements - 1) / 2)
    offsets.flags.writeable = False
    return offsets


def unit_axis(pattern: AntennaPattern) -> np.ndarray:
    """The direction of 0 degrees in the pattern, as a unit vector (3,) in the body frame."""
    return np.array(pattern.axis) / math.hypot(*pattern.axis)


def pattern_gain_db(pattern: AntennaPattern, axis: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """The gain (...) of every antenna along ``direction`` (3, ...), with the pattern's axis along ``axis`` (3, ...).

    The table is interpolated linearly in dB, at the angle between the two vectors. Neither needs unit length.
    """
    if not pattern.gain_dbi:
        return np.zeros(np.broadcast_shapes(axis.shape[1:], direction.shape[1:]))
    along = (axis * direction).sum(axis=0)
    across = np.linalg.norm(np.cross(axis, direction, axis=0), axis=0)
    angles_deg, gains_db = np.transpose(pattern.gain_dbi)
    return np.interp(np.degrees(np.arctan2(across, along)), angles_deg, gains_db)


def peak_gain_db(pattern: AntennaPattern) -> float:
    """The greatest gain in any direction."""
    return max((gain_db for _, gain_db in pattern.gain_dbi), default=0.0)
