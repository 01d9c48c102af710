"""SigMF recordings of the antennas' samples, read and written block by block."""

import hashlib
import json
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sigmf import SigMFFile
from sigmf.error import SigMFError
from sigmf.sigmffile import get_dataset_filename_from_metadata, get_sigmf_filenames

from u2g_secure_ros import __version__
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import MAX_ANTENNAS

_SAMPLE_BYTES = {"cf32_le": 8, "ci16_le": 4}
_BLOCK_SAMPLES = 32_768
_MAX_METADATA_BYTES = 2**26


def paths_of(name: Path) -> tuple[Path, Path]:
    """The metadata file and the data file of the recording ``tx``, ``tx.sigmf-meta`` or ``tx.sigmf-data``."""
    if not name.name:
        raise InputError(f"{name} is not a name for a recording.")
    names = get_sigmf_filenames(name)
    return names["meta_fn"], names["data_fn"]


def write_recording(
    meta_path: Path, data_path: Path, blocks: Iterable[np.ndarray], sample_rate_hz: float, carrier_hz: float
) -> None:
    """Blocks (time, antennas) as ``cf32_le``, with the antennas interleaved. The metadata says nothing of a payload."""
    digest, antennas = hashlib.sha512(), 1
    with data_path.open("wb") as data_file:
        for block in blocks:
            samples, antennas = np.ascontiguousarray(block, "<c8"), block.shape[1]
            digest.update(samples.data)
            data_file.write(samples.data)
    fields = {
        "core:datatype": "cf32_le",
        "core:num_channels": antennas,
        "core:sample_rate": sample_rate_hz,
        "core:sha512": digest.hexdigest(),
        "core:recorder": f"u2g-secure {__version__}",
    }
    recording = SigMFFile(global_info=fields)
    recording.add_capture(0, {"core:frequency": carrier_hz})
    meta_path.write_text(recording.dumps() + "\n", encoding="utf-8")


class Recording:
    """One recording with interleaved antennas, or a collection of recordings that start at the same instant.

    The data's hash is not checked. Each frame has its own checksum, so a damaged recording still gives its good frames.
    """

    def __init__(self, name: Path) -> None:
        self._parts = [_open(meta_path) for meta_path in _metadata_paths(name)]
        rates = [part.get_global_field("core:sample_rate") for part in self._parts]
        if any(rate != rates[0] for rate in rates):
            raise InputError(f"{name}: the recordings of this collection have different sample rates.")
        self.antennas = sum(part.get_global_field("core:num_channels") for part in self._parts)
        self.samples = min(part.sample_count for part in self._parts)

    def blocks(self) -> Iterator[np.ndarray]:
        """Samples (time, antennas). A collection ends with its shortest recording."""
        for start in range(0, self.samples, _BLOCK_SAMPLES):
            count = min(_BLOCK_SAMPLES, self.samples - start)
            yield np.hstack([part.read_samples(start, count).reshape(count, -1) for part in self._parts])


def _metadata_paths(name: Path) -> list[Path]:
    if name.suffix != ".sigmf-collection":
        return [paths_of(name)[0]]
    streams = _read_json(name, "collection")["collection"].get("core:streams")
    if not isinstance(streams, list) or not 1 <= len(streams) <= MAX_ANTENNAS:
        raise InputError(f"{name}: core:streams must list 1 to {MAX_ANTENNAS} recordings.")
    return [paths_of(name.parent / _stream_name(name, stream))[0] for stream in streams]


def _stream_name(collection: Path, stream: object) -> str:
    """SigMF allows both ``{"name": ..., "hash": ...}`` and ``[name, hash]``."""
    match stream:
        case {"name": str(name)} | [str(name), *_] if "\0" not in name:
            return name
    raise InputError(f"{collection}: an entry of core:streams does not name a recording.")


def _read_json(path: Path, section: str) -> dict[str, Any]:
    """A JSON object that holds an object under ``section``."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give a .sigmf-meta or a .sigmf-collection file.")
    if path.stat().st_size > _MAX_METADATA_BYTES:
        raise InputError(f"{path} is too large to be SigMF metadata.")
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not SigMF metadata, because it is not JSON: {error}") from None
    if not isinstance(content, dict) or not isinstance(content.get(section), dict):
        raise InputError(f'{path} is not SigMF metadata: it has no "{section}" section.')
    return content


def _open(meta_path: Path) -> SigMFFile:
    metadata = _read_json(meta_path, "global")
    datatype, antennas = metadata["global"].get("core:datatype"), metadata["global"].setdefault("core:num_channels", 1)
    if not isinstance(datatype, str) or datatype not in _SAMPLE_BYTES:
        raise InputError(f"{meta_path}: core:datatype is {datatype!r:.40}, and must be {' or '.join(_SAMPLE_BYTES)}.")
    if type(antennas) is not int or not 1 <= antennas <= MAX_ANTENNAS:
        raise InputError(f"{meta_path}: core:num_channels is {antennas!r:.40}, and must be 1 to {MAX_ANTENNAS}.")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about a recording that is cut short, which the receiver reports itself
            data_path = get_dataset_filename_from_metadata(meta_path, metadata)
            if data_path is None:
                raise InputError(f"There is no file {paths_of(meta_path)[1]}, which would hold the samples.")
            recording = SigMFFile({"global": metadata["global"], "captures": [], "annotations": []})
            whole_samples = data_path.stat().st_size // (step := _SAMPLE_BYTES[datatype] * antennas)
            if not whole_samples:
                raise InputError(f"{data_path} holds no samples.")
            recording.set_data_file(data_path, skip_checksum=True, size_bytes=whole_samples * step)
    except InputError:
        raise
    except (SigMFError, TypeError, ValueError) as error:
        raise InputError(f"{meta_path} cannot be read as SigMF: {error}") from None
    return recording
