"""In words, who limits a secrecy rate, and why there is none."""

import math

import numpy as np

from u2g_secure_ros.model.channel import snr
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.walls import way_is_clear
from u2g_secure_ros.rates.listener import Listener, ListenerKind
from u2g_secure_ros.reasons.rates import RateCause
from u2g_secure_ros.reasons.reason import Reason

_WEAK_SNR = 0.05  # at full power and with both arrays' gain. Such a link carries under 0.1 bit/s/Hz with nobody near.
_NAMES = {
    ListenerKind.SENSED: "the eavesdropper at",
    ListenerKind.COLLUDING: "the colluding eavesdroppers, above all the one at",
    ListenerKind.HIDDEN: "an unsensed eavesdropper outside the watched area, at",
}


def why_muted(geometry: LinkGeometry, limited_by: Listener | None) -> Reason:
    """For beams whose secrecy rate is too small to use."""
    uav_m, destination_m = geometry.uav.position_m, geometry.destination.position_m[:, 0]
    if not way_is_clear(geometry.site.walls, uav_m, destination_m, 0):
        return RateCause.BEHIND_WALL.reason()
    distance_m = math.dist(uav_m, destination_m)
    array_gain = geometry.antennas * len(geometry.destination.present)
    best_snr = (
        array_gain * snr(geometry.radio, np.array(distance_m), geometry.direct_gain_db(geometry.destination)).item()
    )
    if limited_by is None or best_snr < _WEAK_SNR:
        return RateCause.WEAK_LINK.reason(distance_m=distance_m)
    return RateCause.OVERHEARD.reason(listener=describe_listener(limited_by, destination_m))


def describe_listener(listener: Listener, destination_m: np.ndarray) -> str:
    """For example "the eavesdropper at (21, 1), 1.4 m from the destination,", ready for a verb to follow."""
    x_m, y_m, _ = (round(coordinate) for coordinate in listener.position_m)
    from_destination_m = math.dist(listener.position_m, destination_m)
    vague = " and only vaguely located" if listener.vague else ""
    return f"{_NAMES[listener.kind]} ({x_m}, {y_m}), {from_destination_m:.1f} m from the destination{vague},"
