"""viser's web server, kept on this computer."""

import contextlib
import io
import socket
from typing import Any

import viser

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.view import ViewSettings


class Server(viser.ViserServer):
    def __init__(self, settings: ViewSettings) -> None:
        host = _bindable(settings.host)
        with contextlib.redirect_stdout(io.StringIO()):  # viser's banner
            super().__init__(host, settings.port, label="u2g-secure", verbose=False)
        self.gui.configure_theme(show_logo=False, show_share_button=False)
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
        self.address = f"http://{shown}:{self.get_port()}"

    def request_share_url(self, verbose: bool = True) -> Any:
        """Never: it would relay the flight through a public server."""

    def stop(self) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            super().stop()


def _bindable(host: str) -> str:
    """The host's numeric address. Given one that it cannot bind, viser would wait for ever."""
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)[0]
        with socket.socket(family, kind) as probe:
            probe.bind(address)
    except (OSError, ValueError) as error:
        raise InputError(f"view.host is {host!r}, which is not an address of this computer ({error}).") from None
    return str(address[0])
