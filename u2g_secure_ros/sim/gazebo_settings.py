"""The settings of a Gazebo flight: the user's, tied to the simulated world and vehicle."""

from pathlib import Path

import yaml

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.parameter_file import ROS_SWITCHES, read_parameter_file
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.settings.scenario_file import load_scenario
from u2g_secure_ros.sim.gazebo_world import world_origin

DDS_NAMESPACE = "sitl"
_TRANSPORTS = {"px4_mavlink": "mavlink", "px4_dds": "dds"}


def prepare_settings(scenario: str, params_file: Path, vehicle: str, out: Path) -> Scenario:
    """Write the nodes' parameter file to ``out``, and return the same settings for making the world.

    All the user's sections become one, so that no node can disagree with the world. The link is always the
    simulated vehicle's, even if the file names a real one.
    """
    if vehicle not in _TRANSPORTS:
        raise InputError(f"vehicle is {vehicle!r}, but Gazebo needs px4_mavlink or px4_dds.")
    sections = read_parameter_file(params_file.expanduser(), "px4_bridge").values()
    values = {name: value for section in sections for name, value in section.items()}
    for name in ("scenario", *ROS_SWITCHES):
        values.pop(name, None)
    latitude, longitude, _ = world_origin(override(load_scenario(scenario), values))
    values |= {
        "px4.transport": _TRANSPORTS[vehicle],
        "px4.connection": Px4Settings().connection,
        "px4.system_id": 1,
        "px4.dds_prefix": f"/{DDS_NAMESPACE}/fmu",
        "px4.origin_latitude_deg": latitude,
        "px4.origin_longitude_deg": longitude,
        "px4.clock_drift": 0.9,  # Gazebo may run well below real time
        "px4.link_timeout_s": 2.0,  # and stall, while PX4 stands still with it
    }
    out.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}), encoding="utf-8")
    return override(load_scenario(scenario), values)
