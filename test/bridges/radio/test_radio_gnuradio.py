"""The shipped flowgraph in real GNU Radio, behind the real bridge. Run with -s to see the figures."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from bridges.radio.flowgraph import PYTHON, SHIPPED, Flowgraph, compile_flowgraph, edited_flowgraph, run_python
from bridges.radio.rig import bridge_parameters, command_at, free_endpoints, matrix_of, wait_for
from u2g_secure_ros.bridges.radio.gate import PERIOD_S, RadioOutput
from u2g_secure_ros.bridges.radio.wire import matrix_message, rates_message

zmq = pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")
pytestmark = pytest.mark.skipif(not PYTHON, reason="needs GNU Radio: set U2G_GNURADIO_PYTHON to a Python that has it")

BEAM = matrix_of(command_at(0.0))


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

    def start(script, antennas=4):
        source = Path(__file__).with_name("fixed_planner.py")
        planner = subprocess.Popen([sys.executable, source, graph.namespace, str(antennas)])
        cleanup.callback(lambda: (planner.kill(), planner.wait()))
        endpoints = bridge_parameters()
        bridge = graph.start("radio_bridge", {**endpoints, "uav.array.elements": antennas})
        radio = start_radio(script, endpoints["radio_bridge.matrix_endpoint"], antennas)
        radio.wait_until_sending()
        return bridge, radio

    return start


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


def assert_covariance(radio, matrix):
    """Compares E[x x†] with M M† in the Frobenius norm. Gaps count against it, as missing power."""
    radio.record(0.3)
    samples = np.concatenate([block for _, block in radio.record(3.0)]).astype(complex)
    expected = matrix @ matrix.conj().T
    error = np.linalg.norm(samples.T @ samples.conj() / len(samples) - expected) / np.linalg.norm(expected)
    print(f"\ncovariance error {error:.2%} over {len(samples)} samples of {len(matrix)} antennas")
    assert error < 0.02, radio.log.read_text()
    assert np.linalg.norm(samples.T @ samples / len(samples)) < 0.02 * np.linalg.norm(expected), "not circular"


def assert_mutes(radio, what, action):
    delay_s = radio.silent_after_s(action)
    print(f"\nzero {delay_s:.3f} s after {what}")
    assert delay_s < 0.5


def test_gnu_radio_reads_the_rates():
    code = """
import json, sys, pmt
rates = pmt.to_python(pmt.deserialize_str(sys.stdin.buffer.read()))
print(json.dumps({**rates, "matrix": [row.view("f4").tolist() for row in rates["matrix"]]}))
"""
    message = rates_message(RadioOutput(BEAM, "", link_rate=6.5, leak_rate=1.25, valid_for_s=0.125))
    matrix = BEAM.astype(np.complex64).view("f4").tolist()
    expected = {"link_rate": 6.5, "leak_rate": 1.25, "valid_for_s": 0.125, "matrix": matrix}
    assert json.loads(run_python("-c", code, input=message)) == expected


def test_the_output_covariance_is_the_commanded_one(shipped, start_chain):
    _, radio = start_chain(shipped)
    assert_covariance(radio, BEAM)


def test_six_antennas_without_data_send_the_noise_half_alone(tmp_path, start_chain):
    script = compile_flowgraph(edited_flowgraph(tmp_path, antennas=6, data_amplitude=0), tmp_path)
    _, radio = start_chain(script, antennas=6)
    assert_covariance(radio, command_at(0.0, 6).noise_precoder)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=lambda stop: stop.name)
def test_a_dead_planner_mutes(shipped, graph, start_radio, stop):
    """A validity above the default lets a busy computer transmit without gaps, and makes the limit harder to meet."""
    simulated = {"use_sim_time": True, "scenario": "eve10_k4_exact", "flight.command_validity_s": 0.45}
    endpoints = bridge_parameters()
    graph.start("hover_sim", {**simulated, "sim.airborne": True})
    planner = graph.start("secure_hover", simulated)
    bridge = graph.start("radio_bridge", {**simulated, **endpoints})
    radio = start_radio(shipped, endpoints["radio_bridge.matrix_endpoint"])
    wait_for(lambda: all(block.any() for _, block in radio.record(1.0)), "a second without a gap", timeout_s=90)
    assert_mutes(radio, f"{stop.name} to secure_hover", lambda: planner.send_signal(stop))
    graph.until(lambda: "expired" in graph.output(bridge).splitlines()[-1], "the bridge name the cause")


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
        (rates_message(RadioOutput(BEAM, "")), "not a vector of rows"),
        (matrix_message(BEAM * np.nan), "not finite"),
        (matrix_message(BEAM * 1.01), "power is above 1"),
    ]:
        sender.message = matrix_message(BEAM)
        assert_mutes(radio, f"a matrix refused as '{reason}'", lambda bad=message: setattr(sender, "message", bad))
        assert reason in radio.log.read_text().splitlines()[-1]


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
    assert not any(block.any() for _, block in radio.record(1.0)), radio.log.read_text()
    sender.message = matrix_message(BEAM)
    radio.wait_until_sending()
