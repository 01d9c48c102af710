"""The shipped flowgraph in real GNU Radio, behind the real bridge. Run with -s to see the figures."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bridges.radio.flowgraph import PYTHON, SHIPPED, Flowgraph, compile_flowgraph, run_python
from bridges.radio.path_channel import link_and_leak
from bridges.radio.rig import bridge_parameters, command_at, free_endpoints, matrix_of, wait_for
from u2g_secure_ros.bridges.radio.bridge import RadioBridge
from u2g_secure_ros.bridges.radio.wire import matrix_message, rates_message
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.radio.gate import PERIOD_S, RadioOutput
from u2g_secure_ros.reasons.radio import BridgeStatus
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario

zmq = pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")
pytestmark = pytest.mark.skipif(not PYTHON, reason="needs GNU Radio: set U2G_GNURADIO_PYTHON to a Python that has it")

BEAM = matrix_of(command_at(0.0))
SAMPLES = 200_000


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    return compile_flowgraph(SHIPPED, tmp_path_factory.mktemp("flowgraph"))


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start_radio(tmp_path, cleanup):
    def start(script, endpoint, antennas=4):
        radio = Flowgraph(script, endpoint, tmp_path / "flowgraph.log", antennas)
        cleanup.callback(radio.close)
        return radio

    return start


@pytest.fixture
def start_chain(graph, start_radio, cleanup):
    """Starts the fixed planner, the bridge and a flowgraph, and returns the last two once they transmit."""

    def start(script):
        source = Path(__file__).with_name("fixed_planner.py")
        planner = subprocess.Popen([sys.executable, source, graph.namespace])
        cleanup.callback(lambda: (planner.kill(), planner.wait()))
        endpoints = bridge_parameters()
        bridge = graph.start("radio_bridge", endpoints)
        radio = start_radio(script, endpoints["radio_bridge.matrix_endpoint"])
        radio.wait_until_sending()
        return bridge, radio

    return start


@pytest.fixture
def covariance_of(shipped, start_radio, cleanup):
    """E[x x†] of what a flowgraph sends while the bridge, without its node, repeats a command."""

    def measure(command):
        antennas, endpoints, stop = len(command.precoder), bridge_parameters(), threading.Event()
        settings = override(load_scenario("eve4_k4_exact"), {**endpoints, "uav.array.elements": antennas})

        def repeat():
            with closing(RadioBridge(settings, lambda: (time.time(), time.monotonic()), lambda *_: None)) as bridge:
                while not stop.wait(PERIOD_S):
                    bridge.receive(replace(command, stamp_s=time.time()).to_floats())

        thread = threading.Thread(target=repeat)
        thread.start()
        with closing(start_radio(shipped, endpoints["radio_bridge.matrix_endpoint"], antennas)) as radio:
            cleanup.callback(stop.set)
            samples = radio.sent(SAMPLES)
        stop.set()
        thread.join()
        assert np.linalg.norm(samples.T @ samples) < 0.02 * np.linalg.norm(samples) ** 2, "not circular"
        return samples.T @ samples.conj() / len(samples)

    return measure


class Sender:
    """A plain PUB socket in the bridge's place, which repeats ``message`` unchecked."""

    def __init__(self, cleanup):
        [self.endpoint] = free_endpoints(1)
        self.message = matrix_message(BEAM)
        self._stop = threading.Event()
        thread = threading.Thread(target=self._repeat)
        thread.start()
        cleanup.callback(thread.join)
        cleanup.callback(self._stop.set)

    def _repeat(self):
        with zmq.Context() as context, context.socket(zmq.PUB) as socket:
            socket.linger = 0
            socket.bind(self.endpoint)
            while not self._stop.wait(PERIOD_S):
                if message := self.message:
                    socket.send(message)


def assert_mutes(radio, what, action):
    print(f"\nzero {radio.silent_after_s(action):.3f} s after {what}")


def test_gnu_radio_reads_the_rates():
    code = """
import json, sys, pmt
rates = pmt.to_python(pmt.deserialize_str(sys.stdin.buffer.read()))
print(json.dumps({**rates, "matrix": [row.view("f4").tolist() for row in rates["matrix"]]}))
"""
    message = rates_message(
        RadioOutput(BEAM, BridgeStatus.FOLLOWING.reason(), link_rate=6.5, leak_rate=1.25, valid_for_s=0.125)
    )
    matrix = BEAM.astype(np.complex64).view("f4").tolist()
    expected = {"link_rate": 6.5, "leak_rate": 1.25, "valid_for_s": 0.125, "matrix": matrix}
    assert json.loads(run_python("-c", code, input=message)) == expected


@pytest.mark.parametrize("antennas", [1, 2, 4, 8, 16])
def test_the_output_covariance_is_the_commanded_one(covariance_of, antennas):
    matrix = matrix_of(command := command_at(0.0, antennas))
    expected = matrix @ matrix.conj().T
    error = np.linalg.norm(covariance_of(command) - expected) / np.linalg.norm(expected)
    print(f"\ncovariance error {error:.2%} over {SAMPLES} samples of {antennas} antennas")
    assert error < 0.02


