"""How a sigma grows with the motion since its measurement."""

import math

import numpy as np

# Drift is the distance or angle by which something may move between its measurement and a command's expiry. It is
# treated as the one-sided 95% point of a Gaussian error, which lies at this many sigmas.
DRIFT_SIGMAS = 1.645


def grown(sigmas: np.ndarray, drift: np.ndarray) -> np.ndarray:
    """√(σ² + (drift / 1.645)²), entry by entry."""
    return np.hypot(sigmas, drift / DRIFT_SIGMAS)


def uniform_if_wide(yaw_sigmas_rad: np.ndarray) -> np.ndarray:
    """A sigma of over half a turn becomes infinite, which stands for any heading."""
    return np.where(yaw_sigmas_rad > math.pi, math.inf, yaw_sigmas_rad)
