"""What RViz and Foxglove draw, and how the live view reads it back."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.messages.builders import Messages
from u2g_secure_ros.messages.snapshot import Circle, Layout, Snapshot, rim_m
from u2g_secure_ros.model.quaternions import IDENTITY, from_euler, to_euler
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.settings.scenario import Scenario

_ARROW, _LINE_STRIP, _LINE_LIST, _CUBE_LIST, _SPHERE_LIST, _TEXT, _TRIANGLE_LIST = 0, 4, 5, 6, 7, 9, 11
_ADD, _DELETE = 0, 2
_BLUE, _GREEN, _RED = (0.2, 0.5, 0.9, 1.0), (0.0, 0.62, 0.45, 1.0), (0.84, 0.25, 0.0, 1.0)
_AMBER, _WHITE, _GLASS = (0.9, 0.62, 0.0, 1.0), (1.0, 1.0, 1.0, 1.0), (0.7, 0.7, 0.7, 0.4)
# Namespace, type, size and colour.
_STYLES = {
    "tether": (_LINE_STRIP, 0.08, _BLUE),
    "destination": (_CUBE_LIST, 0.8, _GREEN),
    "eavesdroppers": (_SPHERE_LIST, 0.8, _RED),
    "target": (_SPHERE_LIST, 0.4, _AMBER),
    "uav": (_SPHERE_LIST, 0.6, _WHITE),
    "path": (_LINE_STRIP, 0.05, _WHITE),
    "state": (_TEXT, 0.7, _WHITE),
    "heading": (_ARROW, 0.15, _WHITE),
    "goal": (_CUBE_LIST, 0.4, _AMBER),
    "uncertainty": (_LINE_LIST, 0.05, _RED),
    "floor": (_LINE_STRIP, 0.04, _BLUE),
    "ceiling": (_LINE_STRIP, 0.04, _BLUE),
    "walls": (_TRIANGLE_LIST, 1.0, _GLASS),
    "watched": (_LINE_STRIP, 0.08, _GREEN),
}
_PATH_POINTS, _PATH_SPACING_M = 300, 0.25
_CROSS = 2 * np.array([(-1.0, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0)])  # in sigmas
_TRIANGLES = [0, 1, 2, 0, 2, 3]  # of a wall's corners


class Markers:
    """Building a message costs more than sending it, so whatever does not move is built once."""

    def __init__(self, messages: Messages) -> None:
        self._messages = messages
        self._path: deque[Any] = deque(maxlen=_PATH_POINTS)
        self._path_end_m = np.full(3, math.inf)
        self._scenario: Scenario | None = None
        self._standing: dict[str, list[Any]] = {}
        self._origin, self._nose = messages.pose((0, 0, 0), IDENTITY), self._points([(0, 0, 0), (1.5, 0, 0)])
        self._styles = {name: self._style(*style) for name, style in _STYLES.items()}
        self._secure = self._style(*_STYLES["uav"][:2], _GREEN)

    def draw(self, output: Output, scenario: Scenario) -> Any:
        """A MarkerArray, with every namespace each time."""
        messages, now = self._messages, Snapshot.of(output, Layout.of(scenario))
        if scenario is not self._scenario:
            self._scenario, self._standing = scenario, self._layout_points(now.layout, scenario.uav.start_m[2])
        for position_m in now.uav_m:
            if math.dist(position_m, self._path_end_m) > _PATH_SPACING_M:
                self._path.append(messages.point(position_m))
                self._path_end_m = position_m
        sigmas_m = now.eavesdropper_sigmas_m[:, None, None]
        points = {
            **self._standing,
            "destination": self._points(now.destination_m.tolist()),
            "eavesdroppers": self._points(now.eavesdroppers_m.tolist()),
            "target": self._points([] if output.target_m is None else [output.target_m]),
            "uav": self._points(now.uav_m),
            "path": list(self._path) if len(self._path) > 1 else [],
            "goal": self._points(now.goal_m),
            "uncertainty": self._points((now.eavesdroppers_m[:, None] + sigmas_m * _CROSS).reshape(-1, 3).tolist()),
        }
        above = messages.pose(np.add([*now.uav_m, scenario.uav.start_m][0], (0, 0, 1.5)), IDENTITY)
        label = f"{now.state} {now.command.secrecy_rate:.2f} bit/s/Hz"
        special = {"state": {"text": label, "pose": above, "action": _ADD}}
        if output.state is State.SECURE:
            special["uav"] = self._secure
        if len(now.uav_attitude_rad):
            points["heading"] = self._nose
            special["heading"] = {"pose": messages.pose(now.uav_m[0], from_euler(*now.uav_attitude_rad[0]))}

        header, markers = messages.header(now.time_s, scenario.frame_id), []
        for name, style in self._styles.items():
            listed = points.get(name, [])
            fields = {**style, "action": _ADD if listed else _DELETE, **special.get(name, {})}
            markers.append(
                messages.make("visualization_msgs/msg/Marker", header=header, ns=name, points=listed, **fields)
            )
        return messages.make("visualization_msgs/msg/MarkerArray", markers=markers)

    def _style(self, kind: int, size: float, colour: tuple[float, ...]) -> dict[str, Any]:
        make, width = self._messages.make, size * (2.5 if kind == _ARROW else 1)  # an arrow's y and z are its head's
        scale = make("geometry_msgs/msg/Vector3", x=size, y=width, z=width)
        rgba = make("std_msgs/msg/ColorRGBA", **dict(zip("rgba", colour, strict=True)))
        return {"type": kind, "scale": scale, "color": rgba, "pose": self._origin}

    def _points(self, points_m: Iterable) -> list[Any]:
        return list(map(self._messages.point, points_m))

    def _layout_points(self, layout: Layout, start_z_m: float) -> dict[str, list[Any]]:
        """A floor or a ceiling at the start's height is the tether's own ring."""
        lines: dict[str, Iterable] = {
            "tether": rim_m(layout.tether_m, start_z_m),
            "floor": rim_m(layout.tether_m, layout.floor_m) if layout.floor_m != start_z_m else [],
            "ceiling": rim_m(layout.tether_m, layout.ceiling_m) if layout.ceiling_m != start_z_m else [],
            "walls": layout.wall_corners_m[:, _TRIANGLES].reshape(-1, 3),
            "watched": layout.watched_boundary_m,
        }
        return {name: self._points(points_m) for name, points_m in lines.items()}


def snapshot_of(array: Any, state: str, reason: str, command: RadioCommand) -> Snapshot:
    """From what ``Markers.draw`` made. A namespace that a recording of an older release lacks is taken as empty."""
    named = {marker.ns: marker for marker in array.markers}

    def points_m(name: str) -> np.ndarray:
        listed = named[name].points if name in named else ()
        return np.array([(point.x, point.y, point.z) for point in listed], dtype=float).reshape(-1, 3)

    tether, watched, tracks_m = points_m("tether"), points_m("watched"), points_m("eavesdroppers")
    floor_m, ceiling_m = (float([*points_m(name), *tether][0][2]) for name in ("floor", "ceiling"))
    walls_m = tuple((*a[:2], *b) for a, _, b, *_ in points_m("walls").reshape(-1, len(_TRIANGLES), 3).tolist())
    layout = Layout(_circle(tether), floor_m, ceiling_m, walls_m, *_watched_area(watched))
    attitude_rad = np.zeros((0, 3))
    if len(points_m("heading")):
        turn = named["heading"].pose.orientation
        attitude_rad = np.array([to_euler((turn.x, turn.y, turn.z, turn.w))])
    ends_m = points_m("uncertainty")[1 :: len(_CROSS), 0]
    sigmas_m = (ends_m - tracks_m[:, 0]) / _CROSS[1, 0] if len(ends_m) else np.zeros(len(tracks_m))
    stamp = named["tether"].header.stamp
    places_m = points_m("uav"), attitude_rad, points_m("goal"), points_m("destination"), tracks_m, sigmas_m
    return Snapshot(stamp.sec + stamp.nanosec / 1e9, state, reason, command, layout, *places_m)


def _watched_area(boundary_m: np.ndarray) -> tuple[Circle | None, tuple[tuple[float, ...], ...]]:
    """The circle, or else the outline, that a closed line (n, 3) was drawn from."""
    if len(boundary_m):
        circle_m = _circle(boundary_m)
        if boundary_m.shape == rim_m(circle_m, 0.0).shape and np.allclose(boundary_m, rim_m(circle_m, 0.0)):
            return circle_m, ()
    return None, tuple((x, y) for x, y, _ in boundary_m[:-1].tolist())


def _circle(rim: np.ndarray) -> Circle:
    (east_m, y_m, _), west_m = rim[0].tolist(), float(rim[len(rim) // 2, 0])
    return (east_m + west_m) / 2, y_m, (east_m - west_m) / 2
