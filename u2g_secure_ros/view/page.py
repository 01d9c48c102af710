"""The page of the live view.

Snapshots come in on any thread. One thread has the newest drawn ten times a second, on viser's event loop. Another
computes the leak map, which is too slow for that loop.
"""

import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.report.maps.ground import node_positions_m
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.view.dragging import Dragging, Grab
from u2g_secure_ros.view.expiry import MAX_AGE_S
from u2g_secure_ros.view.leaks import leak_image, square_m
from u2g_secure_ros.view.panel import Panel, RateHistory
from u2g_secure_ros.view.scene import Scene
from u2g_secure_ros.view.server import Server
from u2g_secure_ros.view.status import reconciled
from u2g_secure_ros.view.trail import Trail

_LOG = logging.getLogger(__name__)
_PERIOD_S = 0.1
_MAP_REST = 2.0  # after each leak map, as a multiple of the time that it took
_MAP_HEIGHT_M = 0.03  # just above the ground's grid
_REPEAT_ERROR_S = 30.0  # an error that recurs at every drawing is logged this often
_CAMERA_OFFSET = np.array([0.35, -1.15, 0.75])  # from the south and above, in widths of the site
_CAMERA_AIM = 0.2  # the height that it looks at, as a share of the ceiling's
_CAMERA_FIELD_RAD = 0.7
_CAMERA_RANGE = 100  # in widths of the site


@dataclass(frozen=True, eq=False)
class _LeakMap:
    of: Snapshot
    image: np.ndarray
    centre_m: np.ndarray
    side_m: float


