"""The 3D scene: the site, the UAV and the people."""

from typing import Any

import numpy as np
from viser import SceneApi

from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.model.quaternions import from_euler
from u2g_secure_ros.view import shapes
from u2g_secure_ros.view.painter import (
    SHADOWLESS,
    add_copies,
    add_label,
    add_lines,
    add_mesh,
    place,
    place_copies,
    place_lines,
)
from u2g_secure_ros.view.shapes import segments
from u2g_secure_ros.view.site import draw_site
from u2g_secure_ros.view.style import AMBER, BLACK, BROWN, GREEN, GREY, PURPLE, RED
from u2g_secure_ros.view.trail import Trail

# Poses come only twice a second, so at each drawing the UAV glides this share of the way to its latest one.
_GLIDE_SHARE = 0.35
_GLIDE_RANGE_M = 0.02, 3.0  # a shorter or a longer way is made at once
_DISC_SIGMAS = 2.0
_DISC_LIFT_M = (0, 0, 0.08)  # above the leak map
_LEAST_DISC_M = 1e-3  # a mesh cannot be scaled to nothing
_LABEL_LIFT_M = (0, 0, 0.9)
_MOST_LABELLED_EAVESDROPPERS = 6  # in a crowd, labels would hide the scene
_NO_LINE_M = np.zeros((1, 2, 3))


class Scene:
    def __init__(self, api: SceneApi) -> None:
        self.api = api
        self._layout: Layout | None = None
        api.configure_default_lights(cast_shadow=False)
        self._uav = _add_uav(api)
        self._goal = api.add_icosphere("/goal", 0.3, AMBER, subdivisions=2, visible=False, **SHADOWLESS)
        self._destination = add_mesh(api, "/destination", shapes.STATION, GREEN, visible=False)
        self.people = add_copies(api, "/eavesdroppers", shapes.PERSON, PURPLE)
        self._error_discs = add_copies(api, "/uncertainty", shapes.DISC, PURPLE, opacity=0.35)
        self._path = add_lines(api, "/path", _NO_LINE_M, BROWN, width_px=2)
        self._plumb_line = add_lines(api, "/plumb", _NO_LINE_M, GREY, width_px=1)
        self._link = add_lines(api, "/link", _NO_LINE_M, GREEN, width_px=3)
        self._way_to_goal = add_lines(api, "/way", _NO_LINE_M, AMBER, width_px=2)
        self._uav_label = add_label(api, "/labels/uav", "UAV")
        self._destination_label = add_label(api, "/labels/destination", "destination")
        self._people_labels = [
            add_label(api, f"/labels/eavesdropper{index}", "eavesdropper")
            for index in range(_MOST_LABELLED_EAVESDROPPERS)
        ]
        self._draw_labels(*np.zeros((3, 0, 3)))

    def draw(self, now: Snapshot, trail: Trail, sending: bool) -> None:
        self.draw_layout(now.layout)
        uav_m = self._move_uav(now)
        place(self._goal, now.goal_m)
        place(self._destination, _feet_m(now.destination_m))
        place_lines(self._path, trail.segments_m(uav_m))
        place_lines(self._plumb_line, _line_m(uav_m, uav_m * (1, 1, 0)))
        place_lines(self._link, _line_m(uav_m, now.destination_m if sending else ()))
        place_lines(self._way_to_goal, _line_m(uav_m, now.goal_m))
        self._draw_people(now)
        self._draw_labels(uav_m, _heads_m(now.destination_m), _heads_m(now.eavesdroppers_m))

    def draw_layout(self, layout: Layout) -> None:
        if layout == self._layout:
            return
        if self._layout is not None:
            self.api.remove_by_name("/site")
            self._layout = None
        draw_site(self.api, layout)
        self._layout = layout

    def _move_uav(self, now: Snapshot) -> np.ndarray:
        """Returns where the UAV is now drawn, (0 or 1, 3)."""
        uav_m, lag_m = now.uav_m, self._uav.position - now.uav_m
        shortest_m, longest_m = _GLIDE_RANGE_M
        if self._uav.visible and shortest_m < np.linalg.norm(lag_m) < longest_m:
            uav_m = uav_m + (1 - _GLIDE_SHARE) * lag_m
        place(self._uav, uav_m)
        for attitude_rad in now.uav_attitude_rad:
            x, y, z, w = from_euler(*attitude_rad)
            self._uav.wxyz = w, x, y, z
        return uav_m

    def _draw_people(self, now: Snapshot) -> None:
        feet_m = _feet_m(now.eavesdroppers_m)
        radii_m = np.maximum(_DISC_SIGMAS * now.eavesdropper_sigmas_m, _LEAST_DISC_M)
        place_copies(self.people, feet_m, np.ones(len(feet_m)))
        place_copies(self._error_discs, feet_m + _DISC_LIFT_M, radii_m)

    def _draw_labels(self, uav_m: np.ndarray, destination_m: np.ndarray, people_m: np.ndarray) -> None:
        place(self._uav_label, uav_m + _LABEL_LIFT_M)
        place(self._destination_label, destination_m + _LABEL_LIFT_M)
        for index, label in enumerate(self._people_labels):
            place(label, people_m[index : index + 1] + _LABEL_LIFT_M)


def _add_uav(api: SceneApi) -> Any:
    """A quadcopter, larger than life, with an arrow along its nose."""
    uav = api.add_frame("/uav", show_axes=False, visible=False)
    hubs_m = 0.6 * np.array([(1, 1, 0), (-1, -1, 0), (1, -1, 0), (-1, 1, 0)])
    add_lines(api, "/uav/arms", hubs_m.reshape(2, 2, 3), BLACK, width_px=4)
    for index, hub_m in enumerate(hubs_m):
        add_mesh(api, f"/uav/rotor{index}", shapes.DISC, BLACK, scale=0.42, position=hub_m)
    nose_m = np.array([[(0, 0, 0), (3.2, 0, 0)]])
    api.add_arrows("/uav/heading", nose_m, RED, shaft_radius=0.08, head_radius=0.28, head_length=0.7)
    return uav


def _line_m(start_m: Any, end_m: Any) -> np.ndarray:
    """The one piece between two points, each (0 or 1, 3), or no piece if either is missing."""
    return segments(np.array([*start_m, *end_m]).reshape(-1, 3))


def _feet_m(antennas_m: np.ndarray) -> np.ndarray:
    """A figure's antenna is at the sensed point, unless the figure would then sink into the ground."""
    return antennas_m - np.clip(antennas_m * (0, 0, 1), 0, shapes.ANTENNA_HEIGHT_M)


def _heads_m(antennas_m: np.ndarray) -> np.ndarray:
    return _feet_m(antennas_m) + (0, 0, shapes.ANTENNA_HEIGHT_M)
