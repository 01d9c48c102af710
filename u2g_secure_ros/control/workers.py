"""Where a solve runs: inline for repeatable results, or in a process that can be killed when it hangs."""

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection, Pipe
from typing import Any, Protocol

from u2g_secure_ros.settings.threads import ONE_THREAD

# Ctrl-C then goes to the parent alone, which ends the child in order. A new session would also escape niceness.
_OWN_GROUP: dict[str, Any] = {"process_group": 0} if sys.version_info >= (3, 11) else {"preexec_fn": os.setpgrp}


class Worker(Protocol):
    real_time: bool  # whether wall-clock budgets apply

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future: ...

    def reset(self) -> None:
        """Abandon the running job and free what it holds. The next job starts afresh."""


class InlineWorker:
    real_time = False

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        future: Future = Future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future

    def reset(self) -> None:
        pass


class ProcessWorker:
    """A child process on one thread. It ends by itself when its parent does."""

    real_time = True

    def __init__(self, niceness: int = 0) -> None:
        self._niceness = niceness
        self._courier = ThreadPoolExecutor(1)  # a pipe can block, and the caller must not
        self._child: tuple[subprocess.Popen, Connection] | None = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        if self._child is None:
            ours, theirs = Pipe()
            with theirs:
                command = [sys.executable, "-m", __name__, str(theirs.fileno()), str(self._niceness)]
                environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
                process = subprocess.Popen(command, env=environment, pass_fds=[theirs.fileno()], **_OWN_GROUP)
            self._child = process, ours
        return self._courier.submit(_call, self._child[1], function, arguments)

    def reset(self) -> None:
        if self._child is not None:
            process, connection = self._child
            process.kill()
            self._courier.submit(process.wait)
            self._courier.submit(connection.close)
            self._child = None


def _call(connection: Connection, function: Callable[..., Any], arguments: tuple) -> Any:
    try:
        connection.send((function, arguments))
        error_text, result = connection.recv()
    except (EOFError, OSError) as error:
        raise ChildProcessError("the solver's process died") from error
    if error_text:
        raise RuntimeError(error_text)
    return result


def _serve(connection: Connection) -> None:
    try:
        while True:
            function, arguments = connection.recv()
            done = InlineWorker().submit(function, *arguments)
            error = done.exception()
            connection.send((f"{type(error).__name__}: {error}", None) if error else ("", done.result()))
    except (EOFError, OSError):
        return


if __name__ == "__main__":
    os.nice(int(sys.argv[2]))
    _serve(Connection(int(sys.argv[1])))
