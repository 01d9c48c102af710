"""Why the modem's receiver lost a frame."""

from u2g_secure_ros.reasons.reason import Cause


class FrameLoss(Cause):
    HEADER_DAMAGED = "its header is damaged"
    OTHER_VERSION = "it has frame format {version}, and this receiver reads format {known}"
    HEADER_IMPOSSIBLE = "its header describes no possible frame ({problem})"
    CUT_SHORT = "the samples end before it does"
    SAMPLES_MISSING = "samples are missing: the next frame starts {samples} samples too early"
    UNDECODABLE = "stream {stream} could not be decoded, at a measured SINR of {sinr_db:.1f} dB"
    CHECKSUM_WRONG = "its checksum is wrong"
