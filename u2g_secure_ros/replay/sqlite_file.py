"""Reads a rosbag2 sqlite3 file in the order written, without touching it or its folder."""

import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path

from u2g_secure_ros.replay.records import DamageError, Record, Topic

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
        self._uri = scratch.absolute().as_uri() if journals else f"{path.absolute().as_uri()}?immutable=1"

    def topics(self) -> list[Topic]:
        """Those that ``records`` has met so far."""
        return list(self._topics.values())

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        """Raises DamageError where the file stops making sense."""
        try:
            with closing(sqlite3.connect(self._uri, uri=True)) as database:
                database.execute("PRAGMA writable_schema = ON")  # or a file shorter than its header says is refused
                database.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
                yield from self._rows(database, names)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise DamageError(f"SQLite says: {error}") from error

    def _rows(self, database: sqlite3.Connection, names: Collection[str] | None) -> Iterator[Record]:
        for key, *fields in database.execute("SELECT id, name, type, serialization_format FROM topics"):
            self._topics[key] = Topic(*map(str, fields))
        keys = [key for key, topic in self._topics.items() if names is None or topic.name in names]
        which = "" if names is None else f"WHERE topic_id IN ({','.join('?' * len(keys))})"
        query = f"SELECT topic_id, timestamp, data FROM messages {which} ORDER BY id"
        for key, time_ns, data in database.execute(query, keys if which else ()):
            if key not in self._topics or not isinstance(time_ns, int) or not isinstance(data, bytes) or time_ns < 0:
                raise DamageError("a row makes no sense")
            yield Record(self._topics[key], time_ns, data)
