"""Why the modem sends nothing, and why its receiver lost a frame."""

from u2g_secure_ros.reasons.reason import Cause


class ModemMute(Cause):
    NO_SECRET_BITS = (
        "the modem cannot deliver a secret bit: the best beams found give the destination {link_rate:.2f} bit/s/Hz "
        "with an ideal code, and an eavesdropper may get {leak_rate:.2f}"
    )


class FrameLoss(Cause):
    HEADER_DAMAGED = "its header is damaged"
    OTHER_VERSION = "it has frame format {version}, and this receiver reads format {known}"
    HEADER_IMPOSSIBLE = "its header describes no possible frame ({problem})"
    CUT_SHORT = "the samples end before it does"
    SAMPLES_MISSING = "samples are missing: the next frame starts {samples} samples too early"
    UNDECODABLE = "stream {stream} could not be decoded, at a measured SINR of {sinr_db:.1f} dB"
    CHECKSUM_WRONG = "its checksum is wrong"
