"""The ground from which a listener could hear every frame of a key."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from scipy.ndimage import gaussian_filter

from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import Receivers
from u2g_secure_ros.planning.keys.frames import safest_frames
from u2g_secure_ros.planning.keys.key_plan import KeyPlan
from u2g_secure_ros.report.maps.ground import MAP, add_colour_bar, cell_centres_m, draw_ground
from u2g_secure_ros.report.parallel import progress
from u2g_secure_ros.report.style import RED
from u2g_secure_ros.settings.scenario import Scenario

_CELLS = 3000
_SMOOTHING_CELLS = 0.7  # each cell's estimate errs by about 0.2 bit
_SCALE_BITS = 2.0


def draw_key_exposure(axes: Any, scenario: Scenario, keys: KeyPlan, view_m: np.ndarray) -> None:
    """Red is where even the safest frame is exposed with a chance above ``keys.risk``."""
    if keys.frames:
        points_m = cell_centres_m(view_m, math.sqrt((view_m[1] - view_m[0]).prod() / _CELLS))
        excesses = least_excesses(scenario, keys, (points_m @ [1, 1j]).ravel()).reshape(points_m.shape[:2])
        excesses = gaussian_filter(excesses, _SMOOTHING_CELLS)
        scale = TwoSlopeNorm(0, -_SCALE_BITS, _SCALE_BITS)
        image = axes.imshow(excesses, extent=view_m.T.ravel(), cmap="RdBu_r", norm=scale, **MAP)
        add_colour_bar(axes, image, "leak beyond what the safest key frame covers (bit/symbol)")
        if excesses.min() < 0 < excesses.max():
            axes.contour(points_m[..., 0], points_m[..., 1], excesses, [0], colors=RED, linewidths=1.5)
        axes.set_title(f"Red: a listener here may learn the key, with a chance above {keys.limit:g}")
    else:
        axes.set_title("No key frame reaches the ground station")
    draw_ground(axes, scenario, view_m)


def least_excesses(scenario: Scenario, keys: KeyPlan, places: np.ndarray) -> np.ndarray:
    """For a listener at each place (n,): about how far its leak lies above what the safest frame covers."""
    listener, excesses = _listener(keys), np.empty(len(places))
    safest = safest_frames(keys.frames, listener, places, keys.limit, scenario.seed)
    with progress("key map", len(places)) as bar:
        for index in np.unique(safest):
            own = safest == index
            excesses[own] = keys.frames[index].rough_excesses(listener, places[own], keys.limit, scenario.seed)
            bar.update(own.sum())
    return excesses


def _listener(keys: KeyPlan) -> Receivers:
    """It has the hidden eavesdropper's equipment if there is one, and otherwise the first sensed one's."""
    geometry = keys.frames[0].geometry
    if geometry.has_hidden or not len(geometry.eavesdroppers):
        return hiding.of_hidden(geometry).listener
    return geometry.eavesdroppers[:1]
