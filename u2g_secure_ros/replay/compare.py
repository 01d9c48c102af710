"""Compares the outputs in two bags, message by message."""

import math
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from u2g_secure_ros.messages.topics import OUTPUTS
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Record
from u2g_secure_ros.recordings.types import UNDECODABLE, deserialise, output_topic
from u2g_secure_ros.settings.errors import InputError

_DECIMAL = re.compile(r"(-?\d+\.\d+)")
_ROUNDING_ROOM = 1.001  # as floats, 1.01 and 1.00 differ by a little more than 0.01


def output_topics(bag: Bag) -> dict[str, str]:
    """The bag's name for each of OUTPUTS that it holds, in any namespace."""
    found: dict[str, str] = {}
    for output, kind in OUTPUTS.items():
        names = [name for name, tally in bag.topics.items() if tally.count and tally.topic.kind == kind]
        names = [name for name in names if name.endswith(output_topic(output, ""))]
        if len(names) > 1:
            raise InputError(f"{bag.path} holds the outputs of several nodes: {', '.join(names)}.")
        if names:
            found[output] = names[0]
    if "~/radio_command" not in found:
        raise InputError(f"{bag.path} holds no outputs of secure_hover. Name an earlier replay. {bag.listing()}")
    return found


def differences(actual: Bag, expected: Bag, tolerance: float) -> Iterator[str]:
    """A sentence for each topic that differs by more than ``tolerance`` in any number, or at all in anything else."""
    ours, theirs = output_topics(actual), output_topics(expected)
    for output in OUTPUTS:
        name, other = ours.get(output), theirs.get(output)
        count, expected_count = actual.topics[name].count if name else 0, expected.topics[other].count if other else 0
        parts = [f"{count} messages, expected {expected_count}"] if count != expected_count else []
        if name and other:
            parts += _topic_difference(actual.records([name]), expected.records([other]), tolerance)
        if parts:
            yield f"{name or other}: {'; '.join(parts)}."


def _topic_difference(actual: Iterator[Record], expected: Iterator[Record], tolerance: float) -> list[str]:
    """How many messages differ, and how the first of them does. Empty if none does."""
    count, first, start_ns = 0, "", None
    for record, other in zip(actual, expected, strict=False):
        start_ns = record.time_ns if start_ns is None else start_ns
        if difference := _record_difference(record, other, tolerance):
            count += 1
            first = first or f"first at {(record.time_ns - start_ns) / 1e9:.2f} s, where {difference}"
    return [f"{count} differ, {first}"] if count else []


def _record_difference(record: Record, other: Record, tolerance: float) -> str:
    if record.time_ns != other.time_ns:
        return f"it is logged {(record.time_ns - other.time_ns) / 1e9:+.3f} s from the expected time"
    if record.data == other.data:
        return ""
    try:
        message, expected_message = (deserialise(one.topic, one.data) for one in (record, other))
        if record.topic.kind == OUTPUTS["/diagnostics"]:
            _drop_newer_keys(message, expected_message)
        values, expected_values = _values(record.topic.name, message), _values(record.topic.name, expected_message)
        for (name, value), (_, expected) in zip(values, expected_values, strict=True):
            if not _close(value, expected, tolerance):
                return f"{name} is {value!r}, expected {expected!r}"
    except UNDECODABLE:
        return "the expected message does not decode"
    return ""


def _drop_newer_keys(diagnostics: Any, expected: Any) -> None:
    """A key that the expected bag's release did not publish yet, such as reason_code, is no difference."""
    for status, expected_status in zip(diagnostics.status, expected.status, strict=False):
        by_key = {pair.key: pair for pair in status.values}
        status.values = [by_key[pair.key] for pair in expected_status.values if pair.key in by_key]


def _values(topic: str, message: Any) -> Iterator[tuple[str, Any]]:
    """The name and the value of everything in a message that is compared."""
    if not topic.endswith("/radio_command"):
        yield from _leaves("", message)
        return
    # Precoders that differ by a phase or an order of streams send the same signal, so their covariances are compared.
    command = RadioCommand.from_floats(message.data)
    for name in ("stamp_s", "validity_s", "link_rate", "leak_rate"):
        yield name, getattr(command, name)
    for name, matrix in (("signal covariance", command.precoder), ("noise covariance", command.noise_precoder)):
        yield from _leaves(name, (matrix @ matrix.conj().T).ravel())


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A list's length comes before its items, so two messages stay in step up to their first difference."""
    if is_dataclass(value):
        for field in fields(value):
            yield from _leaves(f"{name}.{field.name}".lstrip("."), getattr(value, field.name))
    elif isinstance(value, list | np.ndarray):
        yield f"the length of {name}", len(value)
        for index, item in enumerate(value.tolist() if isinstance(value, np.ndarray) else value):
            yield from _leaves(f"{name}[{index}]", item)
    else:
        yield name, value


def _close(value: Any, expected: Any, tolerance: float) -> bool:
    if isinstance(value, float | complex):
        return abs(value - expected) <= tolerance
    if isinstance(value, str) and tolerance:
        return _same_text(value, expected, tolerance)
    return bool(value == expected)


def _same_text(text: str, expected: str, tolerance: float) -> bool:
    """Rates are also printed, and rounding can turn the least difference into one of the last digit."""
    pieces, expected_pieces = _DECIMAL.split(text), _DECIMAL.split(expected)  # words and numbers in turn
    if pieces[::2] != expected_pieces[::2]:
        return False
    for number, expected_number in zip(pieces[1::2], expected_pieces[1::2], strict=True):
        last_digit = 10 ** -len(number.partition(".")[2])
        if not math.isclose(float(number), float(expected_number), abs_tol=tolerance + _ROUNDING_ROOM * last_digit):
            return False
    return True
