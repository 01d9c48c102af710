"""Plays the spool of a replay on the page, with a slider and a pause."""

import select
import time
from typing import IO, Any

from u2g_secure_ros.control.controller import TICK_S
from u2g_secure_ros.view.page import Page
from u2g_secure_ros.view.panel import WINDOW_S
from u2g_secure_ros.view.spool import SpoolReader

_PERIOD_S = 0.1
_REST_S = 3.0  # at the end, before it starts again
_TYPING_S = 1.5  # after a user has set the time, the field is left alone for this long
_WINDOW_TICKS = round(WINDOW_S / TICK_S)


class Timeline:
    """It plays while somebody watches, so a page that is opened late still starts at the start.

    Choosing a time pauses it there. All but ``play_until_closed`` runs on viser's event loop.
    """

    def __init__(self, page: Page, spool: SpoolReader) -> None:
        self._page, self._spool = page, spool
        self._time_s = 0.0
        self._shown_tick = -1
        self._chosen_at_s: float | None = None  # when a user last set the time, until the slider has been confirmed
        page.server.call(self._add_controls)

    def play_until_closed(self, pipe: IO) -> None:
        self._stepped_at_s = time.monotonic()
        while not select.select([pipe], [], [], _PERIOD_S)[0]:
            self._page.server.call(self._step)

    def _add_controls(self) -> None:
        gui = self._page.server.gui
        self._playing: Any = gui.add_checkbox("Play", True)
        self._slider: Any = gui.add_slider("Time (s)", min=0.0, max=TICK_S, step=TICK_S, initial_value=0.0, marks=())
        self._slider.on_update(self._on_slider)

    async def _on_slider(self, event: Any) -> None:
        if event.client is not None:  # a user moved it
            self._playing.value = False
            self._chosen_at_s = time.monotonic()
            self._time_s = min(max(0.0, event.target.value), self._slider.max)

    def _step(self) -> None:
        now_s = time.monotonic()
        elapsed_s, self._stepped_at_s = now_s - self._stepped_at_s, now_s
        last_tick = self._spool.count() - 1
        if last_tick < 0:
            return
        if self._playing.value and self._page.server.get_clients():
            self._time_s += elapsed_s
            if self._time_s > last_tick * TICK_S + _REST_S:
                self._time_s = 0.0
        tick = min(round(self._time_s / TICK_S), last_tick)
        self._show(tick)
        self._slider.max = _seconds(max(last_tick, 1))
        if self._chosen_at_s is not None and now_s - self._chosen_at_s > _TYPING_S:
            # A position that was still on its way may have overwritten the user's, so make viser send it anew.
            self._chosen_at_s, self._slider.value = None, -1.0
        if self._chosen_at_s is None:
            self._slider.value = _seconds(tick)

    def _show(self, tick: int) -> None:
        """The page also gets the ticks that it has not seen, as far back as its chart reaches."""
        follows_on = self._shown_tick <= tick <= self._shown_tick + _WINDOW_TICKS
        first_tick = self._shown_tick + 1 if follows_on else max(0, tick - _WINDOW_TICKS)
        if moments := [self._spool.read(each) for each in range(first_tick, tick + 1)]:
            snapshots = (moment.snapshot for moment in moments)
            self._page.show(*snapshots, afresh=not follows_on, conditions=moments[-1].conditions)
        self._shown_tick = tick


def _seconds(tick: int) -> float:
    return round(tick * TICK_S, 2)
