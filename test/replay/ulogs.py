"""Writes ULogs, by https://docs.px4.io/main/en/dev_log/ulog_file_format."""

import math
import struct

_CODES = {"uint64_t": "Q", "uint8_t": "B", "bool": "?", "float": "f", "double": "d"}
_SHARED = (
    "float x;float y;float z;float[2] delta_xy;float delta_z;float ax;float ay;double ref_lat;double ref_lon;"
    "float ref_alt;float eph;float epv;bool xy_valid;bool z_valid;uint8_t xy_reset_counter;uint8_t z_reset_counter;"
    "bool xy_global;bool z_global;"
)
ESTIMATES = {
    "1.9": _SHARED + "float yaw;",
    "1.11": _SHARED + "float heading;",
    "1.17": "uint64_t timestamp_sample;" + _SHARED + "float heading;float heading_var;float tilt_var;",
}
_OTHERS = {
    "vehicle_attitude": "float[4] q;",
    "vehicle_land_detected": "bool landed;",
    "actuator_armed": "bool armed;",
    "estimator_status_flags": "bool cs_ev_pos;bool cs_ev_hgt;bool cs_gps_hgt;",
    "estimator_status": "uint64_t control_mode_flags;",
    "battery_status": "float voltage_v;",
}
ORIGIN = {"ref_lat": 47.4, "ref_lon": 8.5, "ref_alt": 488.0, "xy_global": True, "z_global": True}
HEADING, ROLL = 0.3, 0.1
HOVER = {"x": 1, "y": 5, "z": -10, "xy_valid": True, "z_valid": True, "eph": 0.05, "epv": 0.05, **ORIGIN}
HOVER |= {"yaw": HEADING, "heading": HEADING, "heading_var": 1e-4, "tilt_var": 1e-4}
_C, _S, _CR, _SR = (turn(angle / 2) for angle in (HEADING, ROLL) for turn in (math.cos, math.sin))
ATTITUDE = [_C * _CR, _C * _SR, _S * _SR, _S * _CR]  # w, x, y, z: the heading, and then the roll


def flight(duration_s, changes=lambda time_s: {}, topics=("vehicle_attitude", "vehicle_land_detected")):
    """Topic, time and fields at 10 Hz, as PX4 logs by default. ``changes`` go to whichever topic has the field."""
    for index in range(round(duration_s * 10)):
        fields = {**HOVER, "q": ATTITUDE, "armed": True, **changes(index / 10)}
        for topic in ("vehicle_local_position", *topics):
            yield topic, 20 + index / 10, fields


def write(file, rows, release="1.17"):
    rows, formats = list(rows), {"vehicle_local_position": ESTIMATES[release], **_OTHERS}
    names = sorted({row[0] for row in rows})
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8), _message("B", bytes(40))]
    parts += [_message("F", f"{name}:uint64_t timestamp;{formats[name]}".encode()) for name in names]
    parts += [_message("A", struct.pack("<BH", 0, key) + name.encode()) for key, name in enumerate(names)]
    for name, time_s, fields in rows:
        data = struct.pack("<HQ", names.index(name), round(time_s * 1e6))
        for declared, field in map(str.split, formats[name].rstrip(";").split(";")):
            kind, _, length = declared.rstrip("]").partition("[")
            values = fields.get(field, [0] * int(length)) if length else [fields.get(field, 0)]
            data += struct.pack(f"<{len(values)}{_CODES[kind]}", *values)
        parts.append(_message("D", data))
    file.write_bytes(b"".join(parts))
    return file


def _message(kind, body):
    return struct.pack("<Hc", len(body), kind.encode()) + body
