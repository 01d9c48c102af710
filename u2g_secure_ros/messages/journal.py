"""What the node writes to its log."""

import math

from u2g_secure_ros.control.output import Output

_LEAST_GAP_S = 2.0  # between two writes
_TOTALS_PERIOD_S = 10.0  # while only the count of mutes changes


class Journal:
    """Writes a line when the state or its reason changes.

    Short mutes can come many times a second, so not each gets a line. Instead each line carries the totals.
    """

    def __init__(self) -> None:
        self._written_s = -math.inf
        # What the last lines said
        self._status = self._assumed = ""
        self._mutes = "0"

    def closing(self) -> None:
        """The next line is the last, and must not wait."""
        self._status, self._written_s = "", -math.inf

    def lines(self, output: Output, steady_s: float) -> list[str]:
        waited_s, details = steady_s - self._written_s, output.details
        if waited_s <= _LEAST_GAP_S:
            return []
        lines = []
        if details["assumed"] not in ("", self._assumed):
            self._assumed = details["assumed"]
            lines.append(f"Assumed for {self._assumed}")
        # The reason's words without its figures: another frame or detector is news, and another distance is not.
        status = output.state.value + "".join(filter(str.isalpha, output.reason))
        totals_are_due = details["mutes"] != self._mutes and waited_s > _TOTALS_PERIOD_S
        if status != self._status or totals_are_due:
            self._status, self._mutes = status, details["mutes"]
            share = f"sending {float(details['sending_share']):.1%} of the time since the first transmission"
            totals = f" ({share}; mutes: {self._mutes})" if self._mutes != "0" else ""
            lines.append(f"{output.state.value}: {output.reason}{totals}")
        if lines:
            self._written_s = steady_s
        return lines
