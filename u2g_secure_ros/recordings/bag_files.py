"""Finds the storage files of a bag, and names every file that is missing or left out."""

import re
from pathlib import Path
from typing import NamedTuple

import yaml

from u2g_secure_ros.recordings.records import Warn
from u2g_secure_ros.settings.errors import InputError

METADATA = "metadata.yaml"
# A recorder that splits a recording names the parts STEM_0, STEM_1 and so on.
_ROS2_NAME = re.compile(r"(?P<stem>.*?)(_(?P<part>\d+))?\.(mcap|db3)(\.zstd?)?", re.DOTALL)
_ROS1_OR_ULOG_NAME = re.compile(r"(?P<stem>.*?)((_(?P<part>\d+))?\.bag(\.active)?|\.ulg)", re.DOTALL)
_UNNUMBERED = -1


class _Part(NamedTuple):
    """What a file's name says of its place in a recording."""

    stem: str
    number: int


def storage_files(path: Path, warn: Warn) -> list[Path]:
    """The files to read, in the order recorded. ``path`` is a storage file, a bag's folder or its metadata.yaml."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if path.is_file() and path.name != METADATA:
        _warn_of_other_parts(path, warn)
        return [path]
    folder = path.parent if path.is_file() else path
    if not folder.is_dir():
        raise InputError(f"{path} is neither a file nor a folder.")

    listed = _listed_in_metadata(folder)
    files = [file for file in listed if file.is_file()]
    if files:
        if missing := [file for file in listed if file not in files]:
            warn(f"{METADATA} lists {_names(missing)}, which the folder lacks. The other files are read.")
        files = _with_unlisted_parts(files, warn)
    else:
        files = _only_recording_in(folder)
        if listed:
            warn(f"The files that {METADATA} lists are missing. Those in the folder are read instead.")
        elif _ROS2_NAME.fullmatch(files[0].name):
            warn(f"{METADATA} is missing or unreadable, as after a power loss. The storage files are read without it.")
    _warn_of_gaps([*files, *listed], warn)
    _warn_of_unread_files(folder, files, warn)
    return files


def _listed_in_metadata(folder: Path) -> list[Path]:
    try:
        names = yaml.safe_load((folder / METADATA).read_bytes())["rosbag2_bagfile_information"]["relative_file_paths"]
        # Old versions of rosbag2 start each name with the folder's.
        return list(dict.fromkeys(folder / Path(name).name for name in names))
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return []


def _with_unlisted_parts(listed: list[Path], warn: Warn) -> list[Path]:
    """Add the parts that the metadata omits, as it does when the recorder was killed before it could update it."""
    known = {part: file for file in listed if (part := _part_of(file))}
    stems = {part.stem for part in known}
    if len(stems) != 1 or len(known) != len(listed):
        return listed  # the names do not say where another file would belong
    present = _parts_in(listed[0].parent, _ROS2_NAME)
    unlisted = {part: file for part, file in present.items() if part.stem in stems and part not in known}
    if not unlisted:
        return listed
    warn(f"{METADATA} does not list {_names(list(unlisted.values()))}. Every part of the recording is read.")
    return [file for _, file in sorted((known | unlisted).items())]


def _only_recording_in(folder: Path) -> list[Path]:
    parts = _parts_in(folder, _ROS2_NAME) or _parts_in(folder, _ROS1_OR_ULOG_NAME)
    if not parts:
        inner = sorted(str(metadata.parent) for metadata in folder.glob(f"*/{METADATA}"))
        hint = f" Did you mean {inner[0]}?" if inner else ""
        raise InputError(f"{folder} is no bag: it holds no .mcap or .db3 file, and no .bag or .ulg.{hint}")
    if len({part.stem for part in parts}) > 1:
        raise InputError(f"{folder} holds several recordings. Name one of them: {_names(list(parts.values()))}.")
    return list(parts.values())


def _warn_of_other_parts(file: Path, warn: Warn) -> None:
    own = _part_of(file)
    if own is None or own.number == _UNNUMBERED:
        return
    name_pattern = _ROS2_NAME if _ROS2_NAME.fullmatch(file.name) else _ROS1_OR_ULOG_NAME
    try:
        present = _parts_in(file.parent, name_pattern)
    except OSError:  # a folder that may not be listed
        return
    if others := [other for part, other in present.items() if part.stem == own.stem and part != own]:
        warn(f"Only {file.name} is read. To read {_names(others)} with it, name their folder.")


def _warn_of_gaps(files: list[Path], warn: Warn) -> None:
    numbers = sorted({part.number for file in files if (part := _part_of(file))} - {_UNNUMBERED})
    for before, after in zip(numbers, numbers[1:], strict=False):
        if after > before + 1:
            warn(f"The recording lacks what lay between its parts {before} and {after}.")


def _warn_of_unread_files(folder: Path, files: list[Path], warn: Warn) -> None:
    """A compressed file and its plain twin hold the same messages, so one stands for both."""
    read = {_without_zstd_suffix(file) for file in files}
    present = (file for file in sorted(folder.iterdir()) if file.is_file() and _part_of(file))
    if unread := [file for file in present if _without_zstd_suffix(file) not in read]:
        warn(f"Not read, although in the bag's folder: {_names(unread)}. To replay such a file, name it.")


def _parts_in(folder: Path, name_pattern: re.Pattern[str]) -> dict[_Part, Path]:
    """One file for each part, in the order of the parts."""
    parts: dict[_Part, Path] = {}
    for file in sorted(folder.iterdir()):  # x.db3 comes before an x.db3.zstd, which may be half written
        if name_pattern.fullmatch(file.name) and file.is_file() and (part := _part_of(file)):
            parts.setdefault(part, file)
    return dict(sorted(parts.items()))


def _part_of(file: Path) -> _Part | None:
    match = _ROS2_NAME.fullmatch(file.name) or _ROS1_OR_ULOG_NAME.fullmatch(file.name)
    return _Part(match["stem"], int(match["part"] or _UNNUMBERED)) if match else None


def _without_zstd_suffix(file: Path) -> str:
    return file.name.removesuffix(".zstd").removesuffix(".zst")


def _names(files: list[Path]) -> str:
    return ", ".join(file.name for file in files)
