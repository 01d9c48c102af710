"""Where a job runs: inline for repeatable results, on a thread, or in a process that can be killed when it hangs."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, Protocol

from u2g_secure_ros.settings.threads import ONE_THREAD

# Ctrl-C then goes to the parent alone, which ends the child in order. A new session would also escape niceness.
_OWN_GROUP: dict[str, Any] = {"process_group": 0} if sys.version_info >= (3, 11) else {"preexec_fn": os.setpgrp}


class Worker(Protocol):
    real_time: bool  # whether wall-clock budgets apply

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future: ...

    def reset(self) -> None:
        """Abandon the running job and free what it holds. The next job starts afresh."""


def real_time_workers() -> tuple[Worker, Worker, Worker]:
    """For the optimiser, the search and the check. The first two share a process, since Numba is large."""
    process = SolverProcess(niceness=(1, 5))
    return ProcessWorker(process, 0), ProcessWorker(process, 1), ThreadWorker()


class InlineWorker:
    real_time = False

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return _run(Future(), function, arguments)

    def reset(self) -> None:
        pass


class ThreadWorker:
    """For kernels, which let go of the interpreter while they run. A job that hangs is left behind."""

    real_time = True

    def __init__(self) -> None:
        self._serving: tuple[Thread, SimpleQueue] | None = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        if self._serving is None:  # to start a thread is to wait for it, so one serves all jobs
            jobs: SimpleQueue = SimpleQueue()
            self._serving = Thread(target=_work, args=(jobs,), daemon=True), jobs
            self._serving[0].start()
        future: Future = Future()
        self._serving[1].put((future, function, arguments))
        return future

    def reset(self) -> None:
        if self._serving is not None:
            (thread, jobs), self._serving = self._serving, None
            jobs.put(None)
            thread.join(0.02)


class SolverProcess:
    """A child with one pipe and one thread for each of its workers. It ends by itself when its parent does."""

    def __init__(self, niceness: tuple[int, ...] = (0,)) -> None:
        self._niceness = niceness
        self._child: tuple[subprocess.Popen, tuple[Connection, ...]] | None = None

    def connection(self, index: int) -> Connection:
        if self._child is None:
            ours, theirs = zip(*(Pipe() for _ in self._niceness), strict=True)
            numbers = [end.fileno() for end in theirs]
            command = [sys.executable, "-m", __name__, json.dumps(list(zip(numbers, self._niceness, strict=True)))]
            environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            self._child = subprocess.Popen(command, env=environment, pass_fds=numbers, **_OWN_GROUP), ours
            for end in theirs:
                end.close()
        return self._child[1][index]

    def kill(self, connection: Connection) -> None:
        """Unless it has been replaced since it gave out that connection."""
        if self._child is not None and connection in self._child[1]:
            self._child[0].kill()
            Thread(target=self._child[0].wait).start()
            self._child = None


class ProcessWorker:
    real_time = True

    def __init__(self, process: SolverProcess | None = None, index: int = 0) -> None:
        self._process, self._index = process or SolverProcess(), index
        self._courier = ThreadPoolExecutor(1)  # a pipe can block, and the caller must not
        self._connection: Connection | None = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        self._connection = self._process.connection(self._index)
        return self._courier.submit(_call, self._connection, function, arguments)

    def reset(self) -> None:
        if self._connection is not None:
            self._process.kill(self._connection)


def _run(future: Future, function: Callable[..., Any], arguments: tuple) -> Future:
    try:
        future.set_result(function(*arguments))
    except Exception as error:
        future.set_exception(error)
    return future


def _work(jobs: SimpleQueue) -> None:
    for job in iter(jobs.get, None):
        _run(*job)


def _call(connection: Connection, function: Callable[..., Any], arguments: tuple) -> Any:
    try:
        connection.send((function, arguments))
        error_text, result = connection.recv()
    except (EOFError, OSError) as error:
        raise ChildProcessError("the solver's process died") from error
    if error_text:
        raise RuntimeError(error_text)
    return result


def _serve(connection: Connection, niceness: int) -> None:
    os.nice(niceness)  # on Linux, of this thread alone
    try:
        while True:
            done = _run(Future(), *connection.recv())
            error = done.exception()
            connection.send((f"{type(error).__name__}: {error}", None) if error else ("", done.result()))
    except (EOFError, OSError):
        pass
    finally:
        os._exit(0)  # the other thread may be deep in a search


if __name__ == "__main__":
    for number, niceness in json.loads(sys.argv[1]):
        Thread(target=_serve, args=(Connection(number), niceness)).start()
    Event().wait()  # once this thread has ended, the others could no longer import all that they need
