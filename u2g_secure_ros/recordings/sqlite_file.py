"""Reads a rosbag2 sqlite3 file, without touching it or its folder."""

import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

from rosbags.rosbag2 import Reader

from u2g_secure_ros.recordings.records import Record, StartOverError, Topic
from u2g_secure_ros.recordings.sqlite_salvage import SqliteSalvage, row_checksum

_JOURNALS = ("-wal", "-journal")


class SqliteFile:
    """rosbags sorts by time, so it reads only a sound file whose clock never jumps back."""

    MAGIC = b"SQLite format 3\0"

    def __init__(self, path: Path, scratch: Path) -> None:
        self._path = scratch.with_suffix(".db3")  # rosbags goes by the suffix, and misreads a name with ? or #
        journals = [suffix for suffix in _JOURNALS if Path(f"{path}{suffix}").is_file()]
        if journals:  # the recorder never closed it, and SQLite must write to recover the last messages
            for suffix in ("", *journals):
                shutil.copyfile(f"{path}{suffix}", f"{self._path}{suffix}")
        else:
            self._path.symlink_to(path.absolute())
        self._salvage = SqliteSalvage(self._path, writable=bool(journals))
        self._checksum = None if journals else self._salvage.checksum()
        self._sound = self._checksum is not None
        self._topics: dict[int, Topic] = {}

    def topics(self) -> list[Topic]:
        return list((self._topics if self._sound else self._salvage.topics).values())

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        return self._whole_records(names) if self._sound else self._salvage.records(names)

    def _whole_records(self, names: Collection[str] | None) -> Iterator[Record]:
        try:
            with Reader(self._path) as reader:
                for one in reader.connections:
                    encoding = getattr(one.ext, "serialization_format", "")
                    self._topics[one.id] = Topic(str(one.topic), str(one.msgtype), str(encoding), str(one.msgdef.data))
                wanted = [one for one in reader.connections if names is None or one.topic in names]
                total = 0  # a damaged index gives wrong rows, and no error
                for connection, time_ns, data in reader.messages(wanted) if wanted else ():
                    total += row_checksum(time_ns, data)
                    yield Record(self._topics[connection.id], time_ns, bytes(data))
                self._sound = names is not None or total == self._checksum
        except Exception:  # rosbags passes on whatever SQLite or its YAML parser raises
            self._sound = False
        if not self._sound:
            raise StartOverError
