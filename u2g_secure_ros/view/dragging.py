"""Dragging an eavesdropper over the ground."""

from collections.abc import Callable
from typing import Any

import numpy as np

from u2g_secure_ros.messages.snapshot import rim_m
from u2g_secure_ros.view.scene import Scene
from u2g_secure_ros.view.shapes import PURPLE, segments

# Given where the user took hold, it returns what sends that eavesdropper to a point, or None if nobody is there.
Grab = Callable[[np.ndarray], Callable[[np.ndarray], None] | None]
_FARTHEST_M = 200.0  # from the camera. Near the horizon, a pixel is a very long way.


class Dragging:
    """A ring marks where the last one was sent."""

    def __init__(self, scene: Scene, grab: Grab) -> None:
        self._grab = grab
        self._send: Callable[[np.ndarray], None] | None = None
        self._ring = scene.add_lines("/sent", segments(rim_m((0, 0, 0.7), 0.15)), PURPLE, 3)
        self._ring.visible = False
        scene.people.on_drag(self._on_drag)

    async def _on_drag(self, event: Any) -> None:
        """viser keeps the phases in order only for a coroutine."""
        if event.phase == "start":
            self._send = self._grab(np.array(event.start_position))
        eye_m = event.client.camera.position
        ray_m = event.end_position - eye_m
        if self._send and eye_m[2] * ray_m[2] < 0:
            offset_m = -eye_m[2] / ray_m[2] * ray_m
            if np.linalg.norm(offset_m) < _FARTHEST_M:
                self._ring.position, self._ring.visible = eye_m + offset_m, True
                self._send(eye_m + offset_m)
