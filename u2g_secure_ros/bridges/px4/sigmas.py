"""The errors that the bridge states for PX4's pose, whatever the transport."""

import math
from collections.abc import Sequence

import numpy as np

from u2g_secure_ros.settings.scenario import Scenario

_Numbers = Sequence[float] | np.ndarray


def stated_variances(
    position_variance: _Numbers, attitude_variance_frd: _Numbers, scenario: Scenario
) -> tuple[np.ndarray, np.ndarray]:
    """PX4's variances, raised to the floors. Where it gives none (NaN, 0 or less), the scenario's sigma stands in."""
    uav, px4 = scenario.uav, scenario.px4
    position = np.where(np.greater(position_variance, 0), position_variance, uav.position_sigma_m**2)
    assumed = math.radians(uav.attitude_sigma_deg) ** 2
    attitude = np.where(np.greater(attitude_variance_frd, 0), attitude_variance_frd, assumed)
    return np.maximum(position, px4.min_position_sigma_m**2), np.maximum(attitude, px4.min_attitude_variance_frd)
