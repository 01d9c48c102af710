import os

import psutil
import pytest

from u2g_secure_ros.ros.process.middleware import udp_only_variables


@pytest.mark.skipif(os.environ.get("ROS_LOCALHOST_ONLY") == "1", reason="ROS_LOCALHOST_ONLY always shares memory")
def test_a_node_uses_no_shared_memory_and_still_no_multicast(graph, site):
    here = site()
    node = psutil.Process(here.start().pid)
    graph.until(lambda: here.setpoints, "a setpoint")
    assert not any(mapping.path.startswith("/dev/shm/fast") for mapping in node.memory_maps())
    ports = {socket.laddr.port for socket in node.net_connections("udp")}
    assert ports and 7400 + 250 * int(os.environ["ROS_DOMAIN_ID"]) not in ports


@pytest.mark.parametrize(
    ("rmw", "given", "wanted"),
    [
        ("rmw_cyclonedds_cpp", {}, {}),
        ("rmw_fastrtps_cpp", {"FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"}, {}),
        ("rmw_fastrtps_cpp", {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"}, {}),
        ("rmw_fastrtps_cpp", {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}),
        ("rmw_fastrtps_cpp", {"ROS_STATIC_PEERS": "127.0.0.2"}, {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}),
        ("rmw_fastrtps_cpp", {"ROS_DISTRO": "humble"}, {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}),
    ],
)
def test_the_users_own_middleware_and_peers_stand(tmp_path, rmw, given, wanted):
    assert udp_only_variables(rmw, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", **given}, tmp_path) == wanted
