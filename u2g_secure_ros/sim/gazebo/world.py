"""A scenario as one self-contained SDF world."""

import math
from collections.abc import Sequence
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from u2g_secure_ros.settings.declaration import Spec
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import GroundNode, Scenario, Uav, Wall
from u2g_secure_ros.sim.gazebo.sdf import (
    NO_OFFSET,
    PHYSICS_STEP_S,
    WORLD_NAME,
    add,
    add_solid,
    add_static_model,
    add_visual,
)
from u2g_secure_ros.sim.gazebo.walkers import add_actor, add_driven_model, add_starter, walks

PX4_HOME_DEG = (47.397742, 8.545594)  # where PX4's own simulations are
ELEVATION = Spec("float", 488.0, "m", "height of the simulated ground above mean sea level", minimum=-500, maximum=9000)
_GRASS, _GREY, _STONE = "0.45 0.55 0.4 1", "0.25 0.25 0.25 1", "0.7 0.66 0.6 1"
_AMBER, _BLUE, _RED = "0.95 0.7 0.1 1", "0.1 0.35 0.9 1", "0.85 0.1 0.1 1"
_SPAWN_HEIGHT_M = 0.2  # so that the vehicle's legs start clear of the ground
_GROUND_BORDER_M = 100  # of ground beyond everything else
_WALL_THICKNESS_M = 0.2
# The rest is only for the eye.
_CAMERA_DISTANCE, _CAMERA_PITCH_RAD = 1.8, 0.45  # the distance is in radii of the site
_PAD, _LASER = {"radius": 1, "length": 0.02}, {"radius": 0.3, "length": 0.03}
_RIM_SEGMENTS = 48
_POST_RADIUS_M, _POST_HEIGHT_M = 0.25, 1.5
_ARRAY_SIZE_M = (1.2, 0.15, 0.1)
_LINE_WIDTH_M, _LINE_HEIGHT_M, _SHORTEST_LINE_M = 0.15, 0.02, 1e-3


def ground_models(scenario: Scenario) -> dict[str, GroundNode]:
    """By their names in Gazebo, in the order of World's rows."""
    eavesdroppers = {f"eavesdropper_{index}": node for index, node in enumerate(scenario.eavesdroppers)}
    return {"destination": scenario.destination, **eavesdroppers}


def world_sdf(
    scenario: Scenario, vehicle_uri: str = "", *, classic: bool = False, elevation_m: float = ELEVATION.default
) -> str:
    """The world's text. The ground and the walls collide, and nothing outside the file is needed but ``vehicle_uri``.

    The elevation never comes from ``px4.origin_altitude_m``: a world that followed that setting would hide its error.
    """
    root = Element("sdf", version="1.6")
    root.append(ElementTree.Comment(" Made from a scenario by u2g-secure world. Change the scenario, not this file. "))
    world = ElementTree.SubElement(root, "world", name=WORLD_NAME)
    site_radius_m = _site_radius_m(scenario)
    _add_physics(world)
    _add_place_on_earth(world, scenario.px4, elevation_m)
    _add_light(world)
    _add_camera(world, scenario.uav, site_radius_m)
    _add_ground(world, scenario.uav, site_radius_m)
    _add_station(world, scenario.uav)
    for index, wall in enumerate(scenario.site.walls):
        _add_wall(world, f"wall_{index}", wall)
    models = ground_models(scenario)
    for name, node in models.items():
        _add_ground_node(world, name, node, classic)
    if not classic and (walkers := [name for name, node in models.items() if walks(node)]):
        add_starter(world, walkers)
    if vehicle_uri:
        on_the_station = (*scenario.uav.start_m[:2], _SPAWN_HEIGHT_M, 0, 0, math.radians(scenario.uav.yaw_deg))
        add(world, "include", {"uri": vehicle_uri, "pose": on_the_station})
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _add_physics(world: Element) -> None:
    steps_per_s = round(1 / PHYSICS_STEP_S)
    physics = {"max_step_size": PHYSICS_STEP_S, "real_time_factor": 1, "real_time_update_rate": steps_per_s}
    add(world, "physics", physics, name="px4", type="ode")


def _add_place_on_earth(world: Element, px4: Px4Settings, elevation_m: float) -> None:
    """Gazebo means the elevation above the ellipsoid, but PX4 takes its simulated GNSS height as above sea level."""
    latitude = PX4_HOME_DEG[0] if px4.origin_latitude_deg is None else px4.origin_latitude_deg
    longitude = PX4_HOME_DEG[1] if px4.origin_longitude_deg is None else px4.origin_longitude_deg
    place = {"latitude_deg": latitude, "longitude_deg": longitude, "elevation": elevation_m, "heading_deg": 0}
    add(world, "spherical_coordinates", {"surface_model": "EARTH_WGS84", "world_frame_orientation": "ENU", **place})


