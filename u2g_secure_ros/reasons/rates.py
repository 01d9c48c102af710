"""Why beams that were checked must not be sent."""

from u2g_secure_ros.reasons.reason import Cause


class RateCause(Cause):
    OVERHEARD = "no secrecy can be assured: {listener} may hear as much as the destination, with the best beams found"
    WEAK_LINK = "no secrecy can be assured: the signal is too weak at the destination, {distance_m:.0f} m away"
    BEHIND_WALL = "no secrecy can be assured: a wall stands between the UAV and the destination"
