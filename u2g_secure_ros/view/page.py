"""The page. Snapshots come in on any thread, and two threads of its own draw the newest."""

import threading
import time

import numpy as np

from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.report.maps.ground import node_positions_m
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.view.dragging import Dragging, Grab
from u2g_secure_ros.view.leaks import leak_image, square_m
from u2g_secure_ros.view.panel import Panel
from u2g_secure_ros.view.scene import Scene
from u2g_secure_ros.view.server import Server

_PERIOD_S = 0.1
_SILENCE_S = 3.0
_MAP_REST = 2.0  # after each leak map, as a multiple of the time that it took


class Page:
    """It prints its address. Only with ``grab`` can a user act on anything.

    A ``live`` page disowns its state when the snapshots stop.
    """

    def __init__(self, scenario: Scenario, grab: Grab | None = None, live: bool = True) -> None:
        self.server = Server(scenario.view)
        self._scenario, self._live = scenario, live
        self._scene, self._panel = Scene(self.server.scene), Panel(self.server.gui, grab is not None)
        self._dragging = grab and Dragging(self._scene, grab)
        blank = np.zeros((1, 1, 3), dtype=np.uint8)
        self._map = self.server.scene.add_image("/leaks", blank, 1, 1, format="png", visible=False)
        self._now: Snapshot | None = None
        self._mapped: Snapshot | None = None
        self._heard_at = 0.0
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._frame(Layout.of(scenario))
        self._threads = [
            threading.Thread(target=work, daemon=True) for work in (self._keep_drawing, self._keep_mapping)
        ]
        for thread in self._threads:
            thread.start()
        print(f"The live view is at {self.server.address}", flush=True)

    def show(self, *snapshots: Snapshot, afresh: bool = False) -> None:
        """The last is the present. ``afresh``, or a clock that went back, drops the path and the rates so far."""
        with self._lock:
            if afresh or (self._now and snapshots[0].time_s < self._now.time_s):
                self._scene.forget()
                self._panel.forget()
            for snapshot in snapshots:
                self._scene.remember(snapshot)
                self._panel.remember(snapshot)
            self._now, self._heard_at = snapshots[-1], time.monotonic()

    def close(self) -> None:
        self._closed.set()
        self._threads[0].join()
        self._panel.draw_unknown("the view has been stopped")
        self._map.visible = False
        self.server.flush()
        time.sleep(_PERIOD_S)  # flush does not wait
        self.server.stop()

    def _frame(self, layout: Layout) -> None:
        """Look at the site from the south, with the scenario's eavesdroppers in sight unless they are far out."""
        self._scene.draw_layout(layout)
        nodes_m = node_positions_m(self._scenario)
        centre_m, side_m = square_m(layout.tether_m, nodes_m[:1])
        centre_m, side_m = square_m(layout.tether_m, nodes_m[np.abs(nodes_m[:, :2] - centre_m).max(axis=1) < side_m])
        middle_m, reach_m = np.array([*centre_m, 0.2 * layout.ceiling_m]), max(side_m, 2 * layout.ceiling_m)
        camera = self.server.initial_camera
        camera.look_at, camera.position = middle_m, middle_m + reach_m * np.array([0.35, -1.15, 0.75])
        camera.fov, camera.far = 0.7, 100 * reach_m

    def _doubt(self) -> str:
        if self._now is None:
            return "nothing has been heard from secure_hover yet"
        silence_s = time.monotonic() - self._heard_at
        return f"nothing has been heard for {silence_s:.0f} s" if self._live and silence_s > _SILENCE_S else ""

    def _keep_drawing(self) -> None:
        while not self._closed.wait(_PERIOD_S):
            with self._lock, self.server.atomic():
                now, doubt = self._now, self._doubt()
                sending = now is not None and not doubt and not now.command.muted
                if now is not None:
                    self._scene.draw(now, sending)
                if now is None or doubt:
                    self._panel.draw_unknown(doubt)
                else:
                    self._panel.draw(now)
                self._mapped = self._mapped if sending else None
                self._map.visible = self._mapped is not None

    def _keep_mapping(self) -> None:
        """The costly part: it runs only while somebody watches."""
        rest_s = _PERIOD_S
        while not self._closed.wait(rest_s):
            now, started, rest_s = self._now, time.monotonic(), _PERIOD_S
            if now is None or now is self._mapped or now.command.muted or self._doubt():
                continue
            if not len(now.uav_attitude_rad) or not self.server.get_clients():
                self._mapped = None
                continue
            centre_m, side_m = square_m(now.layout.tether_m, now.destination_m)
            image = leak_image(self._scenario, now, centre_m, side_m)
            with self._lock:
                if not self._closed.is_set():
                    self._map.image, self._map.position = image, np.append(centre_m, 0.03)
                    self._map.render_width = self._map.render_height = side_m
                    self._mapped = now
            rest_s += _MAP_REST * (time.monotonic() - started)