def _add_light(world: Element) -> None:
    add(world, "scene", {"ambient": "0.6 0.6 0.6 1", "background": "0.7 0.8 0.9 1", "shadows": "false"})
    sun = {"pose": (0, 0, 100, 0, 0, 0), "diffuse": "0.8 0.8 0.8 1", "direction": (-0.3, 0.4, -0.9)}
    add(world, "light", sun, name="sun", type="directional")


def _site_radius_m(scenario: Scenario) -> float:
    """How far from the anchor there is anything to see."""
    nodes = (scenario.destination, *scenario.eavesdroppers)
    points = [point for node in nodes for point in (node.position_m, *node.waypoints_m)]
    return max(scenario.uav.d_max_m, *(math.dist(scenario.uav.start_m, point) for point in points))


def _add_camera(world: Element, uav: Uav, site_radius_m: float) -> None:
    """From the south, with everything in view. Gazebo Classic alone reads this."""
    x, y, _ = uav.start_m
    pose = (x, y - _CAMERA_DISTANCE * site_radius_m, site_radius_m, 0, _CAMERA_PITCH_RAD, math.pi / 2)
    add(add(world, "gui", {}), "camera", {"pose": pose}, name="view")


def _add_ground(world: Element, uav: Uav, site_radius_m: float) -> None:
    x, y, _ = uav.start_m
    side_m = 2 * (site_radius_m + _GROUND_BORDER_M)
    link = add_static_model(world, "ground", (x, y, 0, 0, 0, 0))
    add_solid(link, "ground", ("plane", {"normal": (0, 0, 1), "size": (side_m, side_m)}), _GRASS)


def _add_wall(world: Element, name: str, wall: Wall) -> None:
    pose, length_m = _along(wall.from_m, wall.to_m, wall.height_m / 2)
    size_m = (length_m, _WALL_THICKNESS_M, wall.height_m)
    add_solid(add_static_model(world, name, pose), name, ("box", {"size": size_m}), _STONE)


def _add_station(world: Element, uav: Uav) -> None:
    """The pad under the anchor, and the tether's rim drawn on the ground."""
    link = add_static_model(world, "charging_station", (*uav.start_m[:2], 0, 0, 0, 0))
    for name, disc, colour in (("pad", _PAD, _GREY), ("laser", _LASER, _AMBER)):
        add_visual(link, name, (0, 0, disc["length"] / 2, 0, 0, 0), ("cylinder", disc), colour)
    angles = [math.tau * index / _RIM_SEGMENTS for index in range(_RIM_SEGMENTS + 1)]
    radius_m = uav.d_max_m
    _add_line(link, "tether", [(radius_m * math.cos(angle), radius_m * math.sin(angle)) for angle in angles], _AMBER)


def _add_ground_node(world: Element, name: str, node: GroundNode, classic: bool) -> None:
    """A post with a bar along its array. The model's origin is the node's position. A walker's route is drawn."""
    colour = _BLUE if name == "destination" else _RED
    if walks(node):
        link = (add_actor if classic else add_driven_model)(world, name, node)
        route = [point[:2] for point in (node.position_m, *node.waypoints_m, node.position_m)]
        _add_line(add_static_model(world, f"{name}_route", NO_OFFSET), "leg", route, colour)
    else:
        link = add_static_model(world, name, (*node.position_m, 0, 0, 0))
    ground_m, height_m = -node.position_m[2], max(node.position_m[2], _POST_HEIGHT_M)
    post, bar = {"radius": _POST_RADIUS_M, "length": height_m}, {"size": _ARRAY_SIZE_M}
    add_visual(link, "post", (0, 0, ground_m + height_m / 2, 0, 0, 0), ("cylinder", post), colour)
    add_visual(link, "array", (0, 0, ground_m + height_m, 0, 0, math.radians(node.yaw_deg or 0)), ("box", bar), colour)


def _add_line(link: Element, name: str, points_m: Sequence[tuple[float, float]], colour: str) -> None:
    for index, (start_m, end_m) in enumerate(pairwise(points_m)):
        pose, length_m = _along(start_m, end_m, _LINE_HEIGHT_M / 2)
        if length_m > _SHORTEST_LINE_M:
            size_m = (length_m, _LINE_WIDTH_M, _LINE_HEIGHT_M)
            add_visual(link, f"{name}_{index}", pose, ("box", {"size": size_m}), colour)


def _along(start_m: Sequence[float], end_m: Sequence[float], z_m: float) -> tuple[tuple[float, ...], float]:
    """The pose midway between two points of the ground whose x axis joins them, and their distance."""
    (x0, y0, *_), (x1, y1, *_) = start_m, end_m
    return ((x0 + x1) / 2, (y0 + y1) / 2, z_m, 0, 0, math.atan2(y1 - y0, x1 - x0)), math.hypot(x1 - x0, y1 - y0)
