"""Long work with a progress bar, on one core or on all of them. Progress goes to standard error."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from tqdm import tqdm

from u2g_secure_ros.control.workers import ProcessWorker

Result = TypeVar("Result")
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"


def progress(label: str, total: int) -> tqdm:
    """A bar to ``update``. It shows only on a terminal, and never for work in a background thread."""
    shown = sys.stderr.isatty() and threading.current_thread() is threading.main_thread()
    return tqdm(desc=label, total=total, bar_format=_BAR, ncols=80, mininterval=0.2, disable=not shown)


def in_parallel(label: str, function: Callable[..., Result], jobs: Sequence[tuple]) -> list[Result]:
    """``function(*job)`` for each job, in order. Each core gets one process with one BLAS thread.

    However this ends, Ctrl-C included, the processes end with it.
    """
    workers = [ProcessWorker() for _ in range(min(_cores(), len(jobs)))]
    idle, waiting = list(workers), list(enumerate(jobs))
    running: dict[Future, tuple[int, ProcessWorker]] = {}
    results: list[Any] = [None] * len(jobs)
    try:
        with progress(label, len(jobs)) as bar:
            while waiting or running:
                while waiting and idle:
                    (index, job), worker = waiting.pop(0), idle.pop()
                    running[worker.submit(function, *job)] = index, worker
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    index, worker = running.pop(future)
                    results[index] = future.result()
                    idle.append(worker)
                    bar.update()
    finally:
        for worker in workers:
            worker.reset()
    return results


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
