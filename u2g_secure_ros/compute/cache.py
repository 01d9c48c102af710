"""The files in which machine code is kept between runs.

Each file starts with the SHA-256 of the rest. One that a power cut has left empty, short or partly zeroed therefore
counts as missing, and is compiled again. Several folders are tried in turn, since any may be full or read-only.
"""

import fcntl
import hashlib
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from u2g_secure_ros.compute.folders import FOLDER_NAME, private_folders

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT_S, _POLL_S = 300.0, 0.02


def folders() -> Iterator[Path]:
    """Where machine code may be kept, the best place first. The install folder is not one: it may be read-only."""
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, FOLDER_NAME).absolute()
    if os.path.isabs(users_cache):  # it still starts with ~ for a user who has no home
        yield Path(users_cache, FOLDER_NAME)
    yield from private_folders()


def find(name: str) -> Path | None:
    """The first undamaged file of this name."""
    return next((folder / name for folder in folders() if _contents(folder / name) is not None), None)


def read(name: str) -> bytes | None:
    """What ``write`` stored under this name, or None if no folder has an undamaged copy."""
    copies = (_contents(folder / name) for folder in folders())
    return next((copy for copy in copies if copy is not None), None)


def write(name: str, contents: bytes) -> None:
    """Store them in the first folder that takes them. Raises OSError if none does."""
    for folder in folders():
        with suppress(OSError):
            _replace_file(folder / name, hashlib.sha256(contents).digest() + contents)
            return
    raise OSError(f"no cache folder can hold {name}")


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Wait until no other process holds this name.

    The lock only saves work, so this goes on without it if none can be made, or if its holder seems to have frozen.
    """
    with ExitStack() as closing:
        for folder in folders():
            with suppress(OSError):
                path = folder / f"{name}.lock"
                path.parent.mkdir(parents=True, exist_ok=True)
                _wait_for_lock(closing.enter_context(path.open("w")).fileno())
                break
        yield


def _wait_for_lock(descriptor: int) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT_S
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        time.sleep(_POLL_S)


def _contents(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, contents = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return contents if hashlib.sha256(contents).digest() == checksum else None


def _replace_file(path: Path, data: bytes) -> None:
    """A reader sees the old file or the whole new one. A write that fails leaves nothing behind."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
