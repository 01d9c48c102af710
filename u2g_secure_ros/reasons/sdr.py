"""Why the UAV's flowgraph does not send one of the modem's frames."""

from u2g_secure_ros.reasons.reason import Cause


class FrameDrop(Cause):
    TOO_LATE = "it would end after its deadline"
    STALLED = "the flowgraph stalled for longer than --lead-s"
    FOREIGN_CLOCK = "its deadline is too far ahead; the flowgraph must run on the transmitter's computer"
    WOULD_CLIP = "it would clip, or is not finite; raise --backoff-db"
    WRONG_ANTENNAS = "it is for {frame} antennas, and the flowgraph has {radio}"
    WRONG_RATE = "it is for {frame_hz:.0f} samples a second, and the radio runs at {radio_hz:.0f}"
    MALFORMED = "{problem}"
