"""A recording, in whichever form, as one stream of records."""

import heapq
import re
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

from u2g_secure_ros.recordings.bag_files import storage_files
from u2g_secure_ros.recordings.compression import ZSTD_MAGIC, decompress, decompress_file
from u2g_secure_ros.recordings.mcap_file import McapFile
from u2g_secure_ros.recordings.records import DamageError, Record, StartOverError, Storage, Topic
from u2g_secure_ros.recordings.ros1_file import Ros1File
from u2g_secure_ros.recordings.sqlite_file import SqliteFile
from u2g_secure_ros.recordings.timeline import JUMP_BACK_NS, Run, Timeline, jumps_back, stray_runs
from u2g_secure_ros.recordings.ulog_file import UlogFile
from u2g_secure_ros.settings.errors import InputError

_HEAD_BYTES = 64  # enough to tell every format
_QUOTED_BYTES = 24  # of a file that is of none
_MOST_WAITING = 100  # records that are held back for sorting, where the clock stands still
# How a file starts, and what it then is.
_OTHER_FORMATS = {
    rb"\Z": "empty",
    rb"\x1f\x8b|PK\x03\x04|\xfd7zXZ|BZh\d": "an archive. Unpack it first",
    rb"ULogEnc": "an encrypted ULog. Decrypt it first",
    rb"\xa3\x95\x80": "an ArduPilot log. Replay takes PX4's ULog, or a bag",
    rb"\0.{7}[\xfd\xfe]": "a MAVLink telemetry log (.tlog). Replay takes the ULog (.ulg) that PX4 wrote on board",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch its content with git lfs pull",
}


@dataclass
class Tally:
    """What the first reading found of one topic."""

    topic: Topic
    timeline: Timeline = field(default_factory=Timeline)
    written_late: bool = False  # whether one of its messages was written after a much later one, of any topic

    @property
    def count(self) -> int:
        return self.timeline.count


