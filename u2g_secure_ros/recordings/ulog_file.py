"""Reads a PX4 ULog with pyulog, as two topics: the estimate, and whether the vehicle flies."""

import io
import struct
from collections.abc import Collection, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from pyulog import ULog

from u2g_secure_ros.recordings.records import Record, Topic, Warn
from u2g_secure_ros.recordings.types import make, serialise
from u2g_secure_ros.settings.errors import InputError

ESTIMATE = Topic("vehicle_local_position", "px4_msgs/msg/VehicleLocalPosition", "ulog")
FLYING = Topic("vehicle_land_detected", "std_msgs/msg/Bool")
_ATTITUDE, _ARMED = "vehicle_attitude", "actuator_armed"
_FUSION_FLAGS, _FUSION_STATUS = "estimator_status_flags", "estimator_status"
_FUSION_BITS = {"cs_gps_hgt": 11, "cs_ev_pos": 12, "cs_ev_hgt": 14}  # in estimator_status.control_mode_flags
# Each field of an estimate's record, and the ULog's fields that it is made of. One that a release lacks is NaN.
FIELDS = {
    "timestamp_us": ["timestamp"],
    "sample_us": ["timestamp_sample"],
    "position": ["x", "y", "z"],
    "valid": ["xy_valid", "z_valid"],
    "sigmas": ["eph", "epv"],
    "acceleration": ["ax", "ay"],
    "heading": ["heading"],
    "heading_variance": ["heading_var"],
    "tilt_variance": ["tilt_var"],
    "xy_resets": ["xy_reset_counter"],
    "z_resets": ["z_reset_counter"],
    "xy_jump": ["delta_xy[0]", "delta_xy[1]"],
    "z_jump": ["delta_z"],
    "on_earth": ["xy_global", "z_global"],
    "origin": ["ref_lat", "ref_lon"],
    "origin_altitude": ["ref_alt"],
}
LAYOUT = np.dtype(
    [
        *((name, "<f8", (len(parts),) if len(parts) > 1 else ()) for name, parts in FIELDS.items()),
        ("attitude", "<f8", 4),
        ("armed", "?"),
        ("standing", "?"),
        ("external_pose", "?", 2),  # whether motion capture or visual odometry gives the position, and the height
    ]
)
_ATTITUDE_GAP_US = 300_000  # no attitude is made up across a longer one
_OLDEST_SAMPLE_US = 1e6  # a timestamp_sample that lies further before the timestamp is not believed
_BATCH = 1000  # estimates that are converted at once
_FILE_HEADER_BYTES = 16
_MESSAGE_HEADER = struct.Struct("<HB")  # the size of what follows, and the type


class UlogFile:
    MAGIC = ULog.HEADER_BYTES

    def __init__(self, path: Path, warn: Warn) -> None:
        log = _load(path, [ESTIMATE.name, _ATTITUDE, FLYING.name, _ARMED, _FUSION_FLAGS, _FUSION_STATUS])
        series = {one.name: one.data for one in reversed(log.data_list) if "timestamp" in one.data}  # instance 0
        if missing := [name for name in FIELDS["position"] if name not in series.get(ESTIMATE.name, ())]:
            raise InputError(_unusable(path, missing if ESTIMATE.name in series else []))
        self._estimates = series[ESTIMATE.name]
        self._estimates.setdefault("heading", self._estimates.get("yaw"))  # its name before PX4 1.11
        self._attitudes = _Series(series.get(_ATTITUDE), [f"q[{index}]" for index in range(4)])
        self._landed, self._armed = _Series(series.get(FLYING.name), ["landed"]), _Series(series.get(_ARMED), ["armed"])
        external_height = _ever_fused(series, "cs_ev_hgt") and not _ever_fused(series, "cs_gps_hgt")
        self._external_pose = (_ever_fused(series, "cs_ev_pos"), external_height)
        if log.file_corruption:
            warn("is damaged. What pyulog can find in it is read")
        if _is_cut(path):
            warn("is cut short. It is read as far as it goes")
        if lost_ms := sum(dropout.duration for dropout in log.dropouts):
            warn(f"lacks {lost_ms / 1e3:.2f} s that PX4's logger dropped")

    def topics(self) -> list[Topic]:
        return [ESTIMATE, FLYING] if self._landed.times_us.size or self._armed.times_us.size else [ESTIMATE]

    def records(self, names: Collection[str] | None) -> Iterator[Record]:
        wanted = [topic for topic in self.topics() if names is None or topic.name in names]
        flying_message = {flying: serialise(make(FLYING.kind, data=flying)) for flying in (False, True)}
        for start in range(0, len(self._estimates["timestamp"]), _BATCH):
            rows = self._rows(slice(start, start + _BATCH))
            times_us, in_flight = rows["timestamp_us"].tolist(), (~rows["standing"]).tolist()
            for row, time_us, flying in zip(rows, times_us, in_flight, strict=True):
                for topic in wanted:
                    data = row.tobytes() if topic is ESTIMATE else flying_message[flying]
                    yield Record(topic, int(time_us) * 1000, data)

    def _rows(self, part: slice) -> np.ndarray:
        rows = np.full(len(self._estimates["timestamp"][part]), np.nan, LAYOUT)
        with np.errstate(invalid="ignore"):
            for name, sources in FIELDS.items():
                if all(self._estimates.get(source) is not None for source in sources):
                    columns = np.column_stack([self._estimates[source][part] for source in sources])
                    rows[name] = columns.reshape(rows[name].shape)
            age_us = rows["timestamp_us"] - rows["sample_us"]
            is_believed = (age_us >= 0) & (age_us < _OLDEST_SAMPLE_US)
            rows["sample_us"] = np.where(is_believed, rows["sample_us"], rows["timestamp_us"])
            rows["attitude"] = self._attitudes.rotation(rows["timestamp_us"])
        rows["armed"] = self._armed.latest(rows["timestamp_us"]) != 0
        rows["standing"] = ~rows["armed"] | (self._landed.latest(rows["timestamp_us"]) == 1)
        rows["external_pose"] = self._external_pose
        return rows


