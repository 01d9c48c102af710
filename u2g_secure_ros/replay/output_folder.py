"""Where a replay's results go, and what they may replace."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from u2g_secure_ros.recordings.bag_files import METADATA
from u2g_secure_ros.settings.errors import InputError

SIGNATURE = "u2g-secure replay"  # in the bag's metadata and at the top of the report
BAG, REPORT = "bag", "report.html"
_STORAGE, _METADATA = f"{BAG}/{BAG}.mcap", f"{BAG}/{METADATA}"
FILES = (_STORAGE, _METADATA, REPORT)
_SIGNED_BYTES = 2**14  # the signature lies this near the start of either file


def check_replaceable(folder: Path, inputs: Iterable[Path]) -> None:
    """Even with --force, a replay replaces only the results of an earlier one, and none that it reads."""
    for place in (folder, folder / BAG):
        if (place.exists() or place.is_symlink()) and not place.is_dir():
            raise InputError(f"{place} is no folder. Choose another --out.")
    present = [name for name in FILES if (folder / name).exists()]
    for file in inputs:
        if any(file.samefile(folder / name) for name in present) or file.parent.resolve() == (folder / BAG).resolve():
            raise InputError(f"{file} is read by this replay, so it cannot be replaced. Choose another --out.")
    for name in present:
        signed_name = _METADATA if name == _STORAGE else name  # the metadata vouches for the storage file
        if not _signed(folder / signed_name):
            raise InputError(f"{folder / name} is not from a replay, so it is never replaced. Choose another --out.")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A folder to write FILES into. They move into ``folder`` only if all goes well."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as stage:
        yield Path(stage)
        (folder / BAG).mkdir(exist_ok=True)
        for name in FILES:
            (Path(stage) / name).replace(folder / name)


def bag_in(path: Path) -> Path:
    """The bag of an earlier --out folder, or else ``path`` itself."""
    return path / BAG if (path / _STORAGE).is_file() and not (path / METADATA).exists() else path


def _signed(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        head = stream.read(_SIGNED_BYTES)
    return any(mark.encode() in head for mark in (f"generator: {SIGNATURE}", f'"generator" content="{SIGNATURE}"'))
