"""Reads an mcap file from front to back (https://mcap.dev/spec).

rosbags needs the index at the file's end, which a power loss takes, and it sorts by time, which shuffles the
passes of a recording whose clock jumped back.
"""

import io
import struct
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from u2g_secure_ros.recordings.compression import MAX_BLOCK_BYTES, decompress
from u2g_secure_ros.recordings.records import DamageError, Record, Topic, Warn

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F
_RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK_HEAD = struct.Struct("<16xQI")  # size and CRC when decompressed


class McapFile:
    def __init__(self, path: Path, warn: Warn) -> None:
        self._path, self._warn = path, warn
        self._kinds: dict[int, str] = {}
        self._channels: dict[int, Topic] = {}

    def topics(self) -> list[Topic]:
        """Those that ``records`` has met so far."""
        return list(self._channels.values())

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        """In the order written. Raises DamageError where the file stops making sense."""
        with self._path.open("rb") as file:
            file.seek(len(MAGIC))
            for opcode, body, whole in _split(file):
                if opcode in (_DATA_END, _FOOTER):
                    file.seek(-len(MAGIC), io.SEEK_END)
                    if file.read() != MAGIC:
                        self._warn("is cut short after its last message")
                    return
                if opcode == _CHUNK:
                    yield from self._chunk(body, whole, names)
                elif whole:
                    yield from self._take(opcode, body, names)
        raise DamageError("it is cut short")

    def _chunk(self, body: bytes, whole: bool, names: Collection[str] | None) -> Iterator[Record]:
        try:
            size, crc = _CHUNK_HEAD.unpack_from(body)
            method, offset = _text(body, _CHUNK_HEAD.size)
            content = decompress(body[offset + 8 :], method, size)
            if whole and (len(content) != size or crc not in (0, zlib.crc32(content))):
                raise DamageError("wrong size or checksum")
            for opcode, inner, complete in _split(io.BytesIO(content)):
                if complete:
                    yield from self._take(opcode, inner, names)
                elif whole:
                    raise DamageError("a record overruns it")
        except (DamageError, struct.error) as error:
            if whole:
                self._warn(f"has a damaged chunk ({error}), which is skipped")

    def _take(self, opcode: int, body: bytes, names: Collection[str] | None) -> Iterator[Record]:
        try:
            if opcode == _SCHEMA:
                self._kinds[struct.unpack_from("<H", body)[0]] = _text(body, 2)[0]
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                name, offset = _text(body, 4)
                self._channels[channel] = Topic(name, self._kinds.get(schema, "unknown"), _text(body, offset)[0])
            elif opcode == _MESSAGE:
                channel, time_ns = _MESSAGE_HEAD.unpack_from(body)
                topic = self._channels.get(channel)
                if topic is None:
                    self._warn("has messages of no known topic, which are skipped")
                elif names is None or topic.name in names:
                    yield Record(topic, time_ns, body[_MESSAGE_HEAD.size :])
        except struct.error as error:
            raise DamageError("a record is too short") from error


def _split(stream: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's opcode, its body, and whether all of the body is there."""
    while len(head := stream.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
        opcode, length = _RECORD_HEAD.unpack(head)
        if opcode == 0 or length > MAX_BLOCK_BYTES:  # a power loss often leaves zeros
            raise DamageError("it breaks off in zeros or garbage")
        if opcode in (_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK):
            body = stream.read(length)
            yield opcode, body, len(body) == length
        else:
            stream.seek(length, io.SEEK_CUR)
            yield opcode, b"", True


def _text(body: bytes, offset: int) -> tuple[str, int]:
    """A string, and the offset after it."""
    end = offset + 4 + struct.unpack_from("<I", body, offset)[0]
    return body[offset + 4 : end].decode(errors="replace"), end
