import pytest

from u2g_secure_ros.messages.builders import OK, Messages
from u2g_secure_ros.recordings.types import make


@pytest.mark.parametrize(
    ("node", "hardware_id"),
    [
        ("/secure_hover", "uav"),
        ("/uav1/secure_hover", "uav1"),
        ("/uav1/px4_bridge", "uav1"),
        ("/east/uav1/secure_hover", "east/uav1"),
    ],
)
def test_the_hardware_id_is_the_uavs_namespace(node, hardware_id):
    assert Messages(make).diagnostics(0.0, node, OK, "", {}).status[0].hardware_id == hardware_id
