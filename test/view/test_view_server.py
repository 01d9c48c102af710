"""Where the page is served."""

import socket
from urllib.request import ProxyHandler, build_opener

import pytest

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.view import ViewSettings

pytest.importorskip("viser", reason="needs the extra 'view'")
from u2g_secure_ros.view.server import Server  # noqa: E402


def test_a_port_that_is_taken_gives_way_to_a_free_one():
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = other.getsockname()[1]
        server = Server(ViewSettings(port=taken))
        try:
            assert server.address == f"http://127.0.0.1:{server.get_port()}" and server.get_port() > taken
            assert b"<html" in build_opener(ProxyHandler({})).open(server.address).read()
        finally:
            server.stop()


def test_a_host_that_is_no_address_is_named():
    with pytest.raises(InputError, match=r"view.host is '127..1', which is not an address of this computer"):
        Server(ViewSettings(host="127..1"))
