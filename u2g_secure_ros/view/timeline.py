"""Plays the spool of a replay on the page, with a slider and a pause."""

import os
import pickle
import select
import time
from bisect import bisect_left, bisect_right
from typing import IO, Any

from u2g_secure_ros.view.page import Page
from u2g_secure_ros.view.panel import WINDOW_S
from u2g_secure_ros.view.spool import HEAD

_PERIOD_S = 0.1
_REST_S = 3.0  # at the end, before it starts again


class Timeline:
    """It plays while somebody watches, so a page that is opened late still starts at the start."""

    def __init__(self, page: Page, spool: int) -> None:
        self._page, self._spool = page, spool
        self._times_s: list[float] = []
        self._offsets = [0]  # of each record, and of the next to come
        self._now_s, self._shown = 0.0, 0
        self._wanted_s: list[float] = []
        gui = page.server.gui
        self._playing = gui.add_checkbox("Play", True)
        self._slider: Any = gui.add_slider("Time (s)", 0.0, 1.0, 0.1, 0.0)
        self._slider.on_update(self._on_slider)

    def play_until_closed(self, pipe: IO) -> None:
        then = time.monotonic()
        while not select.select([pipe], [], [], _PERIOD_S)[0]:
            step_s, then = time.monotonic() - then, time.monotonic()
            self._index()
            if self._times_s:
                self._advance(step_s if self._playing.value and self._page.server.get_clients() else 0.0)

    async def _on_slider(self, event: Any) -> None:
        if event.client is not None:
            self._wanted_s.append(event.target.value)

    def _index(self) -> None:
        """Take note of the whole records that have been added."""
        size = os.fstat(self._spool).st_size
        while self._offsets[-1] + HEAD.size <= size:
            time_s, length = HEAD.unpack(os.pread(self._spool, HEAD.size, self._offsets[-1]))
            if (end := self._offsets[-1] + HEAD.size + length) > size:
                break
            self._times_s.append(time_s)
            self._offsets.append(end)

    def _advance(self, step_s: float) -> None:
        end_s = self._times_s[-1]
        self._now_s += step_s
        wanted_s, self._wanted_s = self._wanted_s, []
        if wanted_s or self._now_s > end_s + _REST_S:
            self._now_s = wanted_s[-1] if wanted_s else 0.0
            self._show(bisect_left(self._times_s, min(self._now_s, end_s) - WINDOW_S), afresh=True)
        else:
            self._show(self._shown, afresh=False)
        self._slider.max = max(end_s, 0.1)
        self._slider.value = min(round(self._now_s, 1), end_s)

    def _show(self, first: int, afresh: bool) -> None:
        self._shown = bisect_right(self._times_s, self._now_s)
        starts = self._offsets[first : self._shown + 1]
        records = [
            os.pread(self._spool, end - at, at)[HEAD.size :] for at, end in zip(starts, starts[1:], strict=False)
        ]
        if records:
            self._page.show(*map(pickle.loads, records), afresh=afresh)
