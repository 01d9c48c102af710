"""Ground nodes that walk their laps inside Gazebo, on its own clock and with its stock systems alone."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from u2g_secure_ros.settings.scenario import GroundNode
from u2g_secure_ros.sim.gazebo.sdf import NO_OFFSET, PHYSICS_STEP_S, WORLD_NAME, add, add_static_model, text
from u2g_secure_ros.sim.routes import Routes, lap

_STEP_MS = round(1000 * PHYSICS_STEP_S)
_LONGEST_LAP_S = 1e6  # Gazebo counts a delay in 32-bit milliseconds
_WAYPOINT_SPACING_M, _MOST_WAYPOINTS = 0.5, 2000  # for Gazebo Classic's spline
_NANOSECONDS_PER_MS = 10**6


def walks(node: GroundNode) -> bool:
    return 0 < _lap_length_m(node) < node.speed_mps * _LONGEST_LAP_S


def add_actor(world: Element, name: str, node: GroundNode) -> Element:
    """For Gazebo Classic, whose spline needs close waypoints to keep to the route. Returns the link."""
    actor = add(world, "actor", {}, name=name)
    link = add(actor, "link", {}, name="link")
    script = add(actor, "script", {"loop": "true", "auto_start": "true"})
    trajectory = add(script, "trajectory", {}, id="0", type="lap")
    length_m, routes = _lap_length_m(node), Routes([node])
    count = min(math.ceil(length_m / _WAYPOINT_SPACING_M) + 2, _MOST_WAYPOINTS)
    for time_s in np.linspace(0, length_m / node.speed_mps, count).tolist():
        add(trajectory, "waypoint", {"time": (time_s,), "pose": (*routes.at(time_s)[0], 0, 0, 0)})
    return link


def add_driven_model(world: Element, name: str, node: GroundNode) -> Element:
    """For modern Gazebo, whose actors move only on the screen. Returns the link.

    A message on the model's ``lap`` topic puts it at its start, sets each leg's velocity after that leg's delay, and
    repeats itself after a lap. The delays are whole steps of simulated time, so that each leg ends at its corner.
    """
    model = add(world, "model", {"pose": (*node.position_m, 0, 0, 0)}, name=name)
    link = add(model, "link", {"gravity": "false"}, name="link")
    add(model, "plugin", {}, filename="gz-sim-velocity-control-system", name="gz::sim::systems::VelocityControl")
    corners_m, walked_m = lap(node)
    elapsed_ms = 0
    for leg_m, end_m in zip(np.diff(corners_m, axis=0), walked_m[1:], strict=True):
        duration_ms = _STEP_MS * max(1, round((1000 * end_m / node.speed_mps - elapsed_ms) / _STEP_MS))
        velocity_mps = 1000 * leg_m / duration_ms
        start_leg = _add_trigger(model, "Empty", _lap_topic(name), elapsed_ms)
        _add_output(start_leg, "Twist", f"/model/{name}/cmd_vel", f"linear {_vector(velocity_mps)}")
        if elapsed_ms == 0:
            _add_move_to_start(start_leg, name, node)
        elapsed_ms += duration_ms
    start_next_lap = _add_trigger(model, "Empty", _lap_topic(name), elapsed_ms)
    _add_output(start_next_lap, "Empty", _lap_topic(name))
    return link


def add_starter(world: Element, names: Sequence[str]) -> None:
    """Starts the first laps at the second step. It is a model: a plugin of the world would displace PX4's own."""
    add_static_model(world, "starter", NO_OFFSET)
    plugin = _add_trigger(world[-1], "Clock", f"/world/{WORLD_NAME}/clock", 0)
    clock_input = plugin[0]
    for field, value in (("sim.sec", 0), ("sim.nsec", 2 * _STEP_MS * _NANOSECONDS_PER_MS)):
        add(clock_input, "match", {}, field=field).text = str(value)
    for name in names:
        _add_output(plugin, "Empty", _lap_topic(name))


def _lap_length_m(node: GroundNode) -> float:
    _, walked_m = lap(node)
    return walked_m[-1]


def _add_move_to_start(plugin: Element, name: str, node: GroundNode) -> None:
    """So that rounding errors do not add up from lap to lap."""
    request = {"reqType": "gz.msgs.Pose", "reqMsg": f"name: '{name}' position {_vector(node.position_m)}"}
    reply = {"repType": "gz.msgs.Boolean", "timeout": "1000"}  # in milliseconds
    add(plugin, "service", {}, name=f"/world/{WORLD_NAME}/set_pose", **request, **reply)


def _add_trigger(model: Element, kind: str, topic: str, delay_ms: int) -> Element:
    """A plugin that sends its outputs ``delay_ms`` after each message of that kind on ``topic``."""
    system = {"filename": "gz-sim-triggered-publisher-system", "name": "gz::sim::systems::TriggeredPublisher"}
    plugin = add(model, "plugin", {}, **system)
    add(plugin, "input", {}, type=f"gz.msgs.{kind}", topic=topic)
    add(plugin, "delay_ms", {}).text = str(delay_ms)
    return plugin


def _add_output(plugin: Element, kind: str, topic: str, message: str = "") -> None:
    add(plugin, "output", {}, type=f"gz.msgs.{kind}", topic=topic).text = message


def _lap_topic(name: str) -> str:
    return f"/model/{name}/lap"


def _vector(numbers: Sequence[float] | np.ndarray) -> str:
    return "{{x: {} y: {} z: {}}}".format(*text(tuple(numbers)).split())
