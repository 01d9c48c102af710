"""Steps over the damage at which the mcap library stops, and opens a chunk that is cut (https://mcap.dev/spec)."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, McapRecord, Message, Schema

from u2g_secure_ros.recordings.compression import MAX_BLOCK_BYTES, decompress
from u2g_secure_ros.recordings.records import DamageError, Warn

MAGIC = b"\x89MCAP0\r\n"
UNREADABLE = Exception  # the library passes on whatever struct, a decompressor or the allocator raises
_RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
_CHUNK_HEAD = struct.Struct("<16xQI")  # size and CRC when decompressed
_LENGTH_BYTES = 8  # of the field before a chunk's records
_TEXT_LENGTH = struct.Struct("<I")
_ID_BYTES = 2  # of a schema's or a channel's id
_NEEDED = (Opcode.SCHEMA, Opcode.CHANNEL, Opcode.MESSAGE, Opcode.CHUNK)


def salvaged_records(file: BinaryIO, warn: Warn) -> Iterator[McapRecord]:
    """Schemas, channels and messages. Raises DamageError where the file stops making sense."""
    file.seek(len(MAGIC))
    for opcode, body, whole in _split(file):
        if opcode in (Opcode.DATA_END, Opcode.FOOTER):
            file.seek(-len(MAGIC), io.SEEK_END)
            if file.read() != MAGIC:
                warn("is cut short after its last message")
            return
        if opcode == Opcode.CHUNK:
            try:
                yield from _chunk(body, whole)
            except (DamageError, struct.error) as error:
                if whole:
                    warn(f"has a damaged chunk ({error}), which is skipped")
        elif whole:
            yield from _parsed(opcode, body)
    raise DamageError("it is cut short")


def _chunk(body: bytes, whole: bool) -> Iterator[McapRecord]:
    size, crc = _CHUNK_HEAD.unpack_from(body)
    method, offset = _text(body, _CHUNK_HEAD.size)
    content = decompress(body[offset + _LENGTH_BYTES :], method, size)
    if whole and (len(content) != size or crc not in (0, zlib.crc32(content))):
        raise DamageError("wrong size or checksum")
    for opcode, inner, complete in _split(io.BytesIO(content)):
        if complete:
            yield from _parsed(opcode, inner)
        elif whole:
            raise DamageError("a record overruns it")


def _parsed(opcode: int, body: bytes) -> Iterator[McapRecord]:
    """A schema or a channel is read leniently, so that damage after its names does not cost its messages."""
    stream = ReadDataStream(io.BytesIO(body))
    try:
        if opcode == Opcode.MESSAGE:
            yield Message.read(stream, len(body))
        elif opcode == Opcode.SCHEMA:
            name, offset = _text(body, _ID_BYTES)
            yield Schema(id=stream.read2(), name=name, encoding="", data=_definition(body, offset))
        elif opcode == Opcode.CHANNEL:
            key, schema, (name, offset) = stream.read2(), stream.read2(), _text(body, 2 * _ID_BYTES)
            yield Channel(id=key, topic=name, message_encoding=_text(body, offset)[0], metadata={}, schema_id=schema)
    except UNREADABLE as error:
        raise DamageError("a record is too short") from error


def _definition(schema: bytes, offset: int) -> bytes:
    """The text that follows the name of its encoding at ``offset``, or nothing if damage hides it."""
    try:
        _encoding, offset = _text(schema, offset)
        return _text(schema, offset)[0].encode()
    except struct.error:
        return b""


def _split(stream: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's opcode, its body, and whether all of the body is there."""
    while len(head := stream.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
        opcode, length = _RECORD_HEAD.unpack(head)
        if opcode == 0 or length > MAX_BLOCK_BYTES:  # a power loss often leaves zeros
            raise DamageError("it breaks off in zeros or garbage")
        if opcode in _NEEDED:
            body = stream.read(length)
            yield opcode, body, len(body) == length
        else:
            stream.seek(length, io.SEEK_CUR)
            yield opcode, b"", True


def _text(body: bytes, offset: int) -> tuple[str, int]:
    """A string, and the offset after it."""
    start = offset + _TEXT_LENGTH.size
    end = start + _TEXT_LENGTH.unpack_from(body, offset)[0]
    return body[start:end].decode(errors="replace"), end
