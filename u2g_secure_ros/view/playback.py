"""``replay --view``: the replay spools snapshots into a file, and the page's own process plays them."""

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
from u2g_secure_ros.view.process import require_viser, step_back
from u2g_secure_ros.view.spool import HEAD

_PERIOD_S = 0.25


class Playback(ExitStack):
    """A context that the page's process does not outlive. Raises InputError if the page cannot be served."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        require_viser()
        self._layout = Layout.of(scenario)
        with ExitStack() as closing:
            self._spool = closing.enter_context(tempfile.TemporaryFile())
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(self._spool.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[self._spool.fileno()],
                preexec_fn=os.setpgrp,  # Ctrl-C comes here alone, and the page stops when its input closes
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
            closing.callback(self._process.communicate)
            assert self._process.stdin and self._process.stdout
            pickle.dump(scenario, self._process.stdin)
            self._process.stdin.flush()
            answer = self._process.stdout.readline().decode().strip()
            if "http://" not in answer:
                raise InputError(answer or "The live view could not start.")
            print(answer, flush=True)
            self.push(closing.pop_all())

    def watch(self, ticks: Iterable[Tick]) -> Iterator[Tick]:
        """The same ticks. Four a second reach the page, with each change of state and the last."""
        due_s, state, tick = 0.0, None, None
        for tick in ticks:
            if tick.elapsed_s >= due_s or tick.output.state is not state:
                due_s, state = tick.elapsed_s + _PERIOD_S, tick.output.state
                self._write(tick)
            yield tick
        if tick is not None:
            self._write(tick)

    def wait(self) -> None:
        """Until Ctrl-C."""
        with suppress(KeyboardInterrupt):
            print("The live view stays open until Ctrl-C.", flush=True)
            self._process.wait()

    def _write(self, tick: Tick) -> None:
        record = pickle.dumps(replace(Snapshot.of(tick.output, self._layout), time_s=tick.elapsed_s))
        self._spool.write(HEAD.pack(tick.elapsed_s, len(record)) + record)
        self._spool.flush()


def _serve(spool: int) -> None:
    scenario = pickle.load(sys.stdin.buffer)
    step_back()
    from u2g_secure_ros.view.page import Page
    from u2g_secure_ros.view.timeline import Timeline

    try:
        page = Page(scenario, live=False)
    except InputError as error:
        print(error)
        return
    Timeline(page, spool).play_until_closed(sys.stdin)
    page.close()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
