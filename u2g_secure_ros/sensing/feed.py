"""The state of one sender: whether what it last said can be trusted now."""

import math

from u2g_secure_ros.reasons.inputs import TimingFault
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.sensing.observation import Observation


class Feed:
    def __init__(self) -> None:
        self.stamp_s = -math.inf  # of the newest admitted observation
        self.defect: Reason | None = None
        self.assumed = ""

    def admit(self, observation: Observation, defect: Reason | None) -> bool:
        """Note an observation, and return whether to use it, which needs no defect and the newest stamp.

        A defect stays as the feed's fault until a usable observation arrives.
        """
        if defect:
            self.defect = defect
        elif observation.stamp_s >= self.stamp_s:
            self.defect, self.stamp_s, self.assumed = None, observation.stamp_s, observation.assumed
            return True
        return False

    def fault(self, now_s: float, timeout_s: float) -> Reason | None:
        """Return why this sender's data cannot be used now, or None if it can."""
        if self.defect:
            return self.defect
        if self.stamp_s == -math.inf:
            return TimingFault.NO_MESSAGE.reason()
        return stale(self.stamp_s, timeout_s) if now_s - self.stamp_s > timeout_s else None


def stale(stamp_s: float, timeout_s: float) -> Reason:
    return (TimingFault.STAMP_UNSET if stamp_s == 0 else TimingFault.STALE).reason(timeout_s=timeout_s)
