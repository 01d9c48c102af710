"""Both ends of the key agreement on their UDP sockets. The path between them is public, and may be any IP link."""

import math
import time
from pathlib import Path

from u2g_secure_ros.bridges.live.sockets import PacketSocket
from u2g_secure_ros.keys.ground_end import GroundEnd
from u2g_secure_ros.keys.key_files import GROUND_FILE, UAV_FILE, KeyFiles
from u2g_secure_ros.keys.uav_end import UavEnd
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.keys import KeySettings

_ACKNOWLEDGEMENT_PERIOD_S = 0.25


class UavKeyLink:
    """Raises InputError."""

    def __init__(self, settings: KeySettings) -> None:
        self.end = UavEnd(KeyFiles(_folder(settings.folder) / UAV_FILE), settings)
        self._socket = PacketSocket("keys.uav_address", settings.uav_address, listen=True)

    def exchange(self) -> None:
        """Answer the packets that are waiting. It does not block."""
        for packet, sender in self._socket.waiting():
            if answer := self.end.receive(packet, time.monotonic()):
                self._socket.send(answer, sender)

    def close(self) -> None:
        self._socket.close()


class GroundKeyLink:
    """``name`` is what the user calls the UAV's address. Raises InputError."""

    def __init__(self, folder: str, name: str, uav_address: str) -> None:
        self.end = GroundEnd(KeyFiles(_folder(folder) / GROUND_FILE))
        self._socket = PacketSocket(name, uav_address, listen=False)
        self._acknowledged_s = -math.inf

    def exchange(self) -> None:
        """Answer the packets that are waiting, and acknowledge the frames if that is due. It does not block."""
        for packet, _ in self._socket.waiting():
            if answer := self.end.receive(packet):
                self._socket.send(answer, self._socket.address)
        if time.monotonic() >= self._acknowledged_s + _ACKNOWLEDGEMENT_PERIOD_S:
            self.acknowledge()

    def acknowledge(self) -> None:
        self._acknowledged_s = time.monotonic()
        self._socket.send(self.end.acknowledgement(), self._socket.address)

    def close(self) -> None:
        self._socket.close()


def _folder(text: str) -> Path:
    try:
        return Path(text).expanduser()
    except RuntimeError as error:
        raise InputError(f"The folder for keys, {text}, starts with a home folder that is not known.") from error
