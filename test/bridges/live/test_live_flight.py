"""The live link in a flight of the real nodes, and its ground end as a user starts it."""

import signal
import socket
import subprocess
import sys
import time
from base64 import b64decode
from contextlib import closing

import numpy as np
import pytest

zmq = pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")

from bridges.live.test_sender import Bench  # noqa: E402
from u2g_secure_ros.bridges.live.sample_block import SampleBlock  # noqa: E402
from u2g_secure_ros.bridges.live.sockets import DatagramInlet, DatagramOutlet, SampleInlet, SampleOutlet, free_addresses  # noqa: E402
from u2g_secure_ros.cli.main import main  # noqa: E402
from u2g_secure_ros.settings.errors import InputError  # noqa: E402

VALIDITY_S = 1.0  # outlasts a busy computer's delays
FLIGHT = {
    "scenario": "meadow_k4",
    "use_sim_time": True,
    "sim.airborne": True,
    "modem.enabled": True,
    "keys.enabled": True,
    "keys.risk": 0.1,
    "keys.interval_s": 2,
    "radio.bandwidth_hz": 1e5,
    "planner.search_positions": 8,
    "planner.search_iterations": 4,
    "flight.precoder_hz": 4,
    "flight.command_validity_s": VALIDITY_S,
    "flight.eavesdropper_speed_mps": 0.2,
}


def test_mavlink_and_a_key_cross_the_link_in_flight_and_frames_end_with_the_planner(graph, tmp_path):
    mavlink = pytest.importorskip("pymavlink.dialects.v20.common", reason="needs pymavlink: install the px4 extra")
    from diagnostic_msgs.msg import DiagnosticArray

    addresses, reports = free_addresses() | {"keys.folder": tmp_path}, graph.listen(DiagnosticArray, "/diagnostics")

    def status(node):
        found = [each for report in reports for each in report.status if each.name == f"{graph.namespace}/{node}"]
        return {pair.key: pair.value for pair in found[-1].values} if found else {}

    nodes = ("modem_transmitter", "modem_air", "modem_receiver", "secure_hover")
    *_, planner = (graph.start(node, FLIGHT | addresses) for node in nodes)
    graph.until(lambda: all(map(status, nodes)), "every node's report", 300)
    with (
        closing(DatagramOutlet("in", addresses["modem.udp_in"])) as uav,
        closing(DatagramInlet("out", addresses["modem.udp_out"])) as ground,
    ):
        autopilot, sent, heard = mavlink.MAVLink(None, srcSystem=1), [], []

        def send_and_listen():
            sent.append(autopilot.attitude_encode(len(sent), 0.1, 0.2, 0.3, 0, 0, 0).pack(autopilot))
            uav.send(sent[-1])
            graph.spin(0.05)
            heard.extend(ground.waiting())
            return len(heard)

        for _ in range(5):  # these wait, since nothing flies yet
            send_and_listen()
        graph.until(lambda: int(status("modem_transmitter")["queued_bytes"]) > 0, "waiting data")
        assert not heard
        graph.start("hover_sim", FLIGHT | addresses)
        graph.until(lambda: send_and_listen() > 50 and int(status("modem_air")["frames"]) > 20, "telemetry", 120)
        graph.until(lambda: send_and_listen() and int(status("modem_receiver")["delivered_bits_per_s"]), "a rate")
    numbers = [mavlink.MAVLink(None).parse_buffer(datagram)[0].time_boot_ms for datagram in heard]
    assert heard == [sent[number] for number in numbers] and numbers == sorted(set(numbers))
    assert float(status("modem_receiver")["frame_loss"]) < 0.5 and float(status("modem_air")["broken_share"]) < 0.25

    graph.until(lambda: status("modem_transmitter")["key_id"] == status("modem_receiver")["key_id"] != "", "a key", 120)
    assert float(status("modem_receiver")["key_risk"]) <= 0.1
    key, public = (tmp_path / "ground.key").read_text().strip(), [str(reports), *map(graph.output, graph.logs)]
    assert len(key) == 44 and not any(form in text for text in public for form in (key, b64decode(key).hex()))

    with closing(SampleInlet("samples", addresses["modem.transmit_endpoint"])) as radio:
        graph.until(lambda: radio.receive(0.01), "a frame")
        planner.send_signal(signal.SIGSTOP)
        try:
            stopped_s, blocks = time.monotonic(), []
            while time.monotonic() < stopped_s + 2 * VALIDITY_S:
                blocks += filter(None, [radio.receive(0.1)])
        finally:
            planner.send_signal(signal.SIGCONT)
    # The simulated clock falls behind on a busy computer, and the command lasts longer with it.
    assert max((block.deadline_s for block in blocks), default=0) < stopped_s + 2 * VALIDITY_S


