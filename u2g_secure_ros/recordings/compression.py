"""Decompression that gives what it can of a stream that was cut short."""

import bz2
import sys
from pathlib import Path

from lz4.frame import LZ4FrameDecompressor

from u2g_secure_ros.recordings.records import DamageError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_BLOCK_BYTES = 2**30  # of one chunk or message, so that a damaged size cannot exhaust the memory
_DECOMPRESSORS = {"zstd": zstd.ZstdDecompressor, "lz4": LZ4FrameDecompressor, "bz2": bz2.BZ2Decompressor}


def decompress(data: bytes, method: str, most_bytes: int = MAX_BLOCK_BYTES) -> bytes:
    if not method:
        return data
    if method not in _DECOMPRESSORS:
        raise DamageError(f"unknown compression {method[:20]!r}")
    try:
        return _DECOMPRESSORS[method]().decompress(data, min(most_bytes, MAX_BLOCK_BYTES))
    except (zstd.ZstdError, RuntimeError, OSError) as error:
        raise DamageError(f"bad {method} data") from error


def decompress_file(source: Path, target: Path) -> bool:
    """Returns whether the zstd stream was whole."""
    with zstd.open(source, "rb") as packed, target.open("wb") as plain:
        try:
            while block := packed.read1(2**16):
                plain.write(block)
        except (EOFError, zstd.ZstdError):
            return False
    return True
