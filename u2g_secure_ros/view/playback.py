"""``replay --view``: the replay spools its ticks into a file, and the page's own process plays them."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace

from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.replay.player import Tick
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.view import spool
from u2g_secure_ros.view.process import give_way_to_the_flight, require_viser


class Playback(ExitStack):
    """A context that the page's process does not outlive. Raises InputError if the page cannot be served."""

    def __init__(self, scenario: Scenario, recording_name: str) -> None:
        super().__init__()
        require_viser()
        self._layout = Layout.of(scenario)
        with ExitStack() as closing:
            self._spool = closing.enter_context(tempfile.TemporaryFile())
            self._process = _start_page(self._spool.fileno())
            closing.callback(self._process.communicate)  # closes its input, at which it stops
            assert self._process.stdin and self._process.stdout
            pickle.dump((scenario, recording_name), self._process.stdin)
            self._process.stdin.flush()
            answer = self._process.stdout.readline().decode().strip()
            if "http://" not in answer:
                raise InputError(answer or "The live view could not start.")
            print(answer, flush=True)
            self.push(closing.pop_all())

    def watch(self, ticks: Iterable[Tick]) -> Iterator[Tick]:
        """The same ticks, each of which also goes to the page."""
        for tick in ticks:
            snapshot = replace(Snapshot.of(tick.output, self._layout), time_s=tick.elapsed_s)
            spool.append(self._spool, spool.Moment(snapshot, tick.assumptions))
            yield tick

    def wait(self) -> None:
        """Until Ctrl-C."""
        with suppress(KeyboardInterrupt):
            print("The live view stays open until Ctrl-C.", flush=True)
            self._process.wait()


def _start_page(spool_descriptor: int) -> subprocess.Popen:
    return subprocess.Popen(
        [sys.executable, "-m", __name__, str(spool_descriptor)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        pass_fds=[spool_descriptor],
        preexec_fn=os.setpgrp,  # so that Ctrl-C reaches the replay alone
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )


def _serve_page(spool_descriptor: int) -> None:
    """The page's process. Its first line of output is its address, or why it has none."""
    scenario, recording_name = pickle.load(sys.stdin.buffer)
    give_way_to_the_flight()
    from u2g_secure_ros.view.page import Page
    from u2g_secure_ros.view.timeline import Timeline

    try:
        page = Page(scenario, live=False, title=f"Replay of {recording_name}")
    except InputError as error:
        print(error)
        return
    try:
        Timeline(page, spool.SpoolReader(spool_descriptor, Layout.of(scenario))).play_until_closed(sys.stdin)
    finally:
        page.close()


if __name__ == "__main__":
    _serve_page(int(sys.argv[1]))
