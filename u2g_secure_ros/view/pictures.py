"""The demo's picture in the panel, as the ground station and the best-placed eavesdropper receive it."""

import numpy as np

from u2g_secure_ros.bridges.live.picture import HEIGHT, ReceivedPicture
from u2g_secure_ros.view.server import Server

_ORDER = 2e6  # below the chart, and above the key
_GAP = np.full((HEIGHT, 12, 3), 255, np.uint8)


class Pictures:
    """Add rows to ``ground`` and ``eavesdropper``, and call ``draw`` now and then."""

    def __init__(self, server: Server) -> None:
        self.ground, self.eavesdropper = ReceivedPicture(), ReceivedPicture()
        self._server, self._drawn = server, self._caption()
        server.call(self._build)

    def draw(self) -> None:
        if (caption := self._caption()) != self._drawn:
            self._drawn = caption
            self._server.call(self._update)

    def _build(self) -> None:
        self._text = self._server.gui.add_html(self._caption(), order=_ORDER)
        self._image = self._server.gui.add_image(self._side_by_side(), format="jpeg", order=_ORDER + 1)

    def _update(self) -> None:
        self._text.content, self._image.image = self._caption(), self._side_by_side()

    def _side_by_side(self) -> np.ndarray:
        return np.hstack([self.ground.pixels, _GAP, self.eavesdropper.pixels])

    def _caption(self) -> str:
        return (
            '<div id="pictures" class="u2g" style="display: flex; justify-content: space-between">'
            f"<span>Ground station: {self.ground.share:.0%}</span>"
            f"<span>Best eavesdropper: {self.eavesdropper.share:.0%}</span></div>"
        )
