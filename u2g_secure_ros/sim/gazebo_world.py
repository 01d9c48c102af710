"""A scenario as one self-contained SDF world, for Gazebo Classic and modern Gazebo alike."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from u2g_secure_ros.settings.scenario import GroundNode, Scenario

WORLD_NAME = "u2g_secure"
_PX4_HOME = (47.397742, 8.545594, 488.0)  # where PX4's own simulations are
_GRASS, _GREY = "0.45 0.55 0.4 1", "0.25 0.25 0.25 1"
_AMBER, _BLUE, _RED = "0.95 0.7 0.1 1", "0.1 0.35 0.9 1", "0.85 0.1 0.1 1"
_RIM_SEGMENTS = 48
_Shape = tuple[str, dict[str, object]]


def world_origin(scenario: Scenario) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and altitude in metres, of the world frame's origin."""
    given = (scenario.px4.origin_latitude_deg, scenario.px4.origin_longitude_deg, scenario.px4.origin_altitude_m)
    latitude, longitude, altitude = (home if own is None else own for own, home in zip(given, _PX4_HOME, strict=True))
    return latitude, longitude, altitude


def spawn_pose(scenario: Scenario) -> tuple[float, ...]:
    """Just above the charging station, at the heading to hold."""
    return (*scenario.uav.start_m[:2], 0.2, 0.0, 0.0, math.radians(scenario.uav.yaw_deg))


def world_sdf(scenario: Scenario, vehicle_uri: str = "") -> str:
    """The world's text. Only the ground collides, and nothing outside the file is needed but ``vehicle_uri``."""
    root = Element("sdf", version="1.6")
    root.append(ElementTree.Comment(" Made from a scenario by u2g-secure world. Change the scenario, not this file. "))
    world = ElementTree.SubElement(root, "world", name=WORLD_NAME)
    _add_environment(world, scenario)
    _add_camera(world, scenario)
    _add_ground(world, scenario)
    _add_station(world, scenario)
    _add_ground_node(world, "destination", scenario.destination, _BLUE)
    for index, node in enumerate(scenario.eavesdroppers):
        _add_ground_node(world, f"eavesdropper_{index}", node, _RED)
    if vehicle_uri:
        _add(world, "include", {"uri": vehicle_uri, "pose": spawn_pose(scenario)})
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _add_environment(world: Element, scenario: Scenario) -> None:
    # PX4's lockstep needs exactly this step and rate.
    physics = {"max_step_size": 0.004, "real_time_factor": 1, "real_time_update_rate": 250}
    _add(world, "physics", physics, name="px4", type="ode")
    latitude, longitude, altitude = world_origin(scenario)
    place = {"latitude_deg": latitude, "longitude_deg": longitude, "elevation": altitude, "heading_deg": 0}
    _add(world, "spherical_coordinates", {"surface_model": "EARTH_WGS84", "world_frame_orientation": "ENU", **place})
    _add(world, "scene", {"ambient": "0.6 0.6 0.6 1", "background": "0.7 0.8 0.9 1", "shadows": "false"})
    sun = {"pose": (0, 0, 100, 0, 0, 0), "diffuse": "0.8 0.8 0.8 1", "direction": (-0.3, 0.4, -0.9)}
    _add(world, "light", sun, name="sun", type="directional")


def _reach_m(scenario: Scenario) -> float:
    """How far from the anchor there is anything to see."""
    nodes = (scenario.destination, *scenario.eavesdroppers)
    points = [point for node in nodes for point in (node.position_m, *node.waypoints_m)]
    return max(scenario.uav.d_max_m, *(math.dist(scenario.uav.start_m, point) for point in points))


def _add_camera(world: Element, scenario: Scenario) -> None:
    """From the south, with everything in view. Gazebo Classic alone reads this."""
    (x, y, _), reach_m = scenario.uav.start_m, _reach_m(scenario)
    _add(_add(world, "gui", {}), "camera", {"pose": (x, y - 1.8 * reach_m, reach_m, 0, 0.45, math.pi / 2)}, name="view")