class Page:
    """It prints its address. Only with ``grab`` can a user act on anything.

    A ``live`` page shows the state as unknown once the snapshots stop. Every page does once its connection stops.
    """

    def __init__(self, scenario: Scenario, grab: Grab | None = None, live: bool = True, title: str = "") -> None:
        self._scenario, self._live = scenario, live
        self._lock = threading.Lock()  # guards what ``show`` changes
        self._now: Snapshot | None = None
        self._heard_at_s = 0.0
        self._conditions: Sequence[str] = ()
        self._trail, self._rates = Trail(), RateHistory()
        self._leak_map: _LeakMap | None = None
        self._logged_at_s: dict[tuple[str, type], float] = {}
        self._closed = threading.Event()

        self.server = Server(scenario.view)
        self.server.call(lambda: self._build(grab, title))
        self._drawing = threading.Thread(target=self._keep_drawing, daemon=True)
        self._drawing.start()
        threading.Thread(target=self._keep_mapping, daemon=True).start()
        print(f"The live view is at {self.server.address}", flush=True)

    def show(
        self, *snapshots: Snapshot, age_s: float = 0.0, afresh: bool = False, conditions: Sequence[str] = ()
    ) -> None:
        """The last snapshot is the present, and its oldest part was heard ``age_s`` ago.

        ``afresh``, or a clock that went back, drops the path and the rates so far. ``conditions`` are the assumptions
        on which a secure state depends.
        """
        with self._lock:
            for snapshot in map(reconciled, snapshots):
                if afresh or (self._now and snapshot.time_s < self._now.time_s):
                    self._trail, self._rates, self._leak_map, afresh = Trail(), RateHistory(), None, False
                self._trail.add(snapshot)
                self._rates.add(snapshot)
                self._now = snapshot
            self._heard_at_s, self._conditions = time.monotonic() - age_s, conditions

    def close(self) -> None:
        self._closed.set()
        self._drawing.join()
        self.server.call(lambda: self._panel.draw_unknown("the view has been stopped", expires=False))
        time.sleep(_PERIOD_S)  # viser cannot say when that has been sent
        self.server.stop()

    def _build(self, grab: Grab | None, title: str) -> None:
        self._scene = Scene(self.server.scene)
        self._panel = Panel(self.server.gui, grab is not None, title, shows_time=not self._live)
        self._dragging = Dragging(self._scene, grab) if grab else None
        blank = np.zeros((1, 1, 3), dtype=np.uint8)
        self._ground = self.server.scene.add_image("/leaks", blank, 1, 1, format="png", visible=False)
        self._drawn_map: _LeakMap | None = None
        layout = Layout.of(self._scenario)
        self._scene.draw_layout(layout)
        self._aim_camera(layout)

    def _aim_camera(self, layout: Layout) -> None:
        """At the tether and the destination, and at the scenario's eavesdroppers unless they are far out."""
        nodes_m = node_positions_m(self._scenario)  # the destination comes first
        centre_m, side_m = square_m(layout.tether_m, nodes_m[:1])
        is_near = np.abs(nodes_m[:, :2] - centre_m).max(axis=1) < side_m
        centre_m, side_m = square_m(layout.tether_m, nodes_m[is_near])
        width_m = max(side_m, 2 * layout.ceiling_m)
        aim_m = np.array([*centre_m, _CAMERA_AIM * layout.ceiling_m])
        camera = self.server.initial_camera
        camera.look_at, camera.position = aim_m, aim_m + width_m * _CAMERA_OFFSET
        camera.fov, camera.far = _CAMERA_FIELD_RAD, _CAMERA_RANGE * width_m

    def _age_s(self) -> float:
        return time.monotonic() - self._heard_at_s if self._live else 0.0

    def _keep_drawing(self) -> None:
        while not self._closed.wait(_PERIOD_S):
            try:
                self.server.call(self._draw_or_say_why_not)
            except Exception as error:  # the browser lets the state expire
                self._log("draw its status", error)

    def _draw_or_say_why_not(self) -> None:
        try:
            with self._lock:
                self._draw()
        except Exception as error:
            self._log("draw", error)
            self._panel.draw_unknown(f"the view could not draw the flight ({type(error).__name__}). Its log says why.")

    def _draw(self) -> None:
        now, age_s = self._now, self._age_s()
        if now is None:
            self._panel.draw_unknown("nothing has been heard from secure_hover yet")
            return
        is_fresh = age_s < MAX_AGE_S
        sending = is_fresh and not now.command.muted
        self._scene.draw(now, self._trail, sending)
        self._draw_leak_map(now, sending)
        if is_fresh:
            self._panel.draw(now, age_s, self._conditions, self._rates)
        else:
            self._panel.draw_unknown(f"nothing has been heard for {age_s:.0f} s")

    def _draw_leak_map(self, now: Snapshot, sending: bool) -> None:
        leak_map = self._leak_map
        if leak_map is None or not sending or abs(now.time_s - leak_map.of.time_s) > MAX_AGE_S:
            self._leak_map, self._ground.visible = None, False
            return
        if leak_map is not self._drawn_map:
            self._ground.image = leak_map.image
            self._ground.position = np.append(leak_map.centre_m, _MAP_HEIGHT_M)
            self._ground.render_width = self._ground.render_height = leak_map.side_m
            self._drawn_map = leak_map
        self._ground.visible = True

    def _keep_mapping(self) -> None:
        rest_s = _PERIOD_S
        while not self._closed.wait(rest_s):
            started_s = time.monotonic()
            try:
                self._update_leak_map()
            except Exception as error:
                self._leak_map = None
                self._log("compute the leak map", error)
            rest_s = _PERIOD_S + _MAP_REST * (time.monotonic() - started_s)

    def _update_leak_map(self) -> None:
        """The costly part, so it runs only while somebody watches a radio that sends."""
        now, latest = self._now, self._leak_map
        if now is None or now.command.muted or not len(now.uav_attitude_rad) or self._age_s() >= MAX_AGE_S:
            return
        if self.server.get_clients() and (latest is None or latest.of is not now):
            centre_m, side_m = square_m(now.layout.tether_m, now.destination_m)
            self._leak_map = _LeakMap(now, leak_image(self._scenario, now, centre_m, side_m), centre_m, side_m)

    def _log(self, task: str, error: Exception) -> None:
        kind, now_s = (task, type(error)), time.monotonic()
        if kind not in self._logged_at_s or now_s - self._logged_at_s[kind] > _REPEAT_ERROR_S:
            self._logged_at_s[kind] = now_s
            _LOG.error("The live view could not %s. It goes on trying.", task, exc_info=error)
