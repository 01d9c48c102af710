"""One end's key on the disk. The key file is also that end's memory: the next key is derived from it.

- ``NAME`` holds the key as WireGuard writes one: 32 bytes in base64, and a newline.
- ``NAME.json`` holds the key's public id and its risk.
- ``NAME.pending`` exists on the UAV while it waits for the ground station to take a new key.

Every file is readable by its owner only, and is replaced in one step, so a reader never sees half of it.
"""

import base64
import binascii
import json
import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from u2g_secure_ros.keys.derivation import KEY_BYTES, NO_KEY, Key
from u2g_secure_ros.keys.messages import Message
from u2g_secure_ros.settings.errors import InputError

UAV_FILE, GROUND_FILE = "uav.key", "ground.key"
_LONGEST_FILE_BYTES = 4096


class Pending(NamedTuple):
    key: Key
    offer: Message


class KeyFiles:
    """Reading raises InputError, and writing OSError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._facts_path, self._pending_path = (path.with_name(f"{path.name}.{end}") for end in ("json", "pending"))

    @property
    def all_paths(self) -> tuple[Path, ...]:
        return self.path, self._facts_path, self._pending_path

    def prepare_folder(self) -> None:
        """Raises InputError now, if a key could not be written later."""
        try:
            self.path.parent.mkdir(mode=stat.S_IRWXU, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path.parent).close()
        except (OSError, ValueError) as error:
            raise InputError(f"Keys cannot be written into {self.path.parent}: {error}") from error

    def read_key(self) -> Key:
        """NO_KEY if there is no file."""
        text = _read(self.path)
        return NO_KEY if text is None else _decoded(text, self.path)

    def read_pending(self, present: Key) -> Pending | None:
        """The key that was offered as the successor of this one. An offer after any other key is out of date."""
        if (text := _read(self._pending_path)) is None:
            return None
        key_line, _, offer_line = text.partition(b"\n")
        key = _decoded(key_line, self._pending_path)
        with suppress(binascii.Error):
            if offer := Message.verified(base64.b64decode(offer_line), present):
                return Pending(key, offer)
        return None

    def write_key(self, key: Key, risk: float) -> None:
        _replace(self._facts_path, json.dumps({"id": key.id, "risk": risk}).encode() + b"\n")
        _replace(self.path, _line(key.secret))

    def write_pending(self, pending: Pending, present: Key) -> None:
        _replace(self._pending_path, _line(pending.key.secret) + _line(pending.offer.signed(present)))

    def remove_pending(self) -> None:
        self._pending_path.unlink(missing_ok=True)


def _line(content: bytes) -> bytes:
    return base64.b64encode(content) + b"\n"


def _read(path: Path) -> bytes | None:
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            raise InputError(f"{path} should hold a key, but is not a plain file.")
        if mode & (stat.S_IRWXG | stat.S_IRWXO):
            raise InputError(f"{path} holds a key, but other users have access to it. Run chmod 600 on it.")
        with path.open("rb") as file:
            return file.read(_LONGEST_FILE_BYTES)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def _decoded(text: bytes, path: Path) -> Key:
    """The error must not quote the text, which may be most of a key."""
    with suppress(binascii.Error):
        if len(secret := base64.b64decode(text.strip(), validate=True)) == KEY_BYTES:
            return Key(secret)
    raise InputError(
        f"{path} does not hold a key, which is {KEY_BYTES} bytes in base64. "
        "To start afresh, stop both ends and delete their key files."
    )


def _replace(path: Path, content: bytes) -> None:
    """The content reaches the disk before the name does, so a power cut leaves the old file or the new one."""
    descriptor, draft = tempfile.mkstemp(prefix=f".{path.name}.", dir=path.parent)  # for the owner only
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    except OSError:
        Path(draft).unlink(missing_ok=True)
        raise
    with suppress(OSError):  # the file has been replaced, even where a folder cannot be synchronised
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
