"""A recording, in whichever form, as one stream of records."""

import heapq
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from u2g_secure_ros.recordings import mcap_file, sqlite_file
from u2g_secure_ros.recordings.bag_files import storage_files
from u2g_secure_ros.recordings.compression import ZSTD_MAGIC, decompress, decompress_file
from u2g_secure_ros.recordings.records import DamageError, Record, Topic
from u2g_secure_ros.settings.errors import InputError

JUMP_BACK_NS = 500_000_000  # a recorder's threads reorder messages by less


@dataclass
class Tally:
    topic: Topic
    count: int = 0
    latest_ns: int = 0
    jumps_back: bool = False


class Bag:
    """Opening it reads it once, for ``topics`` and ``warnings``. Nothing grows with its length."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.topics: dict[str, Tally] = {}
        self.files = storage_files(path, self._warn)
        opened = {file: self._open(file, scratch / str(index)) for index, file in enumerate(self.files)}
        self._storages = {file: storage for file, storage in opened.items() if storage is not None}
        self._survey()
        if not any(tally.count for tally in self.topics.values()):
            raise InputError(" ".join([f"{path} holds no message that can be read.", *self.warnings]))

    def records(self, names: Collection[str]) -> Iterator[Record]:
        """By log time. Where the clock jumped back, the order of writing is the only true one."""
        if any(self.topics[name].jumps_back for name in names):
            records = self._written(names)
        else:  # a merged or converted bag may hold one topic after the other
            records = heapq.merge(*(self._written([name]) for name in sorted(names)), key=lambda one: one.time_ns)
        return map(_unpacked, records)

    def listing(self) -> str:
        rows = (f"  {name}  {tally.topic.kind}  {tally.count} messages" for name, tally in sorted(self.topics.items()))
        return "\n".join([f"The topics in {self.path}:", *rows])

    def _survey(self) -> None:
        for record in self._written(None):
            tally = self.topics.setdefault(record.topic.name, Tally(record.topic))
            tally.count += 1
            tally.jumps_back |= record.time_ns < tally.latest_ns - JUMP_BACK_NS
            tally.latest_ns = max(tally.latest_ns, record.time_ns)
        for storage in self._storages.values():
            for topic in storage.topics():
                self.topics.setdefault(topic.name, Tally(topic))

    def _written(self, names: Collection[str] | None) -> Iterator[Record]:
        for file, storage in self._storages.items():
            try:
                yield from storage.records(names)
            except DamageError as error:
                if names is None:
                    self._warn(f"{file.name} is damaged ({error}). It is read as far as it goes.")

    def _open(self, file: Path, scratch: Path) -> mcap_file.McapFile | sqlite_file.SqliteFile | None:
        plain = file
        if _head(file).startswith(ZSTD_MAGIC):
            plain = scratch.with_suffix(".plain")
            if not decompress_file(file, plain):
                self._warn(f"{file.name} is cut short. It is unpacked as far as it goes.")
        head = _head(plain)
        if head.startswith(mcap_file.MAGIC):
            return mcap_file.McapFile(plain, lambda text: self._warn(f"{file.name} {text}."))
        if head.startswith(sqlite_file.MAGIC):
            return sqlite_file.SqliteFile(plain, scratch)
        if head.startswith(b"#ROSBAG"):
            raise InputError(f"{file} is a ROS 1 bag. Convert it with rosbags-convert first.")
        self._warn(f"{file.name} is {'neither mcap nor sqlite3' if head else 'empty'}.")
        return None

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Files that were compressed whole are unpacked into a temporary folder, for as long as this lasts."""
    with tempfile.TemporaryDirectory(prefix="u2g-replay-") as scratch:
        yield Bag(path, Path(scratch))


def _head(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)


def _unpacked(record: Record) -> Record:
    """CDR starts with a zero, so a compressed message is known without the metadata."""
    if record.data.startswith(ZSTD_MAGIC):
        with suppress(DamageError):  # it then counts as a message that does not decode
            return record._replace(data=decompress(record.data, "zstd"))
    return record
