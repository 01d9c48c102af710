"""The state of one sender: whether what it last said can be trusted now."""

import math

from u2g_secure_ros.sensing.observation import Observation


class Feed:
    def __init__(self) -> None:
        self.stamp_s = -math.inf  # of the newest admitted observation
        self.defect = ""
        self.assumed = ""

    def admit(self, observation: Observation, defect: str) -> bool:
        """Returns whether it is good and the newest. A defect puts the feed in doubt until such a one comes."""
        if defect:
            self.defect = defect
        elif observation.stamp_s >= self.stamp_s:
            self.defect, self.stamp_s, self.assumed = "", observation.stamp_s, observation.assumed
            return True
        return False

    def fault(self, now_s: float, timeout_s: float) -> str:
        """Why it cannot be used now, or nothing."""
        if self.defect:
            return self.defect
        if self.stamp_s == -math.inf:
            return "no message yet"
        return stale(self.stamp_s, timeout_s) if now_s - self.stamp_s > timeout_s else ""


def stale(stamp_s: float, timeout_s: float) -> str:
    unset = " (it is zero: does the sender set it?)" if stamp_s == 0 else ""
    return f"stale, the newest stamp is over {timeout_s:g} s old{unset}"
