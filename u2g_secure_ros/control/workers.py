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
from typing import Any, NamedTuple, Protocol

from u2g_secure_ros.settings.threads import ONE_THREAD

# The child gets its own process group, so Ctrl-C reaches only the parent, which then ends the child in order.
# A new session would do that too, but Linux would schedule it apart from the parent and ignore its niceness.
_OWN_GROUP: dict[str, Any] = {"process_group": 0} if sys.version_info >= (3, 11) else {"preexec_fn": os.setpgrp}
_OPTIMISER_NICENESS, _SEARCH_NICENESS = 1, 5  # both give way to the node, and the search to the optimiser
_KEY_NICENESS = 5
_THREAD_EXIT_WAIT_S = 0.02


class Worker(Protocol):
    real_time: bool  # whether wall-clock budgets apply

    @property
    def pid(self) -> int | None:
        """Of the child process that runs the jobs, if there is one."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future: ...

    def reset(self) -> None:
        """Abandon the running job and free what it holds. The next job starts afresh."""


def real_time_workers() -> tuple[Worker, Worker, Worker]:
    """For the optimiser, the search and the check. The first two share a process, since Numba is large."""
    process = SolverProcess(niceness=(_OPTIMISER_NICENESS, _SEARCH_NICENESS))
    return ProcessWorker(process, 0), ProcessWorker(process, 1), ThreadWorker()


def key_worker() -> Worker:
    """Keys are the least urgent job, and would hold up the others if they shared their process."""
    return ProcessWorker(SolverProcess(niceness=(_KEY_NICENESS,)))


class InlineWorker:
    """Runs each job at once, in the caller's thread."""

    real_time, pid = False, None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return _run(Future(), function, arguments)

    def reset(self) -> None:
        pass


class ThreadWorker:
    """For kernels, which release the GIL while they run. A job that hangs is left behind."""

    real_time, pid = True, None

    def __init__(self) -> None:
        self._serving: tuple[Thread, SimpleQueue] | None = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        if self._serving is None:  # starting a thread blocks until it runs, so one thread serves all jobs
            jobs: SimpleQueue = SimpleQueue()
            self._serving = Thread(target=_run_queued_jobs, args=(jobs,), daemon=True), jobs
            self._serving[0].start()
        future: Future = Future()
        self._serving[1].put((future, function, arguments))
        return future

    def reset(self) -> None:
        if self._serving is not None:
            (thread, jobs), self._serving = self._serving, None
            jobs.put(None)
            thread.join(_THREAD_EXIT_WAIT_S)


class _Child(NamedTuple):
    process: subprocess.Popen
    connections: tuple[Connection, ...]


class SolverProcess:
    """A child with one pipe and one thread for each of its workers. It ends by itself when its parent does."""

    def __init__(self, niceness: tuple[int, ...] = (0,)) -> None:
        self._niceness = niceness
        self._child: _Child | None = None

    @property
    def pid(self) -> int | None:
        return None if self._child is None else self._child.process.pid

    def connection(self, index: int) -> Connection:
        """The pipe to one of the child's threads. The child is started if it is not running."""
        if self._child is None:
            self._child = self._start()
        return self._child.connections[index]

    def _start(self) -> _Child:
        parent_ends, child_ends = zip(*(Pipe() for _ in self._niceness), strict=True)
        descriptors = [end.fileno() for end in child_ends]
        command = [sys.executable, "-m", __name__, json.dumps(list(zip(descriptors, self._niceness, strict=True)))]
        environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        process = subprocess.Popen(command, env=environment, pass_fds=descriptors, **_OWN_GROUP)
        for end in child_ends:
            end.close()
        return _Child(process, parent_ends)

    def kill(self, connection: Connection) -> None:
        """Kill the child that has this connection. If that has been replaced already, its successor is spared."""
        if self._child is not None and connection in self._child.connections:
            self._child.process.kill()
            Thread(target=self._child.process.wait).start()
            self._child = None


class ProcessWorker:
    """Runs jobs on one thread of a SolverProcess. A reset kills the whole process."""

    real_time = True

    def __init__(self, process: SolverProcess | None = None, index: int = 0) -> None:
        self._process, self._index = process or SolverProcess(), index
        self._pipe_thread = ThreadPoolExecutor(1)  # a pipe can block, and the caller must not
        self._connection: Connection | None = None

    @property
    def pid(self) -> int | None:
        return self._process.pid

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        self._connection = self._process.connection(self._index)
        return self._pipe_thread.submit(_call_in_child, self._connection, function, arguments)

    def reset(self) -> None:
        if self._connection is not None:
            self._process.kill(self._connection)


def _run(future: Future, function: Callable[..., Any], arguments: tuple) -> Future:
    try:
        future.set_result(function(*arguments))
    except Exception as error:
        future.set_exception(error)
    return future


def _run_queued_jobs(jobs: SimpleQueue) -> None:
    for job in iter(jobs.get, None):
        _run(*job)


def _call_in_child(connection: Connection, function: Callable[..., Any], arguments: tuple) -> Any:
    try:
        connection.send((function, arguments))
        error_text, result = connection.recv()
    except (EOFError, OSError) as error:
        raise ChildProcessError("the solver's process died") from error
    if error_text:
        raise RuntimeError(error_text)
    return result


def _serve_parent(connection: Connection, niceness: int) -> None:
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
    for descriptor, niceness in json.loads(sys.argv[1]):
        Thread(target=_serve_parent, args=(Connection(descriptor), niceness)).start()
    Event().wait()  # Python begins to shut down when the main thread ends, and some imports then fail
