"""The byte channels that carry MAVLink: UDP, or a serial port. Neither blocks, and both outlive their peer.

Each has two hints for the user: ``hint`` for when nothing comes, and ``noise_hint`` for bytes that are not MAVLink.
"""

import contextlib
import os
import re
import socket
import termios
import tty

from u2g_secure_ros.settings.errors import InputError

_READ_BYTES = 65536  # the largest UDP datagram
_MAX_PORT = 65535


class UdpChannel:
    """``udpin`` listens and answers whoever PX4's messages come from. ``udpout`` speaks first."""

    noise_hint = "PX4 may be booting, or another program sends to that port."

    def __init__(self, host: str, port: int, listen: bool) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._sender: tuple[str, int] | None = None
        self._peer: tuple[str, int] | None = None
        try:
            (self._socket.bind if listen else self._socket.connect)((host, port))
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"px4.connection: cannot use {host}:{port} ({error.strerror}). "
                "Is the address right, and the port free of MAVROS, MAVSDK or another bridge?"
            ) from None
        if not listen:
            self._peer = self._socket.getpeername()
        self.hint = f"Is PX4 running, with a MAVLink instance that {'sends to' if listen else 'listens on'} that port?"
        if listen and self._socket.getsockname()[0].startswith("127."):
            self.hint += " That address hears this computer only."

    def read(self) -> bytes:
        try:
            data, self._sender = self._socket.recvfrom(_READ_BYTES)
        except OSError:
            return b""
        return data

    def keep_sender(self) -> None:
        """The last read was PX4's. A stranger's packet must not draw the setpoints away."""
        self._peer = self._sender

    def write(self, data: bytes) -> None:
        if self._peer is not None:
            with contextlib.suppress(OSError):
                self._socket.sendto(data, self._peer)

    def close(self) -> None:
        self._socket.close()


class SerialChannel:
    """Opens the device whenever it is there: a USB port vanishes while PX4 restarts."""

    noise_hint = "Is it MAVLink, at the right baud rate?"

    def __init__(self, device: str, baud: int) -> None:
        if not baud or not hasattr(termios, f"B{baud}"):
            raise InputError(f"px4.connection: {baud} is no baud rate of this system. PX4's usual one is 921600.")
        self._device = device
        self._speed: int = getattr(termios, f"B{baud}")
        self._descriptor: int | None = None
        self.hint = ""

    def read(self) -> bytes:
        try:
            descriptor = self._open() if self._descriptor is None else self._descriptor
            if data := os.read(descriptor, _READ_BYTES):
                return data
            self.hint = "The device was unplugged."
        except BlockingIOError:
            return b""
        except (OSError, termios.error) as error:
            self.hint = f"Cannot use the device ({error.args[-1]}). Is it plugged in, and are you in group dialout?"
        self.close()
        return b""

    def keep_sender(self) -> None:
        """A wire has one other end."""

    def write(self, data: bytes) -> None:
        if self._descriptor is not None:
            with contextlib.suppress(OSError):
                os.write(self._descriptor, data)

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _open(self) -> int:
        self._descriptor = descriptor = os.open(self._device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        tty.setraw(descriptor, termios.TCSANOW)
        input_flags, output_flags, control_flags, local_flags, _, _, characters = termios.tcgetattr(descriptor)
        control_flags |= termios.CLOCAL | termios.CREAD  # ignore the modem's lines, and receive
        control_flags &= ~(termios.CRTSCTS | termios.CSTOPB)  # no flow control, and one stop bit
        modes = [input_flags, output_flags, control_flags, local_flags, self._speed, self._speed, characters]
        termios.tcsetattr(descriptor, termios.TCSANOW, modes)
        self.hint = "Check the wiring, and that PX4's MAV_1_CONFIG names that port."
        return descriptor


def open_channel(connection: str) -> UdpChannel | SerialChannel:
    udp = re.fullmatch(r"udp(?P<direction>in|out):(?P<host>[\w.-]+):(?P<port>[0-9]{1,5})", connection, re.ASCII)
    if udp and 0 < int(udp["port"]) <= _MAX_PORT:
        return UdpChannel(udp["host"], int(udp["port"]), listen=udp["direction"] == "in")
    if serial := re.fullmatch(r"(?P<device>/.+),(?P<baud>[0-9]{1,8})", connection):
        return SerialChannel(serial["device"], int(serial["baud"]))
    raise InputError(
        f"px4.connection is {connection!r}, but must be like udpin:127.0.0.1:14540, udpout:127.0.0.1:14580 "
        "or /dev/ttyACM0,921600."
    )
