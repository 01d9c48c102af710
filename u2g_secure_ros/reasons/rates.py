"""Why beams that were checked must not be sent."""

from u2g_secure_ros.reasons.reason import Cause


class RateCause(Cause):
    OVERHEARD = "no secrecy can be assured: {listener} may hear as much as the destination, with the best beams found"
    WEAK_LINK = "no secrecy can be assured: the signal is too weak at the destination, {distance_m:.0f} m away"
    BEHIND_WALL = "no secrecy can be assured: a wall stands between the UAV and the destination"
    SNR_TOO_HIGH = (
        "the rates cannot be computed accurately: {who} would have an SNR of {snr_db:.0f} dB, which is "
        "{excess_db:.1f} dB too high for single precision with these arrays. Lower radio.power_dbm, "
        "radio.reference_snr_db or its gain_db"
    )
    ARRAY_TOO_WIDE = (
        "the rates cannot be computed accurately: the arrays of the UAV and of {who} together reach {span:.0f} "
        "wavelengths from their bodies, and the limit is {limit:.0f}. Check offsets_m and the wavelength"
    )
    WALL_TOO_LONG = (
        "the rates cannot be computed accurately: site.walls.{index} is {length_m:.0f} m long, and the limit is "
        "{limit_m:.0f} m"
    )
