"""Writing an mcap bag."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import StoragePlugin, Writer

from u2g_secure_ros.recordings.types import typestore
from u2g_secure_ros.settings.errors import InputError


class BagWriter:
    """A new bag folder. A topic appears in it with its first message."""

    def __init__(self, folder: Path, generator: str = "") -> None:
        if folder.exists() or folder.is_symlink():
            raise InputError(f"{folder} exists, and a bag is never overwritten. Name a new folder.")
        # Humble cannot read the metadata of version 9.
        self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
        if generator:
            self._writer.set_custom_data("generator", generator)
        try:
            self._writer.open()
        except OSError as error:
            raise InputError(f"Cannot create the bag {folder}: {error.strerror}.") from None
        self._folder, self._types = folder, typestore()  # slow to load, so not at the first message
        self._connections: dict[str, Any] = {}
        self._open = True

    def write(self, topic: str, kind: str, time_ns: int, data: bytes) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(topic, kind, typestore=self._types)
        with self._storing():
            self._writer.write(self._connections[topic], time_ns, data)

    def close(self) -> None:
        """A second call does nothing, nor does one after a failed write."""
        if self._open:
            self._open = False
            with self._storing():
                self._writer.close()

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._open = False
            raise InputError(f"Cannot write the bag {self._folder}: {error.strerror}.") from None