def test_listen_needs_no_ros_and_outlives_bad_blocks(family):
    addresses, bench = free_addresses(), Bench()
    bench.sender.queue.put(b"hello")
    bench.fly(1)
    samples = np.pad(bench.frames[0][1].samples, ((500, 2000), (0, 0)))
    samples += 0.01 * np.random.default_rng(0).standard_normal(samples.shape)
    code = "import sys; sys.modules['rclpy'] = None; from u2g_secure_ros.cli.main import main; sys.exit(main())"
    arguments = ["listen", "--samples", addresses["modem.receive_endpoint"], "--to", addresses["modem.udp_out"]]
    with zmq.Context() as context, context.socket(zmq.XPUB) as radio, socket.socket(type=socket.SOCK_DGRAM) as ground:
        radio.rcvtimeo, radio.linger = 300_000, 0
        radio.bind(addresses["modem.receive_endpoint"])
        ground.bind(("127.0.0.1", int(addresses["modem.udp_out"].partition(":")[2])))
        ground.settimeout(300)
        listen = family.start([sys.executable, "-c", code, *arguments], stdout=subprocess.PIPE, text=True)
        radio.recv()  # the subscription
        radio.send(b"no block")
        radio.send(SampleBlock(np.zeros((5, 99)), 2e5).to_bytes())
        radio.send(SampleBlock(np.full((5, 2), np.nan), 2e5).to_bytes())
        for at in range(0, len(samples), 3000):
            radio.send(SampleBlock(samples[at : at + 3000], 2e5, 1000 + at).to_bytes())
        assert ground.recv(100) == b"hello"
    assert "bad_blocks=2" in next(line for line in listen.stdout if "datagrams=1 " in line)
    listen.send_signal(signal.SIGINT)
    listen.communicate(timeout=60)
    assert listen.returncode == 130


@pytest.mark.parametrize("arguments", ["--to 127.0.0.1", "--to 127.0.0.1:70000", "--samples 127.0.0.1:5558"])
def test_a_bad_address_is_named(arguments, capsys):
    assert main(["listen", *arguments.split()]) == 2
    assert f"{arguments.split()[0]} is " in capsys.readouterr().err


@pytest.mark.parametrize(("kind", "name"), [(SampleOutlet, "modem.transmit_endpoint"), (DatagramInlet, "modem.udp_in")])
def test_a_port_in_use_is_named(kind, name):
    address = free_addresses()[name]
    with closing(kind(name, address)), pytest.raises(InputError, match=f"{name} .* cannot be bound"):
        kind(name, address)


def test_datagrams_that_the_system_drops_are_counted():
    address = free_addresses()["modem.udp_in"]
    with closing(DatagramInlet("in", address)) as inlet, closing(DatagramOutlet("out", address)) as outlet:
        for _ in range(400):
            outlet.send(bytes(60_000))
        read = len(list(inlet.waiting()))
        outlet.send(b"the count comes with the next one")
        assert len(list(inlet.waiting())) == 1 and read + inlet.overflows == 400 and read < 400
