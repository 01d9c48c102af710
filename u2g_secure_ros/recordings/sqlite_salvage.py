"""Reads a sqlite3 file that is damaged, or whose clock jumps back, in the order written."""

import sqlite3
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

from u2g_secure_ros.recordings.records import DamageError, Record, Topic
from u2g_secure_ros.recordings.sqlite_pages import Row, rows_by_page
from u2g_secure_ros.recordings.timeline import JUMP_BACK_NS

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
        """Through SQLite as far as it gets, and from there page by page."""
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
            yield from rows_by_page(self._path, last_id)
            raise DamageError(str(error)) from error


def row_checksum(time_ns: int, data: bytes) -> int:
    """The time seeds the CRC, so the sum over all rows changes if two of them swap their data."""
    return time_ns + zlib.crc32(data, time_ns % 2**32)
