"""The radio_bridge executable in its own process: DDS in, ZeroMQ out."""

import signal
import socket
import time

import numpy as np
import pytest

from bridges.radio.rig import COMMAND_TOPIC, bridge_parameters, command_at, matrix_of

pytest.importorskip("rclpy", reason="needs rclpy: source ROS 2, or install the ros extra")
pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402
from std_msgs.msg import Float64MultiArray  # noqa: E402

from u2g_secure_ros.ros.nodes.messages import MESSAGES  # noqa: E402

BEAM, ZEROS = matrix_of(command_at(0.0)), np.zeros((4, 8))


class BridgeProcess:
    """A running bridge, a radio that listens to it, and a planner that repeats ``numbers()`` at 20 Hz."""

    def __init__(self, graph, subscribe, name="uav", **parameters):
        self._graph, self._namespace = graph, f"{graph.namespace}/{name}"
        endpoints = bridge_parameters()
        self.process = graph.start("radio_bridge", {**endpoints, **parameters}, namespace=self._namespace)
        self.matrices, self.rates = map(subscribe, endpoints.values())
        self.numbers = None
        self._diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
        self._commands = graph.node.create_publisher(Float64MultiArray, f"{name}/{COMMAND_TOPIC}", 1)
        graph.node.create_timer(0.05, self._publish)

    def _publish(self):
        if self.numbers:
            self._commands.publish(Float64MultiArray(data=self.numbers()))

    def expect(self, matrix, level, text):
        self._graph.until(lambda: self.matrices.latest_is(matrix) and self._says(level, text), text)

    @property
    def status(self):
        statuses = [status for message in self._diagnostics for status in message.status]
        return next((s for s in reversed(statuses) if s.name == f"{self._namespace}/radio_bridge"), None)

    def _says(self, level, text):
        return self.status and self.status.level == level and text in self.status.message


def fresh():
    return command_at(time.time()).to_floats()


def test_follows_the_planner_and_fails_closed(graph, subscribe):
    bridge = BridgeProcess(graph, subscribe)
    bridge.expect(ZEROS, DiagnosticStatus.WARN, "no command yet")
    for fault, text in [(None, "expired"), (lambda: [1.0, 2.0], "antenna count")]:
        bridge.numbers = fresh
        bridge.expect(BEAM, DiagnosticStatus.OK, "following the planner")
        bridge.numbers = fault
        bridge.expect(ZEROS, DiagnosticStatus.ERROR, text)
    assert {(rates["link_rate"], rates["leak_rate"]) for rates in bridge.rates.heard()} == {(0, 0), (6.5, 1.25)}
    values = {pair.key: pair.value for pair in bridge.status.values}
    assert int(values["mutes"]) >= 2 and 0 < float(values["sending_share"]) < 1
    assert "radio.phase_convention" in values["idealisations"]
    assert graph.output(bridge.process).count(values["idealisations"]) == 1


def test_two_uavs_stay_apart_and_each_ends_with_zeros(graph, subscribe):
    four, six = BridgeProcess(graph, subscribe, "a"), BridgeProcess(graph, subscribe, "b", **{"uav.array.elements": 6})
    four.numbers, six.numbers = fresh, lambda: command_at(time.time(), 6).to_floats()
    for bridge, antennas, stop in [(four, 4, signal.SIGINT), (six, 6, signal.SIGTERM)]:
        beam = matrix_of(command_at(0.0, antennas))
        bridge.expect(beam, DiagnosticStatus.OK, "following the planner")
        bridge.process.send_signal(stop)
        graph.until(lambda bridge=bridge: bridge.process.poll() is not None, "the bridge exit")
        graph.until(lambda bridge=bridge, beam=beam: bridge.matrices.latest_is(0 * beam), "zeros at shutdown")
        assert bridge.process.returncode == 0, graph.output(bridge.process)


def test_a_simulation_at_half_speed_sends_and_a_paused_one_mutes_although_commands_keep_coming(graph, subscribe):
    bridge = BridgeProcess(graph, subscribe, use_sim_time=True)
    clock = graph.node.create_publisher(Clock, "clock", 1)
    start_s, paused_s = time.monotonic(), np.inf

    def simulated():
        now_s = (min(time.monotonic(), paused_s) - start_s) / 2
        clock.publish(Clock(clock=MESSAGES.time(now_s)))
        return command_at(now_s).to_floats()

    bridge.numbers = simulated
    bridge.expect(BEAM, DiagnosticStatus.OK, "following the planner")
    paused_s = time.monotonic()
    bridge.expect(ZEROS, DiagnosticStatus.ERROR, "the clock has stopped")
    count = len(bridge.matrices.heard())
    graph.until(lambda: len(bridge.matrices.heard()) > count + 30, "zeros that keep flowing")
    assert not np.any(bridge.matrices.heard()[count:])
    paused_s = np.inf
    bridge.expect(BEAM, DiagnosticStatus.OK, "following the planner")


def test_a_port_in_use_ends_the_process_with_a_message(graph):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        taken = f"tcp://127.0.0.1:{holder.getsockname()[1]}"
        process = graph.start("radio_bridge", {**bridge_parameters(), "radio_bridge.matrix_endpoint": taken})
        assert process.wait(60) == 2
    assert f"radio_bridge.matrix_endpoint {taken} is in use" in graph.output(process)
    assert "Traceback" not in graph.output(process)
