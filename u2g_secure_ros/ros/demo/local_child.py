"""Runs one of the package's nodes for a LocalGraph, and stops it in order when standard input closes.

The first argument names the node, or gives MODULE:FUNCTION.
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
    module, _, function = sys.argv.pop(1).rpartition(":")
    module, function = (module, function) if module else (f"u2g_secure_ros.ros.{function}", "main")
    sys.exit(getattr(importlib.import_module(module), function)())
