"""What the radio tests share: a command, free ports, and a subscriber that reads PMT without the package's help."""

import io
import socket
import struct
import time
from contextlib import ExitStack

import numpy as np
import pytest

from u2g_secure_ros.radio.command import RadioCommand

COMMAND_TOPIC = "secure_hover/radio_command"


def command_at(stamp_s, antennas=4):
    """The same full-power command each time, with no symmetry that would hide a transpose or a conjugate."""
    real, imaginary = np.random.default_rng(7).normal(size=(2, 2, antennas, antennas))
    halves = real + 1j * imaginary
    halves[0, :, 2:] = 0
    return RadioCommand(stamp_s, 0.25, *(halves / np.linalg.norm(halves)), link_rate=6.5, leak_rate=1.25)


def matrix_of(command):
    return np.concatenate([command.precoder, command.noise_precoder], axis=1)


def free_endpoints(count):
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"tcp://127.0.0.1:{probe.getsockname()[1]}" for probe in probes]


def bridge_parameters():
    return dict(zip(("radio_bridge.matrix_endpoint", "radio_bridge.rates_endpoint"), free_endpoints(2), strict=True))


def wait_for(condition, what, timeout_s=30):
    end_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < end_s, f"never saw {what}"
        time.sleep(0.005)


def decode(message):
    stream = io.BytesIO(message)
    value = _read_value(stream)
    assert not stream.read()
    return value


def _read(stream, layout):
    return struct.unpack(layout, stream.read(struct.calcsize(layout)))


def _read_value(stream):
    match stream.read(1)[0]:
        case 0x02:
            return stream.read(*_read(stream, ">H")).decode()
        case 0x04:
            return _read(stream, ">d")[0]
        case 0x06:
            return {}
        case 0x08:
            return np.array([_read_value(stream) for _ in range(*_read(stream, ">I"))])
        case 0x09:
            assert stream.read(1) == b"\x07"
            return {_read_value(stream): _read_value(stream), **_read_value(stream)}
        case 0x0A:
            kind, count, padding = _read(stream, ">BI2s")
            assert (kind, padding) == (0x0A, b"\x01\x00")
            return np.frombuffer(stream.read(8 * count), ">c8")
    raise AssertionError("unknown PMT tag")


class Subscriber:
    """A real ZeroMQ SUB socket. ``heard`` gives every message so far."""

    def __init__(self, endpoint, parse=decode):
        zmq = pytest.importorskip("zmq", reason="needs pyzmq: install the radio extra")
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.SUB)
        self._socket.subscribe(b"")
        self._socket.connect(endpoint)
        self._parse = parse
        self._heard = []

    def heard(self):
        while self._socket.poll(0):
            self._heard.append(self._parse(self._socket.recv()))
        return self._heard

    def latest_is(self, matrix):
        heard = self.heard()
        return bool(heard) and np.array_equal(heard[-1], matrix.astype(np.complex64))

    def close(self):
        self._context.destroy(linger=0)
