"""The bridge without ROS, over real loopback sockets."""

import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from bridges.radio.rig import bridge_parameters, command_at, matrix_of, wait_for
from u2g_secure_ros.bridges.radio.bridge import RadioBridge
from u2g_secure_ros.bridges.radio.wire import matrix_message
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")


def make_bridge(parameters, clocks=lambda: (100.0, 0.0), report=lambda output, listening: None):
    return RadioBridge(override(Scenario(), parameters), clocks, report)


def test_the_matrix_is_a_big_endian_vector_of_rows():
    expected = "08 00000001 0a0a 00000002 0100 3f800000 40000000 00000000 40400000"  # from pmt.serialize_str
    assert matrix_message(np.array([[1 + 2j, 3j]])) == bytes.fromhex(expected)


def test_both_endpoints_carry_the_command_and_end_with_zeros(subscribe):
    parameters, command = bridge_parameters(), command_at(100.0)
    with closing(make_bridge(parameters)) as bridge:
        matrices, rates = map(subscribe, parameters.values())
        bridge.receive(command.to_floats())
        wait_for(lambda: bridge.tick() or (matrices.heard() and rates.heard()), "both messages")
        assert matrices.latest_is(matrix_of(command))
        first = rates.heard()[0]
        assert np.array_equal(first.pop("matrix"), matrices.heard()[0])
        assert first == {"link_rate": 6.5, "leak_rate": 1.25, "valid_for_s": 0.25}
    wait_for(lambda: matrices.latest_is(np.zeros((4, 8))), "zeros at shutdown")
    wait_for(lambda: rates.heard()[-1]["link_rate"] == 0, "a zero rate at shutdown")


def test_reports_each_change_and_once_a_second(subscribe):
    parameters, clocks, reports = bridge_parameters(), [100.0, 0.0], []
    with closing(make_bridge(parameters, lambda: clocks, lambda out, on: reports.append((out.muted, on)))) as bridge:
        for clocks[:] in ((98.5, 0.0), (99.0, 0.5), (99.5, 1.0), (100.0, 1.5)):
            bridge.tick()
        bridge.receive(command_at(100.0).to_floats())
        radio = subscribe(parameters["radio_bridge.matrix_endpoint"])
        wait_for(lambda: bridge.tick() or reports[-1][1], "the radio connect")
        radio.close()
        wait_for(lambda: bridge.tick() or not reports[-1][1], "the radio leave")
        assert reports == [(True, False), (True, False), (False, False), (False, True), (False, False)]


@pytest.mark.parametrize("name", ["radio_bridge.matrix_endpoint", "radio_bridge.rates_endpoint"])
def test_an_endpoint_in_use_is_named_and_nothing_stays_bound(name):
    first, second = bridge_parameters(), bridge_parameters()
    with closing(make_bridge(first)):
        with pytest.raises(InputError, match=f"{name} {first[name]} is in use"):
            make_bridge({**second, name: first[name]})
        make_bridge(second).close()


@pytest.mark.parametrize(
    "endpoint", ["", "127.0.0.1:5555", "tcp://127.0.0.1", "tcp://127.0.0.1:0", "tcp://127.0.0.1:71091", "ipc://radio"]
)
def test_a_malformed_endpoint_is_named(endpoint):
    with pytest.raises(InputError, match="matrix_endpoint is .* but must be like tcp://"):
        make_bridge({**bridge_parameters(), "radio_bridge.matrix_endpoint": endpoint})


def test_one_endpoint_cannot_serve_twice():
    parameters = bridge_parameters()
    with pytest.raises(InputError, match="are both"):
        make_bridge(dict.fromkeys(parameters, parameters["radio_bridge.rates_endpoint"]))


def test_a_missing_pyzmq_says_what_to_install():
    code = """
import sys
sys.modules["zmq"] = None
from u2g_secure_ros.bridges.radio.bridge import RadioBridge
from u2g_secure_ros.settings.scenario import Scenario
RadioBridge(Scenario(), None, None)
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "InputError: pyzmq is missing. Install python3-zmq" in result.stderr
