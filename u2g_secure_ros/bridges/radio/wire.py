"""The two messages, in the big-endian serialisation of GNU Radio's polymorphic types (PMT)."""

import struct

import numpy as np

from u2g_secure_ros.radio.gate import RadioOutput

_SYMBOL = b"\x02"
_DOUBLE = b"\x04"
_END = b"\x06"
_VECTOR = b"\x08"
_DICT_ENTRY = b"\x09\x07"
_COMPLEX64_VECTOR = b"\x0a\x0a"
_PADDING = b"\x01\x00"


def matrix_message(matrix: np.ndarray) -> bytes:
    """A vector of c32vector rows, as the ``set_A`` port of ``multiply_matrix_cc`` takes it."""
    rows, columns = matrix.shape
    row_head = _COMPLEX64_VECTOR + struct.pack(">I", columns) + _PADDING
    return _VECTOR + struct.pack(">I", rows) + b"".join(row_head + row.tobytes() for row in matrix.astype(">c8"))


def rates_message(output: RadioOutput) -> bytes:
    """A dictionary. It repeats the matrix, because two sockets cannot say which rates belong to which matrix."""
    entries = {
        "link_rate": _double(output.link_rate),
        "leak_rate": _double(output.leak_rate),
        "valid_for_s": _double(output.valid_for_s),
        "matrix": matrix_message(output.matrix),
    }
    return b"".join(_DICT_ENTRY + _symbol(key) + value for key, value in entries.items()) + _END


def _double(value: float) -> bytes:
    return _DOUBLE + struct.pack(">d", value)


def _symbol(name: str) -> bytes:
    return _SYMBOL + struct.pack(">H", len(name)) + name.encode("ascii")
