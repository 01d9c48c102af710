"""Ends a flowgraph whose block cannot start."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from u2g_secure_ros.settings.errors import InputError


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """GNU Radio starts each block in a thread of its own, where an exception would hang or abort the process."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)
