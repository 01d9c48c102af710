"""The picture that the demo sends, and the figure and the lines that show who received it."""

from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Rectangle

from u2g_secure_ros.bridges.live.picture import HEIGHT, WIDTH
from u2g_secure_ros.report import style
from u2g_secure_ros.ros.demo.demo_keys import DemoKeys
from u2g_secure_ros.ros.demo.picture_link import Listener, PictureLink

_DPI = 100
_SKY = np.linspace((0.25, 0.5, 0.85), (1.0, 0.87, 0.65), HEIGHT)[:, None]  # RGB, from the top down
# From the farthest: the colour, the mean height, the size of the waves, and their length and shift, in pixels.
_HILLS = (("#7C93B8", 105, 22, 170, 10), ("#4E8A6B", 70, 14, 250, 120), ("#2C5F43", 35, 9, 330, 30))
_CAVEAT = "An eavesdropper's failure only illustrates the secrecy. The bound on the leak is the evidence."


def postcard() -> np.ndarray:
    """A UAV above hills, as (HEIGHT, WIDTH, 3) bytes."""
    with matplotlib.style.context("default"):
        canvas = FigureCanvasAgg(Figure(figsize=(WIDTH / _DPI, HEIGHT / _DPI), dpi=_DPI))
        axes = canvas.figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, HEIGHT))
        axes.set_axis_off()
        axes.imshow(_SKY, extent=(0, WIDTH, 0, HEIGHT), aspect="auto")
        axes.add_patch(Circle((285, 128), 30, color="#FFD24D"))
        x = np.arange(WIDTH + 1)
        for colour, height, size, length, shift in _HILLS:
            axes.fill_between(x, height + size * np.sin(2 * np.pi * (x + shift) / length), color=colour)
        axes.add_patch(Rectangle((70, 172), 80, 4, color="#222222"))  # the arms
        axes.add_patch(Ellipse((110, 170), 36, 18, color=style.RED))
        for rotor_x in (72, 148):
            axes.add_patch(Ellipse((rotor_x, 181), 44, 5, color="white"))
        axes.text(WIDTH / 2, 14, "For the ground station only", ha="center", color="white", size=13, weight="bold")
        canvas.draw()
        return np.array(canvas.buffer_rgba())[..., :3]


def draw_received(link: PictureLink, path: Path) -> None:
    with style.picture(path, 8.6, 3.6) as figure:
        listeners = {"The ground station": link.ground, "The best-placed eavesdropper": link.eavesdropper}
        for axes, (name, listener) in zip(figure.subplots(1, 2), listeners.items(), strict=True):
            axes.imshow(listener.picture.pixels)
            axes.set_title(f"{name}\n{_outcome(listener, link)}")
            axes.set_axis_off()
        figure.supxlabel(f"Both use the same receiver. Grey rows did not arrive.\n{_CAVEAT}", size="medium")


def link_summary(link: PictureLink) -> str:
    lines = {
        "Ground station": _outcome(link.ground, link),
        "Best listener": _outcome(link.eavesdropper, link),
        "Frame audit": link.audit,
    }
    if link.keys:
        lines["Key"] = _key_outcome(link.keys)
    return "\n".join(f"{name:16}{text}" for name, text in lines.items())


def _key_outcome(keys: DemoKeys) -> str:
    end, (uav, ground) = keys.link.end, keys.files
    if not keys.are_agreed:
        return "none was agreed; modem_transmitter.log says why"
    return f"{uav.path} and {ground.path.name} both hold key {end.key.id}, whose risk is at most {end.risk:g}"


def _outcome(listener: Listener, link: PictureLink) -> str:
    frames = max(each.station.frames_received + each.station.frames_lost for each in (link.ground, link.eavesdropper))
    decoded = listener.station.frames_received
    return f"decoded {decoded} of {frames} frames, and {listener.picture.share:.0%} of the picture"
