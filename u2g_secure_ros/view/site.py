"""The part of the scene that stands still: the ground, the tether, the watched area and the walls."""

import numpy as np
from viser import SceneApi

from u2g_secure_ros.messages.snapshot import Layout, rim_m
from u2g_secure_ros.view import shapes
from u2g_secure_ros.view.painter import add_label, add_lines, add_mesh
from u2g_secure_ros.view.shapes import segments
from u2g_secure_ros.view.style import BLUE, GREEN, GREY

_LINE_HEIGHT_M = 0.1  # of lines on the ground, which lie above the leak map


def draw_site(api: SceneApi, layout: Layout) -> None:
    """Everything goes under the node /site."""
    api.add_frame("/site", show_axes=False)
    api.add_grid(
        "/site/ground",
        cell_size=2,
        section_size=10,
        section_color=(190, 190, 190),
        infinite_grid=True,
        fade_distance=250,
        shadow_opacity=0,
    )
    _draw_tether(api, layout)
    if len(boundary_m := layout.watched_boundary_m):
        _draw_watched_area(api, boundary_m + (0, 0, _LINE_HEIGHT_M), layout)
    if layout.walls_m:
        _draw_walls(api, layout.wall_corners_m)


def _draw_tether(api: SceneApi, layout: Layout) -> None:
    x_m, y_m, radius_m = layout.tether_m
    cylinder = shapes.revolved([(radius_m, layout.floor_m), (radius_m, layout.ceiling_m)])
    add_mesh(api, "/site/tether", cylinder, BLUE, opacity=0.08, position=(x_m, y_m, 0))
    rims_m = [segments(rim_m(layout.tether_m, z_m)) for z_m in (layout.floor_m, layout.ceiling_m)]
    add_lines(api, "/site/heights", np.vstack(rims_m), BLUE, width_px=2)
    dashes_m = segments(rim_m(layout.tether_m, _LINE_HEIGHT_M))[::2]
    add_lines(api, "/site/footprint", dashes_m, BLUE, width_px=1.5)
    add_label(api, "/site/tether_label", "tether", (x_m - radius_m, y_m, layout.floor_m), anchor="center-right")


def _draw_watched_area(api: SceneApi, boundary_m: np.ndarray, layout: Layout) -> None:
    pieces_m = segments(boundary_m)
    add_lines(api, "/site/watched", pieces_m, GREEN, width_px=2)
    # The camera looks north, so the label goes on the piece that is most nearly due north of the anchor.
    middles_m = pieces_m.mean(axis=1)
    east_m, north_m = (middles_m[:, :2] - layout.tether_m[:2]).T
    add_label(
        api, "/site/watched_label", "edge of the watched area", middles_m[np.abs(np.arctan2(east_m, north_m)).argmin()]
    )


def _draw_walls(api: SceneApi, corners_m: np.ndarray) -> None:
    add_mesh(api, "/site/walls", shapes.quadrilaterals(corners_m), GREY, opacity=0.4)
    edges_m = [segments(np.array([*wall_m, wall_m[0]])) for wall_m in corners_m]
    add_lines(api, "/site/edges", np.vstack(edges_m), GREY, width_px=1.5)
    add_label(api, "/site/wall_label", "wall", corners_m[0].mean(axis=0), anchor="center-center")
