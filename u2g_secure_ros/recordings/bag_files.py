"""Finds the storage files of a bag."""

import re
from pathlib import Path

import yaml

from u2g_secure_ros.recordings.records import Warn
from u2g_secure_ros.settings.errors import InputError

METADATA = "metadata.yaml"
_ROS2_NAME = re.compile(r"(?P<stem>.*?)(_(?P<part>\d+))?\.(mcap|db3)(\.zstd?)?", re.DOTALL)
_OTHER_NAME = re.compile(r"(?P<stem>.*?)((_(?P<part>\d+))?\.bag(\.active)?|\.ulg)", re.DOTALL)


def storage_files(path: Path, warn: Warn) -> list[Path]:
    """Of a bare file, a bag folder or its metadata.yaml, in the order recorded."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if path.is_file() and path.name != METADATA:
        return [path]
    folder = path.parent if path.is_file() else path
    if not folder.is_dir():
        raise InputError(f"{path} is neither a file nor a folder.")
    listed = _listed(folder)
    if not listed:
        files = _found(folder)
        if _ROS2_NAME.fullmatch(files[0].name):
            warn(f"{METADATA} is missing or unreadable, as after a power loss. The storage files are read without it.")
        return files
    files = [file for file in listed if file.is_file()]
    if not files:
        files = _found(folder)
        warn(f"The files that {METADATA} lists are missing. Those in the folder are read instead.")
    elif missing := [file.name for file in listed if file not in files]:
        warn(f"{METADATA} lists {', '.join(missing)}, which the folder lacks. The other files are read.")
    return files


def _listed(folder: Path) -> list[Path]:
    try:
        names = yaml.safe_load((folder / METADATA).read_bytes())["rosbag2_bagfile_information"]["relative_file_paths"]
        return [folder / Path(name).name for name in names]  # old versions start each name with the folder's
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return []


def _found(folder: Path) -> list[Path]:
    parts = _parts(folder, _ROS2_NAME) or _parts(folder, _OTHER_NAME)
    if not parts:
        inner = sorted(str(metadata.parent) for metadata in folder.glob(f"*/{METADATA}"))
        hint = f" Did you mean {inner[0]}?" if inner else ""
        raise InputError(f"{folder} is no bag: it holds no .mcap or .db3 file, and no .bag or .ulg.{hint}")
    if len({stem for stem, _ in parts}) > 1:
        names = ", ".join(file.name for file in parts.values())
        raise InputError(f"{folder} holds several recordings. Name one of them: {names}.")
    return [parts[key] for key in sorted(parts)]


def _parts(folder: Path, name: re.Pattern[str]) -> dict[tuple[str, int], Path]:
    parts: dict[tuple[str, int], Path] = {}
    for file in sorted(folder.iterdir()):  # x.db3 before an x.db3.zstd that may be half written
        if file.is_file() and (match := name.fullmatch(file.name)):
            parts.setdefault((match["stem"], int(match["part"] or -1)), file)
    return parts
