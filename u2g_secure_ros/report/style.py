"""What all pictures share: colours, fonts and how they reach a file. None of it needs a display."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from u2g_secure_ros.settings.errors import InputError

# Okabe and Ito's palette, which stays distinct under each kind of colour blindness.
BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
GREY = "#555555"
RATE = "bit/s/Hz"

_COLOURS, _MARKERS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, "black"), "os^Dv"
_FORMATS = (".png", ".svg", ".pdf")
_STYLE = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "savefig.dpi": 100,
    "savefig.bbox": "tight",  # the layout alone can clip the title of axes that are drawn to scale
    "savefig.pad_inches": 0.06,
}


def check_picture_name(path: Path) -> None:
    """Raises InputError unless a picture can be written under this name."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(_FORMATS)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the picture's file.")


@contextmanager
def picture(path: Path, width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure that is saved when the block ends. The user's matplotlibrc has no say in it."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a user's text in a script that the font lacks
        figure = Figure(figsize=(width_in, height_in), layout="constrained")
        yield figure
        figure.savefig(path)


def series(index: int) -> dict[str, Any]:
    """Colour and marker of one of several curves. 35 in a row all differ."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def literal(text: str) -> str:
    """A user's text, safe from being read as a formula."""
    return text.replace("$", r"\$")


def panels(figure: Figure, rows: int, columns: int, **ratios: Sequence[float]) -> tuple[Any, Any]:
    """A grid of axes, (rows, columns), and a strip below it for ``shared_legend``."""
    outer = figure.add_gridspec(2, 1, height_ratios=[figure.get_figheight(), 0.3])
    strip = figure.add_subplot(outer[1])
    return outer[0].subgridspec(rows, columns, **ratios).subplots(squeeze=False), strip  # type: ignore[arg-type]


def named_panels(figure: Figure, *rows: tuple[float, Mapping[str, float]]) -> tuple[dict[str, Any], Any]:
    """Axes by name, and a strip for ``shared_legend``. A row is its height and its panels' widths, and may be empty."""
    heights, widths = zip(*(row for row in rows if row[1]), strict=True)
    outer = figure.add_gridspec(len(heights) + 1, 1, height_ratios=[*heights, 0.4])
    named: dict[str, Any] = {}
    for index, row in enumerate(widths):
        grid = outer[index].subgridspec(1, len(row), width_ratios=list(row.values()))
        named |= {name: figure.add_subplot(grid[column]) for column, name in enumerate(row)}
    return named, figure.add_subplot(outer[-1])


def shared_legend(strip: Any, columns: int = 8) -> None:
    """Turn these axes into a legend, with one entry for each label in the figure."""
    entries: dict[str, Any] = {}
    for axes in strip.figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {label: handle for label, handle in zip(labels, handles, strict=True) if label not in entries}
    strip.set_axis_off()
    strip.legend(entries.values(), entries.keys(), loc="center", ncol=columns, columnspacing=1.4)