class Bag:
    """Opening it reads it once, for ``topics`` and ``warnings``. Only a ULog is held in memory."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.topics: dict[str, Tally] = {}
        self.files = storage_files(path, self._warn)
        opened = {file: self._open(file, scratch / str(index)) for index, file in enumerate(self.files)}
        self._storages = {file: storage for file, storage in opened.items() if storage is not None}
        while not self._survey():
            self.topics = {}
        if not any(tally.count for tally in self.topics.values()):
            listing = [self.listing()] if self.topics else []
            raise InputError(" ".join([f"{path} holds no message that can be read.", *self.warnings, *listing]))

    def records(self, names: Collection[str], along: Collection[str] = ()) -> Iterator[Record]:
        """By log time, without the strays. Where the clock jumped back, the order of writing is the only true one.

        The topics ``along`` have no say in where the flight lies, or whether the clock jumped.
        """
        strays = self._strays(names) | self._strays(along)
        every = sorted({*names, *along})
        if any(self._jumps_back(name, strays) for name in names):
            records = self._without(strays, every)
        elif any(self.topics[name].written_late for name in every):  # a merged bag may hold one topic after the other
            by_topic = (self._without(strays, [name]) for name in every)
            records = heapq.merge(*by_topic, key=lambda record: record.time_ns)
        else:
            records = _sorted(self._without(strays, every))
        return map(_unpacked, records)

    def latched(self, names: Collection[str]) -> Iterator[Record]:
        """Every record, whenever it was logged."""
        return map(_unpacked, self._counted(names))

    def stray_count(self, names: Collection[str]) -> int:
        return sum(run.count for run in self._strays(names))

    def listing(self) -> str:
        rows = (f"  {name}  {tally.topic.kind}  {tally.count} messages" for name, tally in sorted(self.topics.items()))
        return "\n".join([f"The topics in {self.path}:", *rows])

    def _strays(self, names: Collection[str]) -> set[Run]:
        return stray_runs([self.topics[name].timeline for name in names])

    def _jumps_back(self, name: str, strays: set[Run]) -> bool:
        runs = (run for run in self.topics[name].timeline.runs if run not in strays)
        return any(jumps_back(earlier, later) for earlier, later in pairwise(runs))

    def _survey(self) -> bool:
        """Tally every topic. False if a file turned out to be damaged, and must be read again with more care."""
        latest_ns = 0
        try:
            for topic, time_ns, _ in self._written(None):
                tally = self.topics.get(topic.name) or self.topics.setdefault(topic.name, Tally(topic))
                tally.timeline.add(time_ns)
                tally.written_late |= time_ns < latest_ns - JUMP_BACK_NS
                latest_ns = max(latest_ns, time_ns)
        except StartOverError:
            return False
        for storage in self._storages.values():
            for topic in storage.topics():
                self.topics.setdefault(topic.name, Tally(topic))
        return True

    def _without(self, strays: set[Run], names: Collection[str]) -> Iterator[Record]:
        runs = ((name, run) for name in names for run in self.topics[name].timeline.runs if run in strays)
        skipped = {(name, run.first + index) for name, run in runs for index in range(run.count)}
        counts: Counter[str] = Counter()
        for record in self._counted(names):
            if (record.topic.name, counts[record.topic.name]) not in skipped:
                yield record
            counts[record.topic.name] += 1

    def _counted(self, names: Collection[str]) -> Iterator[Record]:
        """Stops at their last message, which for a latched topic lies near the start of the file."""
        return islice(self._written(names), sum(self.topics[name].count for name in names))

    def _written(self, names: Collection[str] | None) -> Iterator[Record]:
        """In the order written. ``names`` is None for the survey, which alone reports damage."""
        for file, storage in self._storages.items():
            try:
                yield from storage.records(names)
            except DamageError as error:
                if names is None:
                    self._warn(f"{file.name} is damaged ({error}). It is read as far as it goes.")
            except StartOverError:
                if names is None:
                    raise
                raise InputError(f"{file} changed while it was read. Is it still being recorded?") from None

    def _open(self, file: Path, scratch: Path) -> Storage | None:
        """The format is told from the content."""

        def warn(text: str) -> None:
            self._warn(f"{file.name} {text}.")

        plain = file
        if _head(file).startswith(ZSTD_MAGIC):
            plain = scratch.with_suffix(".plain")
            if not decompress_file(file, plain):
                warn("is cut short. It is unpacked as far as it goes")
        head = _head(plain)
        for reader in (McapFile, Ros1File, UlogFile):
            if head.startswith(reader.MAGIC):
                return reader(plain, warn)
        if head.startswith(SqliteFile.MAGIC):
            return SqliteFile(plain, scratch)
        known = (what for start, what in _OTHER_FORMATS.items() if re.match(start, head, re.DOTALL))
        unknown = f"neither mcap nor sqlite3, a ROS 1 bag or a ULog: it starts with {str(head[:_QUOTED_BYTES])[1:]}"
        warn(f"is {next(known, unknown)}")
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
        return stream.read(_HEAD_BYTES)


def _sorted(records: Iterator[Record]) -> Iterator[Record]:
    """Records that are out of order by JUMP_BACK_NS at most. Equal times go by the topic's name."""
    waiting: list[tuple[int, str, int, Record]] = []
    for index, record in enumerate(records):
        heapq.heappush(waiting, (record.time_ns, record.topic.name, index, record))
        while waiting and (waiting[0][0] < record.time_ns - JUMP_BACK_NS or len(waiting) > _MOST_WAITING):
            yield heapq.heappop(waiting)[-1]
    yield from (entry[-1] for entry in sorted(waiting))


def _unpacked(record: Record) -> Record:
    """CDR starts with a zero, so a compressed message is known without the metadata."""
    if record.topic.encoding == "cdr" and record.data.startswith(ZSTD_MAGIC):
        with suppress(DamageError):  # it then counts as a message that does not decode
            return record._replace(data=decompress(record.data, "zstd"))
    return record
