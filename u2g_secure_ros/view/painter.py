"""Adds meshes, lines and labels to viser's scene, all in the page's one manner."""

from typing import Any

import numpy as np
from viser import SceneApi

from u2g_secure_ros.view.shapes import Mesh
from u2g_secure_ros.view.style import Colour

SHADOWLESS: dict[str, Any] = {"cast_shadow": False, "receive_shadow": False}  # a shadow would falsify the leak map
NO_ROTATION = (1.0, 0.0, 0.0, 0.0)  # w, x, y, z


def add_mesh(api: SceneApi, name: str, mesh: Mesh, colour: Colour, **options: Any) -> Any:
    vertices, triangles = mesh
    return api.add_mesh_simple(name, vertices, triangles, color=colour, side="double", **SHADOWLESS, **options)


def add_copies(api: SceneApi, name: str, mesh: Mesh, colour: Colour, opacity: float | None = None) -> Any:
    """Any number of copies of one mesh, hidden until ``place_copies``."""
    one_copy = np.array([NO_ROTATION]), np.zeros((1, 3))
    options: dict[str, Any] = {"opacity": opacity, "lod": "off", "visible": False, **SHADOWLESS}
    return api.add_batched_meshes_simple(
        name, *mesh, *one_copy, batched_scales=np.ones(1), batched_colors=colour, **options
    )


def add_lines(api: SceneApi, name: str, pieces_m: np.ndarray, colour: Colour, width_px: float) -> Any:
    """``pieces_m`` is (n, 2, 3)."""
    return api.add_line_segments(name, pieces_m, colour, thickness=width_px, thickness_units="screen")


def add_label(api: SceneApi, name: str, text: str, position_m: Any = (0, 0, 0), anchor: Any = "bottom-center") -> Any:
    return api.add_label(name, text, position=position_m, anchor=anchor, font_screen_scale=0.9)


def place(handle: Any, positions_m: np.ndarray) -> None:
    """``positions_m`` is (0 or 1, 3). With no position, the object is hidden."""
    handle.visible = bool(len(positions_m))
    for position_m in positions_m:
        handle.position = position_m


def place_copies(handle: Any, positions_m: np.ndarray, sizes: np.ndarray) -> None:
    handle.visible = bool(len(positions_m))
    if len(positions_m):
        handle.batched_wxyzs = np.tile(NO_ROTATION, (len(positions_m), 1))
        handle.batched_positions, handle.batched_scales = positions_m, sizes


def place_lines(handle: Any, pieces_m: np.ndarray) -> None:
    handle.visible = bool(len(pieces_m))
    if len(pieces_m):
        handle.points = pieces_m
