"""Finds a bag's messages in the pages of a damaged sqlite3 file (https://www.sqlite.org/fileformat.html).

SQLite stops at the first page that it cannot reach, and the page that leads to a run of rows may lie after them in the
file. A recorder only appends, so the rows can be found by reading every leaf page in turn.
"""

import math
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

Row = tuple[int, int, int, bytes]  # id, topic_id, timestamp, data

# The numbers of the file format.
_PAGE_SIZE_FIELD = slice(16, 18)  # of the file's header, where 1 stands for the largest size
_SMALLEST_PAGE_BYTES, _LARGEST_PAGE_BYTES = 512, 2**16
_TABLE_LEAF = 0x0D  # the first byte of such a page
_CELL_COUNT_FIELD = slice(3, 5)
_LEAF_HEADER_BYTES = 8  # the cells' offsets follow it
_CELL_OFFSET = struct.Struct(">H")
_SMALLEST_CELL_BYTES = 8  # with its offset
_PAGE_NUMBER = struct.Struct(">I")  # of the next overflow page
# A record's header gives each column's serial type.
_NULL, _INTEGER_ONE, _EMPTY_BLOB = 0, 9, 12  # a blob of n bytes has the type 12 + 2n
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, _INTEGER_ONE: 0}
_VARINT_BYTES = 8  # no size or row id here needs the ninth

_NONSENSE = (LookupError, ValueError, struct.error)


def rows_by_page(path: Path, after_id: int) -> Iterator[Row]:
    """The whole messages whose ids rise from ``after_id``."""
    with path.open("rb") as file:
        page_bytes = int.from_bytes(file.read(_PAGE_SIZE_FIELD.stop)[_PAGE_SIZE_FIELD], "big")
        page_bytes = _LARGEST_PAGE_BYTES if page_bytes == 1 else page_bytes
        if page_bytes < _SMALLEST_PAGE_BYTES:
            return
        pages = _Pages(file, page_bytes, math.ceil(path.stat().st_size / page_bytes))  # the last may be cut
        for number in range(2, pages.count + 1):  # page 1 holds the schema
            for row in pages.rows_of(number):
                if row[0] > after_id:
                    after_id = row[0]
                    yield row


class _Pages:
    def __init__(self, file: BinaryIO, page_bytes: int, count: int) -> None:
        self._file, self._page_bytes, self.count = file, page_bytes, count

    def rows_of(self, number: int) -> Iterator[Row]:
        page = self._read(number)
        cells = int.from_bytes(page[_CELL_COUNT_FIELD], "big") if page[0] == _TABLE_LEAF else 0
        for index in range(min(cells, len(page) // _SMALLEST_CELL_BYTES)):
            with suppress(*_NONSENSE):
                (offset,) = _CELL_OFFSET.unpack_from(page, _LEAF_HEADER_BYTES + _CELL_OFFSET.size * index)
                record_bytes, offset = _varint(page, offset)
                row_id, offset = _varint(page, offset)
                yield _message_row(row_id, self._record(page, offset, record_bytes))

    def _read(self, number: int) -> bytes:
        self._file.seek((number - 1) * self._page_bytes)
        return self._file.read(self._page_bytes)

    def _record(self, page: bytes, offset: int, record_bytes: int) -> bytes:
        """A long one goes on in a chain of overflow pages."""
        if record_bytes > self.count * self._page_bytes:
            raise ValueError("longer than the file")
        end = offset + self._bytes_in_leaf(record_bytes)
        record, link = bytearray(page[offset:end]), page[end : end + _PAGE_NUMBER.size]
        while len(record) < record_bytes:
            (number,) = _PAGE_NUMBER.unpack(link)
            overflow = self._read(number) if 1 < number <= self.count else b""
            link = overflow[: _PAGE_NUMBER.size]
            record += overflow[_PAGE_NUMBER.size :]
        return bytes(record[:record_bytes])

    def _bytes_in_leaf(self, record_bytes: int) -> int:
        """The format's rule under "Cell payload overflow", in which these three are X, M and K."""
        most = self._page_bytes - 35
        least = (self._page_bytes - 12) * 32 // 255 - 23
        with_full_overflow_pages = least + (record_bytes - least) % (self._page_bytes - _PAGE_NUMBER.size)
        if record_bytes <= most:
            return record_bytes
        return with_full_overflow_pages if with_full_overflow_pages <= most else least


def _message_row(row_id: int, record: bytes) -> Row:
    """Raises one of _NONSENSE for a row of another table, or a damaged one."""
    header_bytes, offset = _varint(record, 0)
    serial_types = []
    while offset < header_bytes:
        serial_type, offset = _varint(record, offset)
        serial_types.append(serial_type)
    id_type, *integer_types, data_type = serial_types
    integers = []
    for serial_type in integer_types:
        end = offset + _INTEGER_BYTES[serial_type]
        integers.append(1 if serial_type == _INTEGER_ONE else int.from_bytes(record[offset:end], "big"))
        offset = end
    topic_id, time_ns = integers
    data = record[offset:]
    if id_type != _NULL or data_type != _EMPTY_BLOB + 2 * (len(record) - offset):  # the id is stored as the row's
        raise ValueError("no message")
    return row_id, topic_id, time_ns, data


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    """A number of seven bits a byte, in which the top bit says that more follow, and the offset after it."""
    value = 0
    for index in range(offset, offset + _VARINT_BYTES):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    raise ValueError("too long")
