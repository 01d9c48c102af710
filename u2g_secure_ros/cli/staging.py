"""Output files that appear whole or not at all."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A place to write what may later replace ``path``. Only its owner can read there, and what is left is deleted."""
    with tempfile.TemporaryDirectory(prefix=".u2g-secure-", dir=path.parent) as folder:
        yield Path(folder, path.name)
