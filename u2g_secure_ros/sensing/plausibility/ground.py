"""Whether the destination or an eavesdropper can be at the place in the world where it is reported."""

import math

import numpy as np

from u2g_secure_ros.reasons.inputs import Impossibility
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.expectations import Expectations
from u2g_secure_ros.sensing.observation import Observation, Source

_UNITS_PER_M = (("millimetres", 1e3), ("centimetres", 1e2))
# A reported height may lie outside the heights that the scenario declares by the sum of these three.
_HEIGHT_MARGIN_M = 4.0  # a bank, the roof of a van, or an error that the detector does not state
_SLOPE = 0.1  # of the terrain, over the distance from the anchor
HEIGHT_SIGMAS = 3.0  # of the stated error
_MAST_M = 8.0  # a destination that gives its own position, and is not seen by a sensor, may be this much higher still


def fault(source: Source, observation: Observation, expected: Expectations) -> Reason | None:
    positions_m, anchor_m = observation.poses[:, :3], expected.scenario.uav.start_m
    offsets_m = positions_m - anchor_m
    squared_m2 = (offsets_m**2).sum(axis=1)
    if squared_m2.max() > expected.range_m[source] ** 2:
        return _too_far(positions_m[squared_m2.argmax()], anchor_m, expected.range_m[source])

    heights_m, ground_m, top_m = positions_m[:, 2], expected.ground_z_m, expected.top_z_m[source]
    if ground_m <= heights_m.min() and heights_m.max() <= top_m:
        return None
    slack_m = _HEIGHT_MARGIN_M + _SLOPE * np.hypot(offsets_m[:, 0], offsets_m[:, 1])
    slack_m += HEIGHT_SIGMAS * observation.height_sigmas_m()
    mast_m = _MAST_M if source is Source.DESTINATION and observation.came_in_a_fixed_frame else 0.0
    if (too_high := heights_m > top_m + mast_m + slack_m).any():
        return Impossibility.TOO_HIGH.reason(z_m=heights_m[too_high].max())
    if (too_low := heights_m < ground_m - slack_m).any():
        return Impossibility.TOO_LOW.reason(z_m=heights_m[too_low].min())
    return None


def _too_far(position_m: np.ndarray, anchor_m: tuple[float, ...], range_m: float) -> Reason:
    units = [name for name, scale in _UNITS_PER_M if math.dist(position_m / scale, anchor_m) <= range_m]
    cause = Impossibility.WRONG_UNIT if units else Impossibility.WRONG_ORIGIN
    return cause.reason(distance_m=math.dist(position_m, anchor_m), range_m=range_m, units=" or ".join(units))
