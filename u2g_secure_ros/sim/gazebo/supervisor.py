"""Runs a program for a launch, and makes sure that it ends with that launch: ``python supervisor.py COMMAND...``.

``gz sim`` outlives a closed terminal and a killed launch. ``MicroXRCEAgent`` dies of Ctrl-C, which ``ros2 launch``
reports as an error. Under this script both end, and a stop that was asked for counts as a success.

It runs outside the package, so it may import only the standard library.
"""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_POLL_S = 0.1
_GRACE_S = 4.0  # between Ctrl-C and SIGKILL. ros2 launch loses patience after 5 s.
_PR_SET_PDEATHSIG = 1  # from <sys/prctl.h>
_SIGNAL_STATUS = 128  # a shell reports death by signal N as 128 + N


def supervise(command: list[str]) -> int:
    """Run ``command`` until it ends, a stop signal comes or our parent is gone. Returns the exit status."""
    launch_pid = os.getppid()
    stop_signals = _catch_stop_signals()
    program = subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=_prepare_child)
    try:
        while not stop_signals and os.getppid() == launch_pid:
            with suppress(subprocess.TimeoutExpired):
                status = program.wait(_POLL_S)
                return status if status >= 0 else _SIGNAL_STATUS - status
        _signal_group(program.pid, signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            program.wait(_GRACE_S)
        return 0
    finally:
        _signal_group(program.pid, signal.SIGKILL)
        for number in _STOP_SIGNALS:  # ros2 launch repeats a Ctrl-C, and Python drops its handlers while it exits
            signal.signal(number, signal.SIG_IGN)


def _catch_stop_signals() -> list[int]:
    """Returns a list that receives each one. Under ``nohup``, a closed terminal is no reason to stop."""
    received: list[int] = []
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda caught, _frame: received.append(caught))
    return received


def _prepare_child() -> None:
    """Give it a process group, so that signals reach its children too. It also dies if the supervisor is killed."""
    os.setpgrp()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def _signal_group(group_id: int, number: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(group_id, number)


if __name__ == "__main__":
    sys.exit(supervise(sys.argv[1:]))
