"""How motion since a measurement adds to its sigma."""

import numpy as np

DRIFT_SIGMAS = 1.645  # the full drift over a command's life counts as this many sigmas: its 95% point


def grown(sigmas: np.ndarray, drift: np.ndarray) -> np.ndarray:
    return np.hypot(sigmas, drift / DRIFT_SIGMAS)
