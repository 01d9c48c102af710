"""Follows the processes that a command starts."""

import os
import signal
import subprocess
import time
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path


class Family:
    """A command and all its descendants, orphans included. They are known by a variable that they inherit."""

    def __init__(self):
        self._name = uuid.uuid4().hex

    def start(self, command, **options):
        """In a process group of its own, as a shell would start it."""
        environment = {**os.environ, "U2G_TEST_FAMILY": self._name}
        heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background pytest ignores it
        return subprocess.Popen(command, env=environment, start_new_session=True, preexec_fn=heed_ctrl_c, **options)

    def members(self):
        """The command line of each living process, by its id."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if self._name.encode() in (folder / "environ").read_bytes():
                    found[int(folder.name)] = (folder / "cmdline").read_text().replace("\0", " ")
        return found

    def wait_for(self, words):
        """The id of a process with these words in its command line."""
        return self._until(lambda: [pid for pid, line in self.members().items() if words in line], words)[0]

    def wait_until_gone(self):
        self._until(lambda: not self.members(), "the end of every process")

    def kill(self):
        for pid in self.members():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def _until(self, condition, what):
        deadline = time.monotonic() + 60
        while not (result := condition()):
            assert time.monotonic() < deadline, f"never saw {what} among {self.members()}"
            time.sleep(0.05)
        return result
