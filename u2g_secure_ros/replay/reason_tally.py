"""The time that a replay spent for one reason, with the range of each figure in that reason's text."""

import re
from dataclasses import dataclass, field

from u2g_secure_ros.control.output import Output, State

_FIGURE = re.compile(r"((?<![\w.])-?\d+(?:\.\d+)?)")  # a number, but not the digits of a name such as cam2
_MAX_WORDINGS = 3


def kind_of(output: Output) -> tuple[State, str]:
    """What the ticks with one reason share, however its figures change."""
    return output.state, output.reason_code


@dataclass
class ReasonTally:
    start_s: float  # of the first tick
    state: State
    event: str = ""  # what the bag's clock did just before
    ticks: int = 0
    # For each wording, which is the text round the figures, the least and the greatest value of each figure as printed.
    _ranges: dict[tuple[str, ...], list[tuple[str, str]]] = field(default_factory=dict)
    _has_other_wordings: bool = False

    def add(self, reason: str) -> None:
        """Count one tick."""
        self.ticks += 1
        pieces = _FIGURE.split(reason)
        wording, figures = tuple(pieces[::2]), pieces[1::2]
        if wording not in self._ranges and len(self._ranges) == _MAX_WORDINGS:
            self._has_other_wordings = True
            return
        ranges = self._ranges.get(wording) or [(figure, figure) for figure in figures]
        self._ranges[wording] = [
            (min(least, figure, key=float), max(most, figure, key=float))
            for (least, most), figure in zip(ranges, figures, strict=True)
        ]

    @property
    def reason(self) -> str:
        """The text, in which a figure that changed is given as a range, such as ``[0.52 to 1.30] s old``."""
        sentences = []
        for wording, ranges in self._ranges.items():
            figures = [least if least == most else f"[{least} to {most}]" for least, most in ranges]
            sentences.append("".join(words + figure for words, figure in zip(wording, [*figures, ""], strict=True)))
        return " / ".join([*sentences, *(["and similar"] if self._has_other_wordings else [])])
