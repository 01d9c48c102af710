"""Decides what a jump of PX4's position means: a corrected estimate, or a local frame that has moved.

The two need opposite answers. After a correction the world frame must stay, so that the vehicle flies back to its
setpoint. After a move of PX4's frame, the transform must follow the jump, so that the vehicle stays where it is.

PX4's estimator resets *to a measurement*, so a reset is nearly always a correction. The exceptions are a new global
origin, which PX4 reports, and a visual odometry that starts again from zero, which it does not.
"""

import math

import numpy as np

from u2g_secure_ros.bridges.px4.link import ExternalPose

# The estimator resets after a second or so of rejected measurements. Inertial drift stays below this in that time.
MAX_DRIFT_M = 2.0
_NEAR_ZERO_M = 0.5  # how far a restarted visual odometry can get before PX4 resets to it


def is_horizontal_correction(jump_m: np.ndarray, external: ExternalPose) -> bool:
    """For a PX4 with no global origin. An external pose defines PX4's frame, so every reset goes towards it."""
    return external.position or math.hypot(*jump_m) <= MAX_DRIFT_M


def is_height_correction(jump_m: float, external: ExternalPose) -> bool:
    """A larger jump is taken as a change of source: the barometer and GNSS can disagree by many metres."""
    return external.height or abs(jump_m) <= MAX_DRIFT_M


def is_odometry_restart(jump_m: np.ndarray, position_after_m: np.ndarray) -> bool:
    """Whether the position leapt to the frame's zero from farther than it can have drifted."""
    return math.hypot(*jump_m) > MAX_DRIFT_M and math.hypot(*position_after_m) <= _NEAR_ZERO_M