class _Series:
    """Some fields of a topic that the log may lack, by time."""

    def __init__(self, data: dict[str, np.ndarray] | None, fields: list[str]) -> None:
        if data is None or not set(fields) <= set(data):
            data = {name: np.zeros(0) for name in ("timestamp", *fields)}
        order = np.argsort(data["timestamp"], kind="stable")
        self.times_us = data["timestamp"][order].astype(float)
        self._values = np.column_stack([data[name][order] for name in fields])

    def latest(self, times_us: np.ndarray) -> np.ndarray:
        """The first field's last value at each time. Before the first sample it is that one's, and without any NaN."""
        if not self.times_us.size:
            return np.full(len(times_us), np.nan)
        return self._values[np.maximum(np.searchsorted(self.times_us, times_us, side="right") - 1, 0), 0]

    def rotation(self, times_us: np.ndarray) -> np.ndarray:
        """The quaternion (n, 4) between the samples round each time, or NaN where they are far from it."""
        if not self.times_us.size:
            return np.full((len(times_us), 4), np.nan)
        index = np.searchsorted(self.times_us, times_us)
        before, after = np.maximum(index - 1, 0), np.minimum(index, len(self.times_us) - 1)
        since_us, until_us = abs(times_us - self.times_us[before]), abs(self.times_us[after] - times_us)
        share = (since_us / np.maximum(since_us + until_us, 1))[:, None]
        first, second = self._values[before].astype(float), self._values[after].astype(float)
        second[(first * second).sum(axis=1) < 0] *= -1  # q and -q are one rotation
        blend = (1 - share) * first + share * second
        blend[(since_us + until_us > _ATTITUDE_GAP_US) & (until_us > 0)] = np.nan
        return blend / np.linalg.norm(blend, axis=1, keepdims=True)


def _ever_fused(series: dict[str, dict[str, np.ndarray]], flag: str) -> bool:
    """Whether the estimator used this measurement. Releases before 1.12 log the flags only as bits of one number."""
    if flag in series.get(_FUSION_FLAGS, ()):
        return bool(series[_FUSION_FLAGS][flag].any())
    packed = series.get(_FUSION_STATUS, {}).get("control_mode_flags", np.zeros(0))
    return bool((packed.astype(np.uint64) & np.uint64(1 << _FUSION_BITS[flag])).any())


def _load(path: Path, names: list[str] | None) -> Any:
    try:
        with path.open("rb") as file, redirect_stdout(io.StringIO()):  # pyulog prints its warnings
            return ULog(file, names)
    except Exception as error:  # its releases raise different types
        raise InputError(f"{path} starts as a ULog, but pyulog cannot read it: {error}.") from None


def _is_cut(path: Path) -> bool:
    """Whether the last message is incomplete, of which pyulog says nothing."""
    with path.open("rb") as file:
        file.seek(_FILE_HEADER_BYTES)
        while len(head := file.read(_MESSAGE_HEADER.size)) == _MESSAGE_HEADER.size:
            size, _type = _MESSAGE_HEADER.unpack(head)
            file.seek(size, io.SEEK_CUR)
        return bool(head) or file.tell() > path.stat().st_size


def _unusable(path: Path, fields: list[str]) -> str:
    names = sorted({one.name for one in _load(path, None).data_list})
    holds = f"It holds {', '.join(names)}." if names else "It holds no data, and may be cut short in its header."
    lacks = f"{', '.join(fields)} in {ESTIMATE.name}" if fields else ESTIMATE.name
    return f"{path} is a ULog with no {lacks}, which replay needs for the UAV's position. {holds}"
