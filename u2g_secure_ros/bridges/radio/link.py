"""The two ZeroMQ sockets that a radio subscribes to."""

import errno
import re

import zmq

from u2g_secure_ros.bridges.radio.wire import matrix_message, rates_message
from u2g_secure_ros.radio.gate import RadioOutput
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.radio_bridge import RadioBridgeSettings

_LINGER_MS = 500  # how long closing waits for the last zeros to leave


class RadioLink:
    """Sending never blocks, whatever the radio does. Raises InputError if an endpoint cannot be bound."""

    def __init__(self, settings: RadioBridgeSettings) -> None:
        if settings.matrix_endpoint == settings.rates_endpoint:
            raise InputError(f"radio_bridge.matrix_endpoint and rates_endpoint are both {settings.rates_endpoint}.")
        self._context = zmq.Context()
        self._subscribed = False
        self._matrix = self._context.socket(zmq.XPUB)  # a PUB socket that also tells of its subscribers
        self._rates = self._context.socket(zmq.PUB)
        try:
            _bind(self._matrix, "radio_bridge.matrix_endpoint", settings.matrix_endpoint)
            _bind(self._rates, "radio_bridge.rates_endpoint", settings.rates_endpoint)
        except InputError:
            self.close()
            raise

    def send(self, output: RadioOutput) -> None:
        self._matrix.send(matrix_message(output.matrix))
        self._rates.send(rates_message(output))

    def has_subscriber(self) -> bool:
        """Whether anything is listening for the matrix."""
        while self._matrix.poll(0):
            event = self._matrix.recv()
            if event in (b"\x00", b"\x01"):  # the last subscriber to everything left, or the first came
                self._subscribed = event == b"\x01"
        return self._subscribed

    def close(self) -> None:
        self._context.destroy(linger=_LINGER_MS)


def _bind(socket: zmq.Socket, name: str, endpoint: str) -> None:
    """TCP only: a second bridge would silently take over an ipc path, and ZeroMQ wraps a port that is too large."""
    match = re.fullmatch(r"tcp://[^/\s]+:([0-9]{1,5})", endpoint)
    if not match or not 1 <= int(match[1]) <= 65535:
        raise InputError(f"{name} is {endpoint!r}, but must be like tcp://127.0.0.1:5555, with a port from 1 to 65535.")
    try:
        socket.bind(endpoint)
    except zmq.ZMQError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"{name} {endpoint} is in use. Each radio_bridge needs endpoints of its own.") from error
        cause = zmq.strerror(error.errno or 0)
        raise InputError(f"{name} {endpoint} cannot be bound: {cause}. Give an address of this computer.") from error
