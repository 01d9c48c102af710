"""Reads a sqlite3 file that is damaged, or whose clock jumps back, in the order written.

SQLite stops at the first page that it cannot reach, and the page that leads to a run of rows may lie after them in
the file. A recorder only appends, so the rest is found page by page (https://www.sqlite.org/fileformat.html).
"""

import sqlite3
import struct
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

from u2g_secure_ros.recordings.records import DamageError, Record, Topic
from u2g_secure_ros.recordings.timeline import JUMP_BACK_NS

Row = tuple[int, int, int, bytes]  # id, topic_id, timestamp, data
_TABLE_LEAF = 0x0D
_LEAF_HEAD = 8
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type; 8 and 9 stand for 0 and 1
_FIRST_BLOB = 12
_NONSENSE = (LookupError, ValueError, struct.error)
_UNREADABLE = (sqlite3.Error, UnicodeDecodeError)


class SqliteSalvage:
    def __init__(self, path: Path, writable: bool) -> None:
        self.topics: dict[int, Topic] = {}
        self._path, self._uri = path, path.absolute().as_uri() + ("" if writable else "?immutable=1")

    def checksum(self) -> int | None:
        """The sum of the rows' checksums. None if a row cannot be reached, or is much older than one before it."""
        with suppress(*_UNREADABLE, TypeError), closing(sqlite3.connect(self._uri, uri=True)) as database:
            total = latest_ns = 0
            for time_ns, data in database.execute("SELECT timestamp, data FROM messages ORDER BY id"):
                if time_ns < max(0, latest_ns - JUMP_BACK_NS):
                    return None
                total, latest_ns = total + row_checksum(time_ns, data), max(latest_ns, time_ns)
            return total
        return None

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        """Raises DamageError after the last record of a damaged file."""
        for _, key, time_ns, data in self._rows():
            if key in self.topics and (names is None or self.topics[key].name in names):
                yield Record(self.topics[key], time_ns, data)

    def _read_topics(self, database: sqlite3.Connection) -> None:
        definitions = {}
        with suppress(*_UNREADABLE):  # recorders before Iron store none
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        for key, name, kind, encoding in database.execute("SELECT id, name, type, serialization_format FROM topics"):
            self.topics[key] = Topic(str(name), str(kind), str(encoding), str(definitions.get(kind, "")))

    def _rows(self) -> Iterator[Row]:
        last_id, senseless = 0, False
        try:
            with closing(sqlite3.connect(self._uri, uri=True)) as database:
                database.execute("PRAGMA writable_schema = ON")  # or a file shorter than its header says is refused
                self._read_topics(database)
                for row in database.execute("SELECT id, topic_id, timestamp, data FROM messages ORDER BY id"):
                    if list(map(type, row)) == [int, int, int, bytes] and row[1] in self.topics and row[2] >= 0:
                        last_id = row[0]
                        yield row
                    else:
                        senseless = True
            if senseless:
                raise sqlite3.DataError("a row makes no sense")
        except _UNREADABLE as error:
            yield from _rows_by_page(self._path, last_id)
            raise DamageError(str(error)) from error


def row_checksum(time_ns: int, data: bytes) -> int:
    return time_ns + zlib.crc32(data, time_ns % 2**32)


def _rows_by_page(path: Path, after_id: int) -> Iterator[Row]:
    with path.open("rb") as file:
        page_bytes = int.from_bytes(file.read(18)[16:], "big")
        page_bytes = 2**16 if page_bytes == 1 else page_bytes
        if page_bytes < 512:
            return
        pages = -(-path.stat().st_size // page_bytes)  # the last may be cut
        for number in range(2, pages + 1):
            for row in _page_rows(file, _page(file, number, page_bytes), page_bytes, pages):
                if row[0] > after_id:
                    after_id = row[0]
                    yield row


def _page(file: BinaryIO, number: int, page_bytes: int) -> bytes:
    file.seek(max(number - 1, 0) * page_bytes)
    return file.read(page_bytes)


def _page_rows(file: BinaryIO, page: bytes, page_bytes: int, pages: int) -> Iterator[Row]:
    """Those that are whole messages."""
    count = int.from_bytes(page[3:5], "big") if page[0] == _TABLE_LEAF else 0
    for index in range(min(count, len(page) // 8)):
        with suppress(*_NONSENSE):
            (offset,) = struct.unpack_from(">H", page, _LEAF_HEAD + 2 * index)
            yield _row(*_cell(file, page, offset, page_bytes, pages))


def _cell(file: BinaryIO, page: bytes, offset: int, page_bytes: int, pages: int) -> tuple[int, bytes]:
    """A row's id and its record, which goes on in a chain of other pages if it is long."""
    size, offset = _varint(page, offset)
    row_id, offset = _varint(page, offset)
    most, least = page_bytes - 35, (page_bytes - 12) * 32 // 255 - 23
    if size <= most:
        return row_id, page[offset : offset + size]
    if size > pages * page_bytes:
        raise ValueError("longer than the file")
    local = least + (size - least) % (page_bytes - 4)
    end = offset + (local if local <= most else least)
    record, link = bytearray(page[offset:end]), page[end : end + 4]
    while len(record) < size:
        (number,) = struct.unpack(">I", link)
        overflow = _page(file, number, page_bytes) if 1 < number <= pages else b""
        link = overflow[:4]
        record += overflow[4:]
    return row_id, bytes(record[:size])


def _row(row_id: int, record: bytes) -> Row:
    head_bytes, offset = _varint(record, 0)
    serials = []
    while offset < head_bytes:
        serial, offset = _varint(record, offset)
        serials.append(serial)
    alias, *integers, blob = serials
    numbers = []
    for serial in integers:
        end = offset + _INTEGER_BYTES[serial]
        numbers.append(1 if serial == 9 else int.from_bytes(record[offset:end], "big"))
        offset = end
    topic_id, time_ns = numbers
    if alias != 0 or blob != _FIRST_BLOB + 2 * (len(record) - offset):
        raise ValueError("no message")
    return row_id, topic_id, time_ns, record[offset:]


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    """The number, and the offset after it. No size or row id here needs the ninth byte."""
    value = 0
    for index in range(offset, offset + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    raise ValueError("too long")
