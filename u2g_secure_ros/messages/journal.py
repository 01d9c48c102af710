"""What the node writes to its log."""

import math

from u2g_secure_ros.control.output import Output

_LINE_PERIOD_S, _SUMMARY_PERIOD_S = 2.0, 10.0


class Journal:
    """A line for a change of state or reason, but not for every short mute. So each line carries the true totals."""

    def __init__(self) -> None:
        self._gist = self._assumed = ""
        self._mutes = "0"
        self._written_at_s = -math.inf

    def closing(self) -> None:
        """The next line is the last, and must not wait."""
        self._gist, self._written_at_s = "", -math.inf

    def lines(self, output: Output, steady_s: float) -> list[str]:
        waited_s, details = steady_s - self._written_at_s, output.details
        if waited_s <= _LINE_PERIOD_S:
            return []
        lines = []
        if details["assumed"] not in ("", self._assumed):
            self._assumed = details["assumed"]
            lines.append(f"Assumed for {self._assumed}")
        gist = output.state.value + "".join(filter(str.isalpha, output.reason))
        if gist != self._gist or (details["mutes"] != self._mutes and waited_s > _SUMMARY_PERIOD_S):
            self._gist, self._mutes = gist, details["mutes"]
            share = f"sending {float(details['sending_share']):.1%} of the time since the first transmission"
            totals = f" ({share}; mutes: {self._mutes})" if self._mutes != "0" else ""
            lines.append(f"{output.state.value}: {output.reason}{totals}")
        if lines:
            self._written_at_s = steady_s
        return lines
