"""The chance that somebody knows a key, given the frames that it is hashed from.

A frame is *exposed* to a listener whose rate exceeds the leak that the frame's random bits cover. The key is exposed
only if all its frames are. Errors of pose and calibration last from frame to frame, so the frames' chances must not be
multiplied. Their smallest is a bound however they depend on each other::

    risk <= min over frames of P(exposed to a sensed one) + max over places of min over frames of P(exposed there)

Any choice of one frame for each minimum gives a valid bound, so quick estimates choose, and the check then states it.
"""

import math
import time
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, Context

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sector import Sector
from u2g_secure_ros.planning.keys.frames import KeyFrame, safest_frames
from u2g_secure_ros.planning.keys.parts import SENSED, frame_loss_risk, hidden_alone, sensed_alone
from u2g_secure_ros.planning.modem_check import frame_geometries
from u2g_secure_ros.rates.check import IN_FLIGHT, Precision, check
from u2g_secure_ros.rates.estimator import USUAL_RISK
from u2g_secure_ros.rates.lobe_grid import LobeGrid

LEAST_RISK, _GREATEST_RISK = 1e-9, 0.4  # no smaller risk is stated, and a greater one counts as certain
_MOST_CHECKS = 5
_BITS_PER_DECADE, _SLOPE_LIMITS = 0.4, (0.05, 1.5)  # about how the leak grows as the risk falls tenfold
_WANTED_SPARE_BITS = 0.03  # the search for the risk aims at this, and ends with no more than three times as much
_MOST_PLACES = 3000  # for sharing out the ground


def key_risk(
    frames: Sequence[KeyFrame], limit: float, seed: int, precision: Precision, budget_s: float = math.inf
) -> float:
    """The least risk that a check has confirmed, or 1. The ``limit`` is tried first, and others while time remains."""
    if not frames:
        return 1.0
    deadline_s, spare_bits = time.monotonic() + budget_s, []
    # Somebody who has just come into view was near before, so a frame from that time must not vouch for the key.
    if in_company := [frame for frame in frames if len(frame.geometry.eavesdroppers)]:
        spare_bits.append(_against_sensed(in_company, seed, precision))
    if frames[-1].geometry.has_hidden:
        spare_bits.append(_against_hidden(frames, limit, seed, precision))
    risks = [_least_confirmed(each, limit / len(spare_bits), deadline_s) for each in spare_bits]
    return min(1.0, max(LEAST_RISK, _rounded_up(sum(risks), digits=3)))


def _against_sensed(frames: Sequence[KeyFrame], seed: int, precision: Precision) -> Callable[[float], float]:
    """The spare bits of the safest frame, as a function of the risk."""
    aimed = [frame for frame in frames if frame.part == SENSED] or frames
    safest = max(aimed, key=lambda frame: _spare_bits(frame, sensed_alone(frame.geometry), USUAL_RISK, seed, IN_FLIGHT))
    return lambda risk: _spare_bits(safest, sensed_alone(safest.geometry), risk, seed, precision)


def _against_hidden(
    frames: Sequence[KeyFrame], limit: float, seed: int, precision: Precision
) -> Callable[[float], float]:
    """The spare bits at the worst place, as a function of the risk. Each place is left to its safest frame."""
    newest = list({frame.part: frame for frame in frames}.values())
    whereabouts = hiding.of_hidden(frames[-1].geometry)
    places = np.unique(LobeGrid(frames[-1].geometry, whereabouts, _MOST_PLACES).places)
    sectors = Sector.by_owner(places, safest_frames(newest, whereabouts.listener, places, limit, seed))
    guards = [(newest[index], hidden_alone(newest[index].geometry, sector)) for index, sector in sectors.items()]
    return lambda risk: min(_spare_bits(frame, geometry, risk, seed, precision) for frame, geometry in guards)


def _spare_bits(frame: KeyFrame, geometry: LinkGeometry, risk: float, seed: int, precision: Precision) -> float:
    """How far the leak that the frame covers lies above the leak at this risk, in bits per data symbol.

    The frame counts only because it was decoded, which may go with errors that also help a listener. So the risk is
    taken for a decoded frame: ``P(exposed | decoded) <= P(exposed) / P(decoded)``.
    """
    risk *= 1 - frame_loss_risk(frame.part)
    rates = (
        check(each, *frame.overheard_beams, risk, seed, precision, USUAL_RISK) for each in frame_geometries(geometry)
    )
    return frame.covered_leak_rate - max(each.leak_rate for each in rates)


def _least_confirmed(spare_bits: Callable[[float], float], first_risk: float, deadline_s: float) -> float:
    """The secant method on the risk's logarithm. The result is a risk that was checked, never an interpolated one."""
    least, risk, slope, tried = 1.0, first_risk, _BITS_PER_DECADE, dict[float, float]()
    while risk not in tried and len(tried) < _MOST_CHECKS and (not tried or time.monotonic() < deadline_s):
        spare = spare_bits(risk)
        if not math.isfinite(spare):
            break
        if spare >= 0:
            least = min(least, risk)
            if spare <= 3 * _WANTED_SPARE_BITS:
                break
        if tried:
            last_risk, last_spare = list(tried.items())[-1]
            slope = float(np.clip((spare - last_spare) / math.log10(risk / last_risk), *_SLOPE_LIMITS))
        tried[risk] = spare
        exponent = min(0.0, math.log10(risk) + (_WANTED_SPARE_BITS - spare) / slope)
        risk = min(_GREATEST_RISK, _rounded_up(max(LEAST_RISK, 10**exponent), digits=1))
    return least


def _rounded_up(number: float, digits: int) -> float:
    return float(Context(digits, ROUND_CEILING).create_decimal(f"{number:.12g}"))
