"""What a node must still know after its launch has restarted it, such as a tether that was shortened in flight.

The launch names a private folder that lasts as long as it does. A node that runs without one remembers nothing.
The launch files import this module, so it needs only the standard library.
"""

import os
import pickle
from pathlib import Path
from typing import Any

FOLDER_VARIABLE = "U2G_RESTART_MEMORY"


def recall(name: str, default: Any) -> Any:
    """What this node's process last remembered under the name, before it was restarted."""
    path = _path(name)
    return pickle.loads(path.read_bytes()) if path and path.exists() else default


def remember(name: str, value: Any) -> None:
    """Raises OSError if the disk does not take it."""
    if path := _path(name):
        draft = path.with_suffix(".draft")
        draft.write_bytes(pickle.dumps(value))
        draft.replace(path)


def _path(name: str) -> Path | None:
    folder = os.environ.get(FOLDER_VARIABLE)
    return Path(folder, name) if folder else None
