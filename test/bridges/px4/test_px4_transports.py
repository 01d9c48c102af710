"""Opening a link, and naming the cause when PX4 is silent."""

import os
import select
import socket
from types import SimpleNamespace

import pytest

from bridges.px4.fake_autopilot import protocol
from u2g_secure_ros.bridges.px4.channel import open_channel
from u2g_secure_ros.bridges.px4.dds_topics import missing_topic_cause, topic_name
from u2g_secure_ros.settings.errors import InputError


@pytest.mark.parametrize(
    ("attribute", "value", "words"),
    [
        ("connected", False, "Is PX4 running"),
        ("sends_odometry", False, "no ODOMETRY"),
        ("velocity_frame", protocol.MAV_FRAME_BODY_FRD, "needs PX4 1.14 or newer"),
        ("velocity_frame", protocol.MAV_FRAME_LOCAL_FRD, "not in a north-aligned"),
        ("kind", protocol.MAV_AUTOPILOT_ARDUPILOTMEGA, "is not PX4"),
    ],
)
def test_silence_has_a_cause(make_bench, attribute, value, words):
    bench = make_bench()
    setattr(bench.px4, attribute, value)
    bench.stays_out(words)
    assert not bench.poses


@pytest.mark.parametrize(("first_version", "words"), [(False, "still booting"), (True, "MAVLink 1")])
def test_a_px4_that_speaks_before_its_heartbeat_gets_advice_that_fits(make_bench, first_version, words):
    bench = make_bench()
    bench.px4.mavlink.system_time_send(0, 0, force_mavlink1=first_version)
    bench.bridge.step(bench.now_s)
    assert words in bench.text and "baud" not in bench.text


def test_another_vehicle_is_named_and_left_alone(make_bench):
    bench = make_bench(system_id=3)
    bench.stays_out("PX4 has MAV_SYS_ID 3, but px4.system_id is 1")
    assert not bench.poses and not bench.px4.targets


def test_noise_is_named_and_does_not_draw_the_setpoints_away(make_bench):
    bench = make_bench()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as stranger:
        stranger.sendto(b"not MAVLink", ("127.0.0.1", bench.px4.port))
        bench.bridge.step(bench.now_s)
        assert "may be booting" in bench.text and "baud" not in bench.text
        bench.fly()
        for _ in range(20):
            stranger.sendto(b"\xfd\xff\x00 cut short", ("127.0.0.1", bench.px4.port))
            bench.run(0.1)
        assert bench.text.startswith("flying") and not select.select([stranger], [], [], 0)[0]


@pytest.mark.parametrize("text", ["", "udp:14540", "udpin:127.0.0.1:0", "udpin:127.0.0.1:99999", "/dev/ttyS0", "a.elf"])
def test_a_bad_connection_is_refused_with_examples(text):
    with pytest.raises(InputError, match="must be like udpin"):
        open_channel(text)


def test_a_port_in_use_is_named(make_bench):
    with pytest.raises(InputError, match="free of MAVROS"):
        open_channel(make_bench().scenario.px4.connection)


def test_a_serial_port_carries_every_byte_and_may_come_and_go(tmp_path):
    device = tmp_path / "ttyACM0"
    with pytest.raises(InputError, match="12345 is no baud rate"):
        open_channel(f"{device},12345")
    channel = open_channel(f"{device},115200")
    for _ in range(2):
        assert channel.read() == b"" and "plugged" in channel.hint
        px4, port = os.openpty()
        device.symlink_to(os.ttyname(port))
        assert channel.read() == b"" and "wiring" in channel.hint and "baud rate" in channel.noise_hint
        os.write(px4, bytes(range(256)))
        select.select([port], [], [], 5)
        assert channel.read() == bytes(range(256))
        channel.write(b"\xfd\n\r\x11")
        assert os.read(px4, 100) == b"\xfd\n\r\x11"
        os.close(px4)
        os.close(port)
        device.unlink()


def test_topic_suffixes_follow_the_message_version():
    kinds = (SimpleNamespace(), SimpleNamespace(MESSAGE_VERSION=0), SimpleNamespace(MESSAGE_VERSION=4))
    assert [topic_name("status", kind) for kind in kinds] == ["status", "status", "status_v4"]


@pytest.mark.parametrize(
    ("published", "words"),
    [
        ([], "Is MicroXRCEAgent running"),
        (["/fmu/out/vehicle_status_v4"], "PX4 publishes /fmu/out/vehicle_status_v4, but px4_msgs expects"),
        (["/fmu/out/vehicle_status"], "Build px4_msgs for your release"),
        (["/px4_1/fmu/out/vehicle_status_v1"], "Set px4.dds_prefix"),
        (["/fmu/out/vehicle_status_v1"], "nothing comes"),
        (["/fmu/vehicle_status/out"], "needs PX4 1.14 or newer"),
    ],
)
def test_a_silent_dds_topic_has_a_cause(published, words):
    assert words in str(missing_topic_cause(["/fmu/out/vehicle_status_v1"], published))
