"""Folders to fall back on where a user's home is missing, full or read-only, as it can be under systemd."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

FOLDER_NAME = "u2g_secure_ros"
# /var/tmp outlasts a reboot. /dev/shm is in memory, so it has room when the disk has none.
_TEMPORARY_ROOTS = ("/var/tmp", "/tmp", "/dev/shm")


def private_folders() -> Iterator[Path]:
    """This user's folder under TMPDIR and under each of the system's temporary folders. Each is made when reached.

    Machine code is loaded from them, so one that another user owns or can write to is passed over.
    """
    for root in dict.fromkeys(filter(None, (os.environ.get("TMPDIR"), *_TEMPORARY_ROOTS))):
        folder = Path(root, f"{FOLDER_NAME}-{os.getuid()}").absolute()
        try:
            if not os.path.lexists(folder):
                folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
        except OSError:
            continue
        open_to_others = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not open_to_others:
            yield folder
