import math
import os
import time

import pytest

from u2g_secure_ros.control.workers import ProcessWorker, real_time_workers


@pytest.fixture
def worker():
    running = ProcessWorker()
    yield running
    running.reset()


def test_a_job_runs_in_another_process_and_its_error_comes_back(worker):
    assert worker.submit(os.getpid).result(60) != os.getpid()
    with pytest.raises(RuntimeError, match="ValueError"):
        worker.submit(math.sqrt, -1).result(60)
    assert worker.submit(math.sqrt, 4).result(60) == 2


def test_a_hung_process_is_killed_and_replaced(worker):
    first = worker.submit(os.getpid).result(60)
    hung = worker.submit(time.sleep, 3600)
    worker.reset()
    assert isinstance(hung.exception(60), ChildProcessError)
    assert worker.submit(os.getpid).result(60) != first
    with pytest.raises(ProcessLookupError):
        os.kill(first, 0)


def test_a_process_that_dies_is_reported(worker):
    with pytest.raises(ChildProcessError, match="died"):
        worker.submit(os._exit, 1).result(60)


def test_two_workers_share_a_process_and_neither_waits_for_the_other():
    optimiser, search, check = real_time_workers()
    try:
        first = search.submit(os.getpid).result(60)
        hung = search.submit(time.sleep, 3600)
        assert optimiser.submit(os.getpid).result(60) == first != check.submit(os.getpid).result(60)
        search.reset()
        assert isinstance(hung.exception(60), ChildProcessError)
        second = search.submit(os.getpid).result(60)
        optimiser.reset()  # it learns of the same death later, and must not end the successor
        assert optimiser.submit(os.getpid).result(60) == second != first
    finally:
        optimiser.reset()
