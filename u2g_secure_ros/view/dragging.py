"""Dragging an eavesdropper over the ground."""

from collections.abc import Callable
from typing import Any

import numpy as np

from u2g_secure_ros.messages.snapshot import rim_m
from u2g_secure_ros.view.painter import add_lines
from u2g_secure_ros.view.scene import Scene
from u2g_secure_ros.view.shapes import segments
from u2g_secure_ros.view.style import PURPLE

Send = Callable[[np.ndarray], None]  # sends one eavesdropper to a point
Grab = Callable[[np.ndarray], Send | None]  # takes hold of the eavesdropper at a point, if anybody is there
_FARTHEST_M = 200.0  # from the camera. Near the horizon, a pixel is a very long way.
_RING_RADIUS_M, _RING_HEIGHT_M = 0.7, 0.15


class Dragging:
    """A ring marks where the last eavesdropper was sent."""

    def __init__(self, scene: Scene, grab: Grab) -> None:
        self._grab = grab
        self._send: Send | None = None
        ring_m = segments(rim_m((0, 0, _RING_RADIUS_M), _RING_HEIGHT_M))
        self._ring = add_lines(scene.api, "/sent", ring_m, PURPLE, width_px=3)
        self._ring.visible = False
        scene.people.on_drag(self._on_drag)

    async def _on_drag(self, event: Any) -> None:
        """viser keeps the phases in order only for a coroutine."""
        if event.phase == "start":
            self._send = self._grab(np.array(event.start_position))
        ground_m = _on_the_ground_m(event.client.camera.position, np.array(event.end_position))
        if self._send and ground_m is not None:
            self._ring.position, self._ring.visible = ground_m, True
            self._send(ground_m)


def _on_the_ground_m(camera_m: np.ndarray, pointed_at_m: np.ndarray) -> np.ndarray | None:
    """Where the ray from the camera through a point meets z = 0, if it does so within reach."""
    ray_m = pointed_at_m - camera_m
    if camera_m[2] * ray_m[2] >= 0:
        return None
    offset_m = -camera_m[2] / ray_m[2] * ray_m
    return camera_m + offset_m if np.linalg.norm(offset_m) < _FARTHEST_M else None
