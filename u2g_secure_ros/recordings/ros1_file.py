"""Reads a ROS 1 bag from front to back, with rosbags' record parser.

Its Reader needs the index at the file's end, which a bag left as .bag.active lacks, and holds all of it in memory.
"""

import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, ReaderError, RecordType, read_uint32
from rosbags.typesys.msg import normalize_msgtype

from u2g_secure_ros.recordings.compression import MAX_BLOCK_BYTES, decompress
from u2g_secure_ros.recordings.records import DamageError, Record, Topic, Warn

_VERSION = b"#ROSBAG V2.0\n"
_NOT_ENCRYPTED = (b"", b"rosbag/NoEncryptor")
_UNREADABLE = (ReaderError, ValueError, MemoryError)


class Ros1File:
    MAGIC = b"#ROSBAG V"

    def __init__(self, path: Path, warn: Warn) -> None:
        self._path, self._warn = path, warn
        self._connections: dict[int, Topic] = {}

    def topics(self) -> list[Topic]:
        return list(self._connections.values())

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        with self._path.open("rb") as file:
            if file.read(len(_VERSION)) != _VERSION:
                raise DamageError("it is a ROS 1 bag of another version than 2.0")
            yield from (record for record in self._walk(file) if names is None or record.topic.name in names)
        if not self._connections:
            self._warn("is a ROS 1 bag with no topic")

    def _walk(self, stream: BinaryIO) -> Iterator[Record]:
        """The records of the file, or of one chunk."""
        start, end = stream.tell(), stream.seek(0, io.SEEK_END)
        stream.seek(start)
        try:
            while stream.tell() < end:
                header, size = Header.read(stream), read_uint32(stream)
                operation = header.get_uint8("op")
                if operation == RecordType.CHUNK and not size:  # the recorder fills it in when it ends the chunk
                    size = end - stream.tell() + 1  # more than is left, so it counts as cut short
                body = stream.read(min(size, MAX_BLOCK_BYTES))
                if operation == RecordType.CHUNK:
                    yield from self._chunk(header.get_string("compression"), body, len(body) == size)
                if len(body) < size:
                    raise DamageError("it is cut short")
                if operation == RecordType.MSGDATA and (topic := self._connections.get(header.get_uint32("conn"))):
                    yield Record(topic, header.get_time("time"), body)
                elif operation == RecordType.CONNECTION:
                    self._connect(header, body)
                elif operation == RecordType.BAGHEADER and header.get("encryptor", b"") not in _NOT_ENCRYPTED:
                    raise DamageError("it is encrypted")
        except _UNREADABLE as error:
            raise DamageError("it is cut short, or breaks off in garbage") from error

    def _chunk(self, method: str, body: bytes, whole: bool) -> Iterator[Record]:
        try:
            yield from self._walk(io.BytesIO(decompress(body, "" if method == "none" else method)))
        except DamageError:
            if whole:
                self._warn("has a damaged chunk, whose rest is skipped")

    def _connect(self, header: Header, body: bytes) -> None:
        details = Header.read(io.BytesIO(len(body).to_bytes(4, "little") + body))
        texts = (details.get(key, b"").decode(errors="replace") for key in ("message_definition", "callerid"))
        topic = Topic(header.get_string("topic"), normalize_msgtype(details.get_string("type")), "ros1", *texts)
        self._connections.setdefault(header.get_uint32("conn"), topic)
