"""The live link's sockets: ZeroMQ for samples and UDP for data. An address that cannot be used raises InputError."""

import ipaddress
import re
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from u2g_secure_ros.bridges.live.datagrams import MAX_DATAGRAM_BYTES
from u2g_secure_ros.bridges.live.sample_block import MAX_MESSAGE_BYTES, SampleBlock
from u2g_secure_ros.settings.errors import InputError

try:
    import zmq
except ImportError as error:
    raise InputError(f"pyzmq is missing. Install python3-zmq, or pip install pyzmq. ({error})") from error

_QUEUED_BLOCKS = 16  # for a reader that stalls. Further blocks are dropped, so the memory is bounded.
_LINGER_MS = 200  # how long closing waits for the last block to leave
_UDP_BUFFER_BYTES = 2**22  # asked of the system, which may give less
_MOST_DATAGRAMS_AT_ONCE, _MOST_PACKETS_AT_ONCE = 1000, 32  # so that a flood cannot hold up the frames
_SO_RXQ_OVFL = 40  # on Linux, each datagram then comes with the count of those that the system has dropped
_COUNT_BYTES = 4


class SampleOutlet:
    """Publishes blocks. Sending never blocks. ``name`` is what the user calls the endpoint."""

    def __init__(self, name: str, endpoint: str) -> None:
        _host_and_port(name, endpoint, "tcp://")
        self._context, self._subscribed = zmq.Context(), False
        self._socket = self._context.socket(zmq.XPUB)  # a PUB socket that also tells of its subscribers
        self._socket.sndhwm = _QUEUED_BLOCKS
        try:
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise _cannot_bind(name, endpoint, zmq.strerror(error.errno or 0)) from error

    def send(self, block: SampleBlock) -> None:
        self._socket.send(block.to_bytes(), copy=False)

    def has_subscriber(self) -> bool:
        while self._socket.poll(0):
            event = self._socket.recv()
            if event in (b"\x00", b"\x01"):  # the last subscriber left, or the first came
                self._subscribed = event == b"\x01"
        return self._subscribed

    def close(self) -> None:
        self._context.destroy(linger=_LINGER_MS)


class SampleInlet:
    """Subscribes to blocks. The publisher may start later, or start again."""

    def __init__(self, name: str, endpoint: str) -> None:
        _host_and_port(name, endpoint, "tcp://")
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.SUB)
        self._socket.rcvhwm, self._socket.maxmsgsize = _QUEUED_BLOCKS, MAX_MESSAGE_BYTES
        self._socket.subscribe(b"")
        self._socket.connect(endpoint)

    def receive(self, timeout_s: float) -> SampleBlock | None:
        """None if nothing came in that time. Raises InputError for a message that is no block."""
        if not self._socket.poll(round(1000 * max(0.0, timeout_s))):
            return None
        return SampleBlock.from_bytes(self._socket.recv())

    def close(self) -> None:
        self._context.destroy(linger=0)


class DatagramInlet:
    def __init__(self, name: str, address: str) -> None:
        self.overflows = 0  # datagrams that the system dropped before they could be read
        host_and_port = _host_and_port(name, address)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)
        try:
            self._socket.bind(host_and_port)
        except OSError as error:
            self.close()
            raise _cannot_bind(name, address, str(error.strerror)) from error

    def waiting(self) -> Iterator[bytes]:
        for _ in range(_MOST_DATAGRAMS_AT_ONCE):
            try:
                datagram, extras, _, _ = self._socket.recvmsg(MAX_DATAGRAM_BYTES, socket.CMSG_SPACE(_COUNT_BYTES))
            except BlockingIOError:
                return
            for _, _, count in extras:
                self.overflows = int.from_bytes(count, sys.byteorder)
            yield datagram

    def close(self) -> None:
        self._socket.close()


class DatagramOutlet:
    def __init__(self, name: str, address: str) -> None:
        self.failures = 0  # datagrams that the system would not send
        self._address = _host_and_port(name, address)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)

    def send(self, datagram: bytes) -> None:
        try:
            self._socket.sendto(datagram, self._address)
        except OSError:
            self.failures += 1

    def close(self) -> None:
        self._socket.close()


class PacketSocket:
    """For short messages both ways over UDP. It listens at the address, or else only knows it as its peer's."""

    def __init__(self, name: str, address: str, listen: bool) -> None:
        self.address = _host_and_port(name, address)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            if listen:
                self._socket.bind(self.address)
        except OSError as error:
            self.close()
            raise _cannot_bind(name, address, str(error.strerror)) from error

    def waiting(self) -> Iterator[tuple[bytes, tuple[str, int]]]:
        """Each packet, with its sender's address."""
        with suppress(OSError):  # nothing more is waiting
            for _ in range(_MOST_PACKETS_AT_ONCE):
                yield self._socket.recvfrom(MAX_DATAGRAM_BYTES)

    def send(self, packet: bytes, address: tuple[str, int]) -> None:
        """A packet that cannot be sent is lost, as any other may be."""
        with suppress(OSError):
            self._socket.sendto(packet, address)

    def close(self) -> None:
        self._socket.close()


def free_addresses() -> dict[str, str]:
    """Settings for a link on loopback that no other link on this computer uses."""
    with ExitStack() as probes:

        def free(kind: socket.SocketKind) -> str:
            probe = probes.enter_context(socket.socket(type=kind))
            probe.bind(("127.0.0.1", 0))
            return f"127.0.0.1:{probe.getsockname()[1]}"

        ends = ("transmit", "receive", "eavesdropper")
        samples = {f"modem.{end}_endpoint": f"tcp://{free(socket.SOCK_STREAM)}" for end in ends}
        return samples | {
            name: free(socket.SOCK_DGRAM) for name in ("modem.udp_in", "modem.udp_out", "keys.uav_address")
        }


def _host_and_port(name: str, address: str, scheme: str = "") -> tuple[str, int]:
    """Only a numeric address is taken, so that no name server decides where the data goes."""
    match = re.fullmatch(rf"{scheme}([0-9.]+):([0-9]{{1,5}})", address)
    with suppress(ValueError):
        if match and 1 <= int(match[2]) <= 65535:
            return str(ipaddress.IPv4Address(match[1])), int(match[2])
    raise InputError(f"{name} is {address!r}, but must be like {scheme}127.0.0.1:5600, with a port from 1 to 65535.")


def _cannot_bind(name: str, address: str, cause: str) -> InputError:
    return InputError(f"{name} {address} cannot be bound: {cause}. Give a free port on an address of this computer.")
