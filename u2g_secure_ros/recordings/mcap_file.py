"""Reads an mcap file from front to back. Its index would sort by time, and shuffle the passes of a looping clock."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from mcap.records import Channel, DataEnd, McapRecord, Message, Schema, Statistics
from mcap.stream_reader import StreamReader

from u2g_secure_ros.recordings.compression import MAX_BLOCK_BYTES
from u2g_secure_ros.recordings.mcap_salvage import MAGIC, UNREADABLE, salvaged_records
from u2g_secure_ros.recordings.records import Record, StartOverError, Topic, Warn


class McapFile:
    MAGIC = MAGIC

    def __init__(self, path: Path, warn: Warn) -> None:
        self._path, self._warn = path, warn
        self._schemas: dict[int, Schema] = {}
        self._channels: dict[int, Topic] = {}
        self._damaged = False

    def topics(self) -> list[Topic]:
        return list(self._channels.values())

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        with self._path.open("rb") as file:
            for part in salvaged_records(file, self._warn) if self._damaged else self._whole_records(file):
                if isinstance(part, Message):
                    topic = self._channels.get(part.channel_id)
                    if topic is None:
                        self._warn("has messages of no known topic, which are skipped")
                    elif names is None or topic.name in names:
                        yield Record(topic, part.log_time, part.data)
                elif isinstance(part, Schema):
                    self._schemas[part.id] = part
                elif isinstance(part, Channel):
                    self._channels[part.id] = self._topic_of(part)

    def _topic_of(self, channel: Channel) -> Topic:
        schema = self._schemas.get(channel.schema_id)
        if schema is None:
            return Topic(channel.topic, "unknown", channel.message_encoding)
        return Topic(channel.topic, schema.name, channel.message_encoding, schema.data.decode(errors="replace"))

    def _whole_records(self, file: BinaryIO) -> Iterator[McapRecord]:
        """In a chunk with no checksum the library can lose its place unawares, so the messages are counted."""
        count, stated, ended = 0, None, False
        try:
            for part in StreamReader(file, validate_crcs=True, record_size_limit=MAX_BLOCK_BYTES).records:
                ended |= isinstance(part, DataEnd)
                if not ended:
                    count += isinstance(part, Message)
                    yield part
                elif isinstance(part, Statistics):
                    stated = part.message_count
        except UNREADABLE:
            stated = None
        if stated != count:
            self._damaged, self._schemas, self._channels = True, {}, {}
            raise StartOverError
