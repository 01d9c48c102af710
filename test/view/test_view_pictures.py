"""The demo's picture in the panel."""

import numpy as np
import pytest

pytest.importorskip("viser", reason="needs viser: install the view extra")

from u2g_secure_ros.bridges.live.picture import HEIGHT, WIDTH, rows_of  # noqa: E402
from u2g_secure_ros.report.flight.picture import postcard  # noqa: E402
from u2g_secure_ros.settings.view import ViewSettings  # noqa: E402
from u2g_secure_ros.view.pictures import Pictures  # noqa: E402
from u2g_secure_ros.view.server import Server  # noqa: E402


def test_each_side_shows_only_the_rows_that_it_was_given():
    server, sent = Server(ViewSettings(port=0)), postcard()
    try:
        pictures = Pictures(server)
        for row in [*rows_of(sent)[: HEIGHT // 2], b"", b"\xff\xff" + bytes(3 * WIDTH), b"\0\0short"]:
            pictures.ground.add(row)
        pictures.draw()
        shown = pictures._image.image
        assert np.array_equal(shown[: HEIGHT // 2, :WIDTH], sent[: HEIGHT // 2])
        assert shown[HEIGHT // 2 :, :WIDTH].std() == shown[:, -WIDTH:].std() == 0
        assert "Ground station: 50%" in pictures._text.content and "eavesdropper: 0%" in pictures._text.content
    finally:
        server.stop()