def rates_over_path_lengths(setup, covariance_of):
    """The plan, the link and leak that the flowgraph's samples give, and those behind a hand-made conjugation."""
    made = plan(setup)
    command = RadioCommand(0.0, 0.25, made.precoder, made.noise_precoder, made.link_rate, made.leak_rate)
    data = covariance_of(replace(command, noise_precoder=0 * made.noise_precoder))
    noise = covariance_of(replace(command, precoder=1e-9 * made.precoder))  # the bridge sends no noise alone
    true, conjugated = link_and_leak(setup, made, data, noise), link_and_leak(setup, made, data.conj(), noise.conj())
    print(f"\nat {made.position_m.round(1)} m and {made.yaw_deg:.0f} degrees, link and leak:")
    for name, pair in (("stated", (made.link_rate, made.leak_rate)), ("true", true), ("conjugated", conjugated)):
        print(name, np.round(pair, 2))
    return made, true, conjugated


def test_where_all_is_known_the_path_lengths_give_the_stated_rates(covariance_of):
    clear = {f"{node}.rician_k": 1e6 for node in ("destination", "eavesdroppers.0")}
    known = {"eavesdroppers.0.yaw_deg": 30, "radio.phase_convention": "baseband"}
    setup = override(load_scenario("eve4_k4_exact"), {**clear, **known, "uav.yaw_range_deg": 180})
    made, (link, leak), (wrong_link, wrong_leak) = rates_over_path_lengths(setup, covariance_of)
    assert (link, leak) == pytest.approx((made.link_rate, made.leak_rate), abs=0.1) and link - leak > 2
    assert wrong_link - wrong_leak < (link - leak) / 2


@pytest.mark.parametrize("name", ["meadow_k4", "street_k8", "px4_street"])
def test_at_a_shipped_site_the_path_lengths_keep_the_stated_rates(covariance_of, name):
    made, (link, leak), (wrong_link, wrong_leak) = rates_over_path_lengths(load_scenario(name), covariance_of)
    assert leak <= made.leak_rate < made.link_rate <= link
    assert wrong_link < made.link_rate or wrong_leak > made.leak_rate


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=lambda stop: stop.name)
def test_a_dead_planner_mutes(shipped, graph, start_radio, stop):
    simulated = {"use_sim_time": True, "scenario": "eve10_k4_exact"}
    endpoints = bridge_parameters()
    graph.start("hover_sim", {**simulated, "sim.airborne": True})
    planner = graph.start("secure_hover", simulated)
    bridge = graph.start("radio_bridge", {**simulated, **endpoints})
    radio = start_radio(shipped, endpoints["radio_bridge.matrix_endpoint"])
    radio.wait_until_sending(timeout_s=300)
    assert_mutes(radio, f"{stop.name} to secure_hover", lambda: planner.send_signal(stop))
    graph.until(lambda: "alive?" in graph.output(bridge).splitlines()[-1], "the bridge name the cause")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGSTOP, signal.SIGINT], ids=lambda stop: stop.name)
def test_a_dead_bridge_mutes(shipped, start_chain, stop):
    bridge, radio = start_chain(shipped)
    assert_mutes(radio, f"{stop.name} to the bridge", lambda: bridge.send_signal(stop))
    bridge.kill()


def test_the_watchdog_refuses_what_the_matrix_block_would_ignore_or_send(shipped, start_radio, cleanup):
    sender = Sender(cleanup)
    radio = start_radio(shipped, sender.endpoint)
    for message, reason in [
        (matrix_message(matrix_of(command_at(0.0, 6))), "not 4 x 8"),
        (rates_message(RadioOutput(BEAM, BridgeStatus.FOLLOWING.reason())), "not a vector of rows"),
        (matrix_message(BEAM * np.nan), "not finite"),
        (matrix_message(BEAM * 1.01), "power is above 1"),
    ]:
        sender.message = matrix_message(BEAM)
        assert_mutes(radio, f"a matrix refused as '{reason}'", lambda bad=message: setattr(sender, "message", bad))
        assert reason in radio.log.read_text()


def test_matrices_that_queued_during_a_stall_are_not_applied(shipped, start_radio, cleanup):
    sender = Sender(cleanup)
    radio = start_radio(shipped, sender.endpoint)
    sender.message = matrix_message(0 * BEAM)
    wait_for(lambda: "following" in radio.log.read_text(), "the watchdog open")
    radio.process.send_signal(signal.SIGSTOP)
    os.waitpid(radio.process.pid, os.WUNTRACED)  # its threads run on until one of them takes the signal
    for sender.message in (matrix_message(BEAM), None):
        time.sleep(0.5)
    radio.process.send_signal(signal.SIGCONT)
    assert not any(block.any() for _, block in radio.record(100_000)), radio.log.read_text()
    sender.message = matrix_message(BEAM)
    radio.wait_until_sending()
