"""The temporary file through which a replay hands its ticks to the page's process."""

import os
import pickle
import struct
from array import array
from dataclasses import fields
from typing import IO, NamedTuple

from u2g_secure_ros.messages.snapshot import Layout, Snapshot

_LENGTH = struct.Struct("<I")  # of the pickle that follows


class Moment(NamedTuple):
    snapshot: Snapshot
    conditions: tuple[str, ...]  # the assumptions on which a secure state depends


def append(spool: IO[bytes], moment: Moment) -> None:
    """The layout is left out, since it never changes and may hold hundreds of walls."""
    values = {field.name: getattr(moment.snapshot, field.name) for field in fields(Snapshot) if field.name != "layout"}
    record = pickle.dumps((values, moment.conditions))
    spool.write(_LENGTH.pack(len(record)) + record)
    spool.flush()


class SpoolReader:
    """Reads ticks by their number, while the replay may still be adding more."""

    def __init__(self, descriptor: int, layout: Layout) -> None:
        self._descriptor, self._layout = descriptor, layout
        self._offsets = array("Q", [0])  # of each record, and of the next to come

    def count(self) -> int:
        """Of the ticks that have been written whole."""
        size = os.fstat(self._descriptor).st_size
        while (start := self._offsets[-1]) + _LENGTH.size <= size:
            (length,) = _LENGTH.unpack(os.pread(self._descriptor, _LENGTH.size, start))
            if (end := start + _LENGTH.size + length) > size:
                break
            self._offsets.append(end)
        return len(self._offsets) - 1

    def read(self, tick: int) -> Moment:
        start, end = self._offsets[tick] + _LENGTH.size, self._offsets[tick + 1]
        values, conditions = pickle.loads(os.pread(self._descriptor, end - start, start))
        return Moment(Snapshot(layout=self._layout, **values), conditions)
