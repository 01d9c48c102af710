"""A file as the payloads of frames, and the file again from whichever of them arrive.

Each payload names its file by a hash of the contents, and gives the file's size and the part's place in it. So parts
may come in any order or twice, and a second sending of the same file fills the gaps of the first.
"""

import hashlib
import struct
from collections.abc import Iterator
from typing import IO

from u2g_secure_ros.settings.errors import InputError

_MARK = b"FILE"
_DIGEST_BYTES = 16
_PART_HEAD = struct.Struct(f">{len(_MARK)}s{_DIGEST_BYTES}sQQ")  # mark, digest, the file's size, the part's offset
_MAX_FILE_BYTES = 2**40
_READ_BYTES = 2**20


def split(file: IO[bytes], payload_bytes: int) -> Iterator[bytes]:
    """The payloads that carry a seekable file. An empty file takes one."""
    digest, size = _digest(file), file.tell()
    if size > _MAX_FILE_BYTES:
        raise InputError(f"The modem sends files of up to {_MAX_FILE_BYTES} bytes, and this one has {size}.")
    part_bytes, sent = payload_bytes - _PART_HEAD.size, hashlib.sha256()
    file.seek(0)
    for offset in range(0, max(size, 1), part_bytes):
        part = file.read(min(part_bytes, size - offset))
        sent.update(part)
        yield _PART_HEAD.pack(_MARK, digest, size, offset) + part
    if sent.digest()[:_DIGEST_BYTES] != digest:
        raise InputError("The file changed while it was being sent.")


class Assembly:
    """Writes the parts of one file to their places in ``file``. It is the file of the first part that it is given."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._digest: bytes | None = None
        self.size = 0
        self.missing: list[range] = []  # the byte positions that no part has covered yet
        self.foreign_payloads = 0  # those that were not empty, and no part of this file

    @property
    def has_begun(self) -> bool:
        return self._digest is not None

    def add(self, payload: bytes) -> None:
        if payload and not self._write(payload):
            self.foreign_payloads += 1

    def is_whole(self) -> bool:
        """Whether every byte has arrived, and the contents have the hash that the parts name."""
        return self.has_begun and not self.missing and _digest(self._file) == self._digest

    def _write(self, payload: bytes) -> bool:
        if len(payload) < _PART_HEAD.size:
            return False
        (mark, digest, size, offset), part = _PART_HEAD.unpack_from(payload), payload[_PART_HEAD.size :]
        if mark != _MARK or not offset + len(part) <= size <= _MAX_FILE_BYTES:
            return False
        if not self.has_begun:
            self._digest, self.size, self.missing = digest, size, [range(size)]
        if (digest, size) != (self._digest, self.size):
            return False
        self._file.seek(offset)
        self._file.write(part)
        self.missing = [rest for gap in self.missing for rest in _without(gap, offset, offset + len(part)) if rest]
        return True


def _without(gap: range, start: int, stop: int) -> tuple[range, range]:
    return range(gap.start, min(gap.stop, start)), range(max(gap.start, stop), gap.stop)


def _digest(file: IO[bytes]) -> bytes:
    """Of the whole file. It leaves the position at the end."""
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(_READ_BYTES):
        digest.update(block)
    return digest.digest()[:_DIGEST_BYTES]
