"""Where the key agreement stands."""

from u2g_secure_ros.reasons.reason import Cause


class KeyStatus(Cause):
    AGREED = "agreed on key {id}, with a risk of at most {risk:g}"
    WAITING_FOR_FRAMES = "waiting for key frames"
    OFFERED = "waiting for the ground station to take a new key"
    TOO_RISKY = "no new key: the acknowledged frames have a risk of {risk:g}, above keys.risk of {limit:g}"
    NO_ACKNOWLEDGEMENT = "no new key: nothing arrives from the ground station at keys.uav_address"
    OTHER_KEY = (
        "no new key: the messages that arrive are not signed with this end's key; if the ground station has lost its "
        "key file, stop both ends, delete their key files and start them again"
    )
    CANNOT_WRITE = "no new key: {path} cannot be written ({error})"
