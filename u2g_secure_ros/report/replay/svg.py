"""A chart as inline SVG.

Its shapes stretch with the page while its text keeps its size, which a plotting library's fixed picture cannot do.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

Point = Sequence[float] | np.ndarray
_SIZE = 1000  # of the square that shapes are drawn in, before the page stretches it
_MOST_TICK_STEPS = 6.5
_LABEL_GAP_PX = 10


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    label: str

    def share(self, value: float) -> float:
        """0 at the low end, and 1 at the high end."""
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[float]:
        """Three to seven round values, in steps of 1, 2 or 5 times a power of ten."""
        least_step = (self.high - self.low) / _MOST_TICK_STEPS
        power = 10 ** math.floor(math.log10(least_step))
        step = next((power * factor for factor in (1, 2, 5) if power * factor >= least_step), 10 * power)
        return [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


class Chart:
    """Each ``style`` names classes of the style sheet. Texts are the report's own, and are not escaped."""

    def __init__(self, x: Axis, y: Axis | None) -> None:
        """Without ``y`` it is a strip, whose height runs from 0 to 1."""
        self._x, self._y = x, y
        self._shapes: list[str] = []  # stretched with the page
        self._marks: list[str] = []  # of a fixed size

    def line(self, style: str, points: Iterable[Point | None]) -> None:
        """None breaks the line."""
        commands, pen = [], "M"
        for point in points:
            if point is not None:
                commands.append(pen + self._coordinates(point))
            pen = "M" if point is None else "L"
        self._shapes.append(f'<path class="{style}" d="{"".join(commands)}"/>')

    def dots(self, style: str, points: Iterable[Point]) -> None:
        commands = "".join(f"M{self._coordinates(point)}h0" for point in points)  # a line of no length, with round caps
        self._shapes.append(f'<path class="dots {style}" d="{commands}"/>')

    def mark(self, style: str, point: Point, shape: str, label: str = "") -> None:
        """``shape`` is an SVG path in pixels about the point. The label goes on the side with more room."""
        x, y = self._shares(point)
        gap_px, anchor = (_LABEL_GAP_PX, "start") if x < 0.7 else (-_LABEL_GAP_PX, "end")
        text = f'<text class="label" x="{gap_px}" y="-8" text-anchor="{anchor}">{label}</text>' if label else ""
        self._marks.append(f'<svg x="{x:.2%}" y="{y:.2%}"><path class="mark {style}" d="{shape}"/>{text}</svg>')

    def html(self, style: str, description: str) -> str:
        stretched = f'class="shapes" viewBox="0 0 {_SIZE} {_SIZE}" preserveAspectRatio="none"'
        shapes = f"<svg {stretched}>{''.join(self._shapes)}</svg>"
        body = "".join([*_x_grid(self._x), *(_y_grid(self._y) if self._y else ()), shapes, *self._marks])
        return f'<div class="chart {style}"><svg role="img" aria-label="{description}">{body}</svg></div>'

    def _shares(self, point: Point) -> tuple[float, float]:
        """From the left and from the top."""
        return self._x.share(point[0]), 1 - (self._y.share(point[1]) if self._y else point[1])

    def _coordinates(self, point: Point) -> str:
        x, y = self._shares(point)
        return f"{x * _SIZE:.1f} {y * _SIZE:.1f}"


def _x_grid(axis: Axis) -> list[str]:
    parts = [f'<text class="unit" x="100%" y="100%" dy="34" text-anchor="end">{axis.label}</text>']
    for value in axis.ticks():
        x = f"{axis.share(value):.2%}"
        parts.append(f'<line x1="{x}" x2="{x}" y2="100%"/>')
        parts.append(f'<text x="{x}" y="100%" dy="17" text-anchor="middle">{value:.7g}</text>')
    return parts


def _y_grid(axis: Axis) -> list[str]:
    parts = [f'<text class="unit" dy="-8">{axis.label}</text>']
    for value in axis.ticks():
        y = f"{1 - axis.share(value):.2%}"
        parts.append(f'<line y1="{y}" y2="{y}" x2="100%"/>')
        parts.append(f'<text y="{y}" dx="-6" dy="4" text-anchor="end">{value:.7g}</text>')
    return parts
