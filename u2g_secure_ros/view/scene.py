"""The 3D scene: the site, the UAV and the people."""

from collections import deque
from typing import Any

import numpy as np
from viser import SceneApi

from u2g_secure_ros.messages.snapshot import Layout, Snapshot, rim_m
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.view import shapes
from u2g_secure_ros.view.shapes import AMBER, BLACK, BLUE, GREEN, GREY, PURPLE, Mesh, segments

_SHADOWLESS: dict[str, Any] = {"cast_shadow": False, "receive_shadow": False}
_PATH_POINTS, _PATH_SPACING_M = 300, 0.25
_GLIDE = 0.35  # of the way to the UAV's last pose, at each drawing: poses come only twice a second
_LEAP_M = 3.0


class Scene:
    def __init__(self, api: SceneApi) -> None:
        self._api = api
        self._layout: Layout | None = None
        self._path: deque[np.ndarray] = deque(maxlen=_PATH_POINTS)
        api.configure_default_lights(cast_shadow=False)
        self._uav = self._add_uav()
        self._goal = api.add_icosphere("/goal", 0.3, AMBER, subdivisions=2, visible=False, **_SHADOWLESS)
        self._destination = self._mesh("/destination", shapes.STATION, GREEN, visible=False)
        self._lines = {
            name: self.add_lines(f"/{name}", np.zeros((1, 2, 3)), colour, width)
            for name, colour, width in (("path", BLACK, 2), ("plumb", GREY, 1), ("link", GREEN, 3), ("way", AMBER, 2))
        }
        self.people = self._crowd("/eavesdroppers", shapes.PERSON, None)
        self._doubts = self._crowd("/uncertainty", shapes.DISC, 0.35)

    def remember(self, snapshot: Snapshot) -> None:
        for position_m in snapshot.uav_m:
            if not self._path or np.linalg.norm(position_m - self._path[-1]) > _PATH_SPACING_M:
                self._path.append(position_m)

    def forget(self) -> None:
        self._path.clear()

    def draw(self, now: Snapshot, sending: bool) -> None:
        self.draw_layout(now.layout)
        uav_m = self._glide(now)
        _place(self._goal, now.goal_m)
        _place(self._destination, _feet_m(now.destination_m))
        ends_m = {"plumb": uav_m * (1, 1, 0), "link": now.destination_m if sending else (), "way": now.goal_m}
        lines_m = {name: np.array([*uav_m, *end_m]).reshape(-1, 3) for name, end_m in ends_m.items()}
        for name, line_m in {**lines_m, "path": np.array(self._path).reshape(-1, 3)}.items():
            self._lines[name].visible = len(line_m) > 1
            if len(line_m) > 1:
                self._lines[name].points = segments(line_m)
        feet_m = _feet_m(now.eavesdroppers_m)
        _gather(self.people, feet_m, np.ones(len(feet_m)))
        _gather(self._doubts, feet_m + (0, 0, 0.08), np.maximum(2 * now.eavesdropper_sigmas_m, 1e-3))

    def draw_layout(self, layout: Layout) -> None:
        if layout == self._layout:
            return
        if self._layout is not None:
            self._api.remove_by_name("/site")
        self._layout, (x, y, radius_m) = layout, layout.tether_m
        self._api.add_frame("/site", show_axes=False)
        lines: dict[str, Any] = {"cell_size": 2, "section_size": 10, "section_color": (190, 190, 190)}
        self._api.add_grid("/site/ground", infinite_grid=True, fade_distance=250, shadow_opacity=0, **lines)
        sleeve = shapes.turned([(radius_m, layout.floor_m), (radius_m, layout.ceiling_m)])
        self._mesh("/site/tether", sleeve, BLUE, opacity=0.08, position=(x, y, 0))
        rims_m = [segments(rim_m(layout.tether_m, z_m)) for z_m in (layout.floor_m, layout.ceiling_m)]
        self.add_lines("/site/heights", np.vstack(rims_m), BLUE, 2)
        self.add_lines("/site/footprint", segments(rim_m(layout.tether_m, 0.1))[::2], BLUE, 1.5)
        if layout.watched_m:
            self.add_lines("/site/watched", segments(rim_m(layout.watched_m, 0.1)), GREEN, 2)
        if layout.walls_m:
            corners_m = layout.wall_corners_m
            self._mesh("/site/walls", shapes.panes(corners_m), GREY, opacity=0.4)
            self.add_lines("/site/edges", np.vstack([segments(c[[0, 1, 2, 3, 0]]) for c in corners_m]), GREY, 1.5)

    def add_lines(self, name: str, pieces_m: np.ndarray, colour: tuple[int, int, int], pixels: float) -> Any:
        return self._api.add_line_segments(name, pieces_m, colour, thickness=pixels, thickness_units="screen")

    def _glide(self, now: Snapshot) -> np.ndarray:
        """Where the UAV is now drawn, (0 or 1, 3)."""
        uav_m, behind_m = now.uav_m, self._uav.position - now.uav_m
        if self._uav.visible and 0.02 < np.linalg.norm(behind_m) < _LEAP_M:
            uav_m = uav_m + (1 - _GLIDE) * behind_m
        _place(self._uav, uav_m)
        for attitude_rad in now.uav_attitude_rad:
            self._uav.wxyz = np.roll(from_euler(*attitude_rad), 1)
        return uav_m

    def _add_uav(self) -> Any:
        """A quadcopter, larger than life, with an arrow along its nose."""
        uav = self._api.add_frame("/uav", show_axes=False, visible=False)
        hubs_m = 0.6 * np.array([(1, 1, 0), (-1, -1, 0), (1, -1, 0), (-1, 1, 0)])
        self.add_lines("/uav/arms", hubs_m.reshape(2, 2, 3), BLACK, 4)
        for index, hub_m in enumerate(hubs_m):
            self._mesh(f"/uav/rotor{index}", shapes.DISC, BLACK, scale=0.42, position=hub_m)
        nose_m = np.array([[(0, 0, 0), (3.2, 0, 0)]])
        self._api.add_arrows("/uav/heading", nose_m, shapes.RED, shaft_radius=0.08, head_radius=0.28, head_length=0.7)
        return uav

    def _mesh(self, name: str, mesh: Mesh, colour: tuple[int, int, int], **options: Any) -> Any:
        return self._api.add_mesh_simple(name, mesh[0], mesh[1], color=colour, side="double", **_SHADOWLESS, **options)

    def _crowd(self, name: str, mesh: Mesh, opacity: float | None) -> Any:
        one = np.array([(1.0, 0, 0, 0)]), np.zeros((1, 3))
        options: dict[str, Any] = {"opacity": opacity, "lod": "off", "visible": False, **_SHADOWLESS}
        return self._api.add_batched_meshes_simple(
            name, *mesh, *one, batched_scales=np.ones(1), batched_colors=PURPLE, **options
        )


def _feet_m(antennas_m: np.ndarray) -> np.ndarray:
    return antennas_m - np.clip(antennas_m * (0, 0, 1), 0, shapes.PERSON_M)


def _place(handle: Any, positions_m: np.ndarray) -> None:
    handle.visible = bool(len(positions_m))
    for position_m in positions_m:
        handle.position = position_m


def _gather(handle: Any, positions_m: np.ndarray, sizes: np.ndarray) -> None:
    handle.visible = bool(len(positions_m))
    if len(positions_m):
        handle.batched_wxyzs = np.tile((1.0, 0, 0, 0), (len(positions_m), 1))
        handle.batched_positions, handle.batched_scales = positions_m, sizes
