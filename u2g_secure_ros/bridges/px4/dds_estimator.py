"""What PX4's uXRCE-DDS topics show of its estimator: where its frame points, and what defines it."""

from typing import Any

from u2g_secure_ros.bridges.px4.link import ExternalPose, Heading, Report

_FLAGS_TIMEOUT_S = 5.0  # a release that publishes estimator_status_flags does so once a second


class NorthEvidence:
    """``cs_yaw_align`` is also set by vision that merely calls its frame NED, as VISION_POSITION_ESTIMATE always does.

    It stays set when that vision stops, so once vision has given the heading, only GNSS vouches for north.
    """

    def __init__(self) -> None:
        self._flags_heard = self._vision_heard = False
        self._first_position_s: float | None = None

    def estimator_flags(self, message: Any) -> list[Report]:
        is_first, self._flags_heard = not self._flags_heard, True
        self._vision_heard |= message.cs_ev_yaw
        gnss = getattr(message, "cs_gnss_pos", False) or getattr(message, "cs_gps", False)  # its older name
        if gnss or not self._vision_heard or not message.cs_yaw_align:
            return [Heading(message.cs_yaw_align)]
        # Vision is no evidence either way. The first flags must still undo what the local position suggested.
        return [Heading(False if is_first else None)]

    def local_position(self, message: Any, now_s: float) -> list[Report]:
        """Weaker evidence, for a release that does not publish the flags."""
        if self._first_position_s is None:
            self._first_position_s = now_s
        if self._flags_heard or now_s - self._first_position_s < _FLAGS_TIMEOUT_S:
            return []
        return [Heading(True if message.heading_good_for_control or message.xy_global else None)]


class ExternalPoseEvidence:
    """An external pose that drops out still defines the frame: PX4 resets to it when it returns."""

    def __init__(self) -> None:
        self._so_far = ExternalPose()

    def estimator_flags(self, message: Any) -> list[Report]:
        position = self._so_far.position or message.cs_ev_pos
        height = (self._so_far.height or message.cs_ev_hgt) and not message.cs_gps_hgt
        self._so_far = ExternalPose(position, height)
        return [self._so_far]
