"""A frame's message: the payload with its length and its checksum, filled up to a fixed size.

All of it goes through the wiretap code, so nothing about the payload shows outside, not even whether there is one.
The checksum guards against accidents. It has no key, so it does not prove who sent the frame.
"""

import hashlib

_LENGTH_BYTES = 4
_CHECKSUM_BYTES = 16
OVERHEAD_BYTES = _LENGTH_BYTES + _CHECKSUM_BYTES


def wrap(payload: bytes, message_bytes: int) -> bytes:
    room = message_bytes - OVERHEAD_BYTES
    if len(payload) > room:
        raise ValueError(f"This frame holds {room} bytes, not {len(payload)}.")
    body = len(payload).to_bytes(_LENGTH_BYTES, "big") + payload.ljust(room, b"\0")
    return body + _checksum(body)


def unwrap(message: bytes) -> bytes | None:
    """The payload, or None if the message is damaged."""
    body, checksum = message[:-_CHECKSUM_BYTES], message[-_CHECKSUM_BYTES:]
    length, filled = int.from_bytes(body[:_LENGTH_BYTES], "big"), body[_LENGTH_BYTES:]
    return filled[:length] if checksum == _checksum(body) and length <= len(filled) else None


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).digest()[:_CHECKSUM_BYTES]