def _add_ground(world: Element, scenario: Scenario) -> None:
    x, y, _ = scenario.uav.start_m
    side_m = 2 * _reach_m(scenario) + 200
    link = _add_model(world, "ground", (x, y, 0, 0, 0, 0))
    plane: dict[str, object] = {"normal": (0, 0, 1), "size": (side_m, side_m)}
    _add(_add(_add(link, "collision", {}, name="ground"), "geometry", {}), "plane", plane)
    _add_visual(link, "grass", (0, 0, 0, 0, 0, 0), ("plane", plane), _GRASS)


def _add_station(world: Element, scenario: Scenario) -> None:
    """The pad under the anchor, and the tether's rim drawn on the ground."""
    link = _add_model(world, "charging_station", (*scenario.uav.start_m[:2], 0, 0, 0, 0))
    _add_visual(link, "pad", (0, 0, 0.01, 0, 0, 0), ("cylinder", {"radius": 1, "length": 0.02}), _GREY)
    _add_visual(link, "laser", (0, 0, 0.015, 0, 0, 0), ("cylinder", {"radius": 0.3, "length": 0.03}), _AMBER)
    angles = [math.tau * index / _RIM_SEGMENTS for index in range(_RIM_SEGMENTS + 1)]
    radius_m = scenario.uav.d_max_m
    _add_line(link, "tether", [(radius_m * math.cos(angle), radius_m * math.sin(angle)) for angle in angles], _AMBER)


def _add_ground_node(world: Element, name: str, node: GroundNode, colour: str) -> None:
    """A post with a bar along its array. One that walks has its route drawn on the ground."""
    link = _add_model(world, name, (*node.position_m, 0, 0, math.radians(node.yaw_deg or 0.0)))
    _add_visual(link, "post", (0, 0, 0.75, 0, 0, 0), ("cylinder", {"radius": 0.25, "length": 1.5}), colour)
    _add_visual(link, "array", (0, 0, 1.55, 0, 0, 0), ("box", {"size": (1.2, 0.15, 0.1)}), colour)
    if node.waypoints_m:
        route = [point[:2] for point in (node.position_m, *node.waypoints_m, node.position_m)]
        _add_line(_add_model(world, f"{name}_route", (0, 0, 0, 0, 0, 0)), "leg", route, colour)


def _add_line(link: Element, name: str, points_m: Sequence[tuple[float, float]], colour: str) -> None:
    for index, ((x0, y0), (x1, y1)) in enumerate(pairwise(points_m)):
        if (length_m := math.hypot(x1 - x0, y1 - y0)) > 1e-3:
            pose = ((x0 + x1) / 2, (y0 + y1) / 2, 0.01, 0, 0, math.atan2(y1 - y0, x1 - x0))
            _add_visual(link, f"{name}_{index}", pose, ("box", {"size": (length_m, 0.15, 0.02)}), colour)


def _add_model(world: Element, name: str, pose: Sequence[float]) -> Element:
    """A static model. Returns its one link."""
    return _add(_add(world, "model", {"static": "true", "pose": pose}, name=name), "link", {}, name="link")


def _add_visual(link: Element, name: str, pose: Sequence[float], shape: _Shape, colour: str) -> None:
    visual = _add(link, "visual", {"pose": pose}, name=name)
    _add(_add(visual, "geometry", {}), *shape)
    _add(visual, "material", {"ambient": colour, "diffuse": colour})


def _add(parent: Element, tag: str, children: Mapping[str, object], **attributes: str) -> Element:
    element = ElementTree.SubElement(parent, tag, attributes)
    for name, value in children.items():
        ElementTree.SubElement(element, name).text = _text(value)
    return element


def _text(value: object) -> str:
    """Vectors are rounded, so that the text does not depend on the last bit of a sine."""
    if isinstance(value, tuple):
        return " ".join(f"{round(number, 6) + 0.0:.14g}" for number in value)
    return str(value)
