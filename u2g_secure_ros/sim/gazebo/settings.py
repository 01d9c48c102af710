"""The settings of a Gazebo flight: the user's, tied to the simulated world and vehicle."""

from dataclasses import replace

from u2g_secure_ros.settings.ensemble import Ensemble
from u2g_secure_ros.settings.nodes import PX4_BRIDGE, SIMULATOR
from u2g_secure_ros.settings.px4 import Px4Settings
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.gazebo.world import PX4_HOME_DEG

DDS_NAMESPACE = "sitl"
SCENARIO = "px4_street"


def tie_to_gazebo(nodes: Ensemble, simulator: str) -> Scenario:
    """Add what the simulation needs to the nodes' settings, and return those from which to make the world.

    The link is always the simulated vehicle's, even if a file names a real one.
    """
    origin = dict(zip(("px4.origin_latitude_deg", "px4.origin_longitude_deg"), PX4_HOME_DEG, strict=True))
    nodes.default({"scenario": SCENARIO, **origin})
    link = {"px4.connection": Px4Settings().connection, "px4.system_id": 1, "px4.dds_prefix": f"/{DDS_NAMESPACE}/fmu"}
    nodes.force({**link, "use_sim_time": True, "sim.gazebo": simulator}, "Gazebo")
    return replace(nodes.settings(SIMULATOR).scenario, px4=nodes.settings(PX4_BRIDGE).scenario.px4)
