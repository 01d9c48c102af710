"""Runs one of the package's nodes for a LocalGraph, and stops it in order when standard input closes.

The parent holds the other end of that pipe, so no node outlives it, even if it is killed.
"""

import importlib
import os
import signal
import sys
import threading


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    sys.exit(importlib.import_module(f"u2g_secure_ros.ros.{sys.argv.pop(1)}").main())
