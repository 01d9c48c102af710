"""Reads a rosbag2 sqlite3 file in the order written, without touching it or its folder."""

import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path

from u2g_secure_ros.recordings.records import DamageError, Record, Topic
from u2g_secure_ros.recordings.sqlite_salvage import Row, salvaged_rows

MAGIC = b"SQLite format 3\0"
_JOURNALS = ("-wal", "-journal")
_CACHE_KIB = 256  # one pass in order gains nothing from more


class SqliteFile:
    def __init__(self, path: Path, scratch: Path) -> None:
        self._topics: dict[int, Topic] = {}
        journals = [suffix for suffix in _JOURNALS if Path(f"{path}{suffix}").is_file()]
        if journals:  # the recorder never closed it, and SQLite must write to recover the last messages
            for suffix in ("", *journals):
                shutil.copyfile(f"{path}{suffix}", f"{scratch}{suffix}")
        self._path = scratch if journals else path
        self._uri = self._path.absolute().as_uri() + ("" if journals else "?immutable=1")

    def topics(self) -> list[Topic]:
        """Those that ``records`` has met so far."""
        return list(self._topics.values())

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        """Raises DamageError after the last record of a damaged file."""
        last_id = 0
        try:
            for row in self._rows(names):
                last_id, key, time_ns, data = row
                yield Record(self._topics[key], time_ns, data)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            keys = self._keys(names)
            for _, key, time_ns, data in salvaged_rows(self._path, last_id):
                if key in keys:
                    yield Record(self._topics[key], time_ns, data)
            raise DamageError(str(error)) from error

    def _keys(self, names: Collection[str] | None) -> list[int]:
        return [key for key, topic in self._topics.items() if names is None or topic.name in names]

    def _rows(self, names: Collection[str] | None) -> Iterator[Row]:
        with closing(sqlite3.connect(self._uri, uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # or a file shorter than its header says is refused
            database.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
            for key, *fields in database.execute("SELECT id, name, type, serialization_format FROM topics"):
                self._topics[key] = Topic(*map(str, fields))
            keys = [] if names is None else self._keys(names)
            which = "" if names is None else f"WHERE topic_id IN ({','.join('?' * len(keys))})"
            for row in database.execute(
                f"SELECT id, topic_id, timestamp, data FROM messages {which} ORDER BY id", keys
            ):
                if list(map(type, row)) != [int, int, int, bytes] or row[1] not in self._topics or row[2] < 0:
                    raise sqlite3.DataError("a row makes no sense")
                yield row
