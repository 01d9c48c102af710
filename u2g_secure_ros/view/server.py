"""viser's web server, kept on this computer."""

import asyncio
import contextlib
import io
import socket
from collections.abc import Callable
from typing import Any, TypeVar

import viser

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.view import ViewSettings

Result = TypeVar("Result")
_LOOPBACK_FOR_ANY = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # a browser cannot open "every interface"


class Server(viser.ViserServer):
    """Change the scene and the panel only through ``call``, or in a callback that is a coroutine."""

    def __init__(self, settings: ViewSettings) -> None:
        host = _bindable(settings.host)
        with contextlib.redirect_stdout(io.StringIO()):  # viser's banner
            super().__init__(host, settings.port, label="u2g-secure", verbose=False)
        self.call(lambda: self.gui.configure_theme(show_logo=False, show_share_button=False))
        shown = _LOOPBACK_FOR_ANY.get(host, host)
        self.address = f"http://{f'[{shown}]' if ':' in shown else shown}:{self.get_port()}"

    def call(self, function: Callable[[], Result]) -> Result:
        """Run ``function`` on viser's event loop, and wait for it. Its changes reach the browsers together.

        Each change sets an asyncio event, which is not safe from another thread while browsers wait on that event.
        """

        async def on_loop() -> Result:
            with self.atomic():
                return function()

        return asyncio.run_coroutine_threadsafe(on_loop(), self.get_event_loop()).result()

    def request_share_url(self, verbose: bool = True) -> Any:
        """Does nothing, since sharing would relay the flight through a public server."""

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
