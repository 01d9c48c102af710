"""Cache files after a power cut, on a full disk, and without a home."""

import errno
import os
import random
import time

import pytest

from u2g_secure_ros.compute import cache, folders

CONTENTS = random.Random(0).randbytes(20_000)


@pytest.fixture(autouse=True)
def two_places(tmp_path, monkeypatch):
    """The user's cache is home/, and the one to fall back on is under temporary/."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.delenv("TMPDIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(folders, "_TEMPORARY_ROOTS", [tmp_path / "temporary"])


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:10],
        lambda data: data[:-1],
        lambda data: data[:4096] + bytes(4096) + data[8192:],
        lambda data: bytes(len(data)),
    ],
    ids=["empty", "cut in the checksum", "cut short", "a zeroed block", "all zeros"],
)
def test_a_damaged_file_counts_as_missing_and_is_replaced(damage):
    cache.write("package/kernel", CONTENTS)
    path = cache.find("package/kernel")
    path.write_bytes(damage(path.read_bytes()))
    assert cache.read("package/kernel") is None and cache.find("package/kernel") is None
    cache.write("package/kernel", CONTENTS)
    assert cache.read("package/kernel") == CONTENTS and cache.find("package/kernel") == path


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS, errno.EIO])
def test_a_disk_that_fails_is_left_clean_and_the_next_folder_is_used(number, tmp_path, monkeypatch):
    def fsync(descriptor):
        if f"{tmp_path}/home" in os.readlink(f"/proc/self/fd/{descriptor}"):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)
    cache.write("package/kernel", CONTENTS)
    assert cache.read("package/kernel") == CONTENTS
    assert tmp_path / "temporary" in cache.find("package/kernel").parents
    assert not list(tmp_path.glob("home/*/package/*"))


def test_a_user_without_a_home_gets_no_folder_named_tilde(tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)  # as for a user whom /etc/passwd does not list
    assert [folder.parent for folder in cache.folders()] == [tmp_path / "temporary"]


def test_machine_code_is_not_read_from_a_folder_that_others_can_write_to(tmp_path):
    (tmp_path / "home").write_text("a file, so no folder can be made here")
    with cache.locked("package/kernel"):
        cache.write("package/kernel", CONTENTS)
    cache.find("package/kernel").parent.parent.chmod(0o777)
    assert cache.read("package/kernel") is None
    with pytest.raises(OSError, match="no cache folder"):
        cache.write("package/kernel", CONTENTS)


def test_a_lock_whose_holder_has_frozen_is_waited_for_but_not_for_ever(monkeypatch):
    monkeypatch.setattr(cache, "_LONGEST_WAIT_S", 0.1)
    with cache.locked("package/kernel"):
        started = time.monotonic()
        with cache.locked("package/kernel"):
            assert time.monotonic() - started >= 0.1
