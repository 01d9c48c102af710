"""What the kernels' single-precision arithmetic can hold. Beyond these limits no rate is stated.

Rounding puts an error of about ``2e-7 * (0.5 + span)`` rad on each entry of the channel matrix, where the span is the
sum of both arrays' radii in wavelengths. That error is harmless while it lies below the receiver's own noise, or below
scatter that is always there. Above both, it opens spatial streams that do not exist, and fills nulls that do. So::

    rounding load = min(SNR, Rician factor + 1) * (0.5 + span)^2 * receive antennas

must stay under a limit. At a site the rates are also computed without scatter, so there the SNR alone counts. The
limit comes from a comparison with double precision, which test/model/test_precision.py repeats.
"""

import math

import numpy as np

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.antenna import peak_gain_db
from u2g_secure_ros.model.channel import MIN_DISTANCE_M, snr
from u2g_secure_ros.model.link_geometry import LinkGeometry, Receivers
from u2g_secure_ros.reasons.rates import RateCause
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.errors import InputError

# At this load, beams that were chosen to suffer most from rounding err by about 0.1 bit/s/Hz.
MAX_ROUNDING_LOAD = 10**11.6
MAX_SNR = 1e13  # beyond 130 dB, the rounding of the beams themselves outweighs the receiver's noise
MAX_SPAN_WAVELENGTHS = 2e4  # phases then err by a quarter of a degree
MAX_WALL_M = 2e5  # a wall is placed from one of its ends, so its other end then errs by a centimetre
_LEAST_SPAN = 0.5  # stands for the rounding of a phase's sine and cosine, which even the smallest array has
# A receiver counts as this many sigmas nearer than believed, but that brings it no nearer than this distance.
_NEARER_SIGMAS, _NEAREST_BY_SIGMA_M = 3.0, 1.0


class PrecisionError(InputError):
    """The rates of this geometry cannot be computed. In flight, ``reason`` says why the radio is muted."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)  # as its only argument, so that the error survives being sent to another process
        self.reason = reason


def require_precision(geometry: LinkGeometry) -> None:
    """Raises PrecisionError where the kernels could not be trusted, with the UAV at the geometry's pose."""
    for index, wall in enumerate(geometry.site.walls):
        if (length_m := math.dist(wall.from_m, wall.to_m)) > MAX_WALL_M:
            raise PrecisionError(RateCause.WALL_TOO_LONG.reason(index=index, length_m=length_m, limit_m=MAX_WALL_M))
    _require(geometry, geometry.destination, "the destination", may_back_off=True)
    if len(geometry.eavesdroppers):
        _require(geometry, geometry.eavesdroppers, "an eavesdropper", colluding=geometry.threat.collusion)
    if geometry.has_hidden:
        whereabouts = hiding.of_hidden(geometry)
        nearest = whereabouts.nearest(np.array([complex(*geometry.uav.position_m[:2])]))
        _require(geometry, whereabouts.listeners(nearest), "the hidden eavesdropper")


def link_back_off_db(geometry: LinkGeometry) -> float:
    """By how much the kernels lower the destination's SNR, to keep its rounding load at the limit. It is mostly 0.

    A lower SNR can only understate the link, so the destination need not be refused as an eavesdropper must.
    """
    destination = geometry.destination
    span = _span_wavelengths(geometry, destination)
    if _is_far_from_limits(geometry, destination, span):
        return 0.0
    snrs, bearable = _greatest_snrs(geometry, destination), _bearable_snrs(destination, span)
    if _exposed(geometry, destination, snrs)[0] <= bearable[0]:
        return 0.0
    return _db(snrs[0] / bearable[0])


def _require(
    geometry: LinkGeometry, receivers: Receivers, who: str, colluding: bool = False, may_back_off: bool = False
) -> None:
    span = _span_wavelengths(geometry, receivers)
    if span > MAX_SPAN_WAVELENGTHS:
        raise PrecisionError(RateCause.ARRAY_TOO_WIDE.reason(who=who, span=span, limit=MAX_SPAN_WAVELENGTHS))
    if _is_far_from_limits(geometry, receivers, span):
        return
    snrs = _greatest_snrs(geometry, receivers)
    loads = _exposed(geometry, receivers, snrs) / _bearable_snrs(receivers, span)  # as shares of the limit
    overload = 0.0 if may_back_off else loads.sum() if colluding else loads.max()
    if overload > 1 or snrs.max() > MAX_SNR:
        excess = max(snrs.max() / MAX_SNR, (snrs / _bearable_snrs(receivers, span)).max() * (overload > 1), overload)
        raise PrecisionError(RateCause.SNR_TOO_HIGH.reason(who=who, snr_db=_db(snrs.max()), excess_db=_db(excess)))


def _is_far_from_limits(geometry: LinkGeometry, receivers: Receivers, span: float) -> bool:
    """A quick test for the usual case: the limits would hold even if all these receivers touched the UAV."""
    radio = geometry.radio
    snr_db = radio.reference_snr_db + peak_gain_db(geometry.pattern) + receivers.gain_db.max()
    snr_db -= radio.path_loss_exponent * _db(MIN_DISTANCE_M)
    return snr_db + _db((_LEAST_SPAN + span) ** 2 * receivers.present.size) < _db(MAX_ROUNDING_LOAD)


def _span_wavelengths(geometry: LinkGeometry, receivers: Receivers) -> float:
    """The distance of the UAV's farthest antenna from its body, plus the greatest such distance on the ground."""
    radii_m = (
        math.sqrt((offsets_m**2).sum(axis=0).max()) for offsets_m in (geometry.uav_offsets_m, receivers.offsets_m)
    )
    return sum(radii_m) / geometry.radio.wavelength_m


def _greatest_snrs(geometry: LinkGeometry, receivers: Receivers) -> np.ndarray:
    """Each receiver's SNR (E,) between one pair of antennas, at the pattern's peak and as near as it may well be."""
    away_m = receivers.position_m - geometry.uav.position_m[:, None]
    level_m = np.hypot(away_m[0], away_m[1])
    nearer_m = level_m - _NEARER_SIGMAS * receivers.position_sigma_m[:2].max(axis=0)
    level_m = np.maximum(nearer_m, np.minimum(level_m, _NEAREST_BY_SIGMA_M))
    return snr(geometry.radio, np.hypot(level_m, away_m[2]), receivers.gain_db + peak_gain_db(geometry.pattern))


def _exposed(geometry: LinkGeometry, receivers: Receivers, snrs: np.ndarray) -> np.ndarray:
    """The direct ray's power (E,) over whatever hides its rounding: the noise, or the scatter if that always counts."""
    return snrs if geometry.site.described else np.minimum(snrs, receivers.rician_k + 1)


def _bearable_snrs(receivers: Receivers, span: float) -> np.ndarray:
    """The SNR (E,) at which each receiver's rounding load reaches the limit."""
    return MAX_ROUNDING_LOAD / ((_LEAST_SPAN + span) ** 2 * receivers.present.sum(axis=0))


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)
