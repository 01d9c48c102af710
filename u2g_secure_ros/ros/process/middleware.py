"""Keeps the nodes off Fast DDS's shared memory.

There, publishing to a subscriber that was killed can block for a second with the GIL held. Any dying listener would
then stop the setpoints, for long enough to start PX4's failsafe.
"""

from collections.abc import Mapping
from importlib.metadata import distributions
from pathlib import Path

_PROFILE, _PROFILE_BEFORE_KILTED = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
_OWN_SETUP = (_PROFILE, _PROFILE_BEFORE_KILTED, "FASTDDS_BUILTIN_TRANSPORTS")
_OWN_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
# What the range LOCALHOST means to rmw_fastrtps, less the shared memory that it always adds.
_LOCALHOST_PROFILE = """\
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp</transport_id><type>UDPv4</type><maxInitialPeersRange>32</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="u2g_secure_ros" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>udp</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
        <initialPeersList><locator><udpv4><address>127.0.0.1</address></udpv4></locator></initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
"""


def udp_only_variables(rmw: str, environment: Mapping[str, str], folder: Path) -> dict[str, str]:
    """Return the environment variables that limit Fast DDS to UDP. Set them before ROS starts.

    There are none if the user has configured Fast DDS. If discovery is limited to localhost, a profile is needed, and
    is written into ``folder``.
    """
    if not rmw.startswith("rmw_fastrtps") or any(map(environment.get, _OWN_SETUP)):
        return {}
    by_range = environment.get("ROS_DISTRO") != "humble" and environment.get("ROS_LOCALHOST_ONLY") != "1"
    local = by_range and environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
    if not local or any(map(environment.get, _OWN_PEERS)):
        return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    profile = folder / "fastdds.xml"
    profile.write_text(_LOCALHOST_PROFILE, encoding="utf-8")
    variable = _PROFILE_BEFORE_KILTED if _before_kilted(environment) else _PROFILE
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT", variable: str(profile)}


def _before_kilted(environment: Mapping[str, str]) -> bool:
    """The wheels name no distribution, but Jazzy's rclpy is version 7."""
    if distribution := environment.get("ROS_DISTRO"):
        return distribution in ("iron", "jazzy")
    return any(int(wheel.version.split(".")[0]) <= 7 for wheel in distributions(name="ros-rclpy"))
