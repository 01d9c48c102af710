"""Why the live link's transmitter sends frames, or none although the radio's gate is open."""

from u2g_secure_ros.reasons.reason import Cause


class LinkStatus(Cause):
    SENDING = "sending frames"
    NO_MODEM_COMMAND = "no command yet; is secure_hover running in this namespace, with modem.enabled?"
    NO_RADIO = "no radio is subscribed to the samples"
    NO_SECRET_BITS = "a link of {link_rate:.1f} and a leak of {leak_rate:.1f} bit/s/Hz leave the modem no secret bit"
    NO_TIME = (
        "no frame fits before the command expires; the computer is slow, or radio.bandwidth_hz or "
        "flight.command_validity_s is too low"
    )
