"""UDP datagrams as the payloads of frames, and the same datagrams again from the frames that arrive.

A payload is ``LIVE``, the sender's 8-byte session, the frame's 8-byte number, and pieces of datagrams. A piece is one
byte of flags (1 if it begins its datagram, 2 if it ends it), a 2-byte length and its bytes. Numbers are big-endian.
All of this lies inside the frame's secret message.
"""

import os
import struct
from collections import deque
from typing import NamedTuple

MAX_DATAGRAM_BYTES = 65_507  # of UDP over IPv4

_MARK, _SESSION_BYTES = b"LIVE", 8
_FRAME_HEAD = struct.Struct(f">{len(_MARK)}s{_SESSION_BYTES}sQ")
_PIECE_HEAD = struct.Struct(">BH")
_BEGINS, _ENDS = 1, 2


class Packed(NamedTuple):
    payload: bytes
    finished: int  # how many of the queue's datagrams it ends
    offset: int  # how far it gets into the next one


class DatagramQueue:
    """Holds at most ``limit_bytes``. When it is full the oldest datagrams are dropped, since new data matters more."""

    def __init__(self, limit_bytes: int) -> None:
        self.queued_bytes = 0  # with each datagram's head, so that empty ones cannot fill the memory
        self.sent_bytes = 0
        self.dropped = 0
        self._limit_bytes = limit_bytes
        self._waiting: deque[bytes] = deque()
        self._offset = 0  # how much of the oldest datagram has been sent
        self._session, self._frame_number = os.urandom(_SESSION_BYTES), 0

    def put(self, datagram: bytes) -> None:
        if len(datagram) > MAX_DATAGRAM_BYTES or _room_for(datagram) > self._limit_bytes:
            self.dropped += 1
            return
        self._waiting.append(datagram)
        self.queued_bytes += _room_for(datagram)
        while self.queued_bytes > self._limit_bytes:
            self._remove_oldest()
            self.dropped += 1

    def pack(self, payload_bytes: int) -> Packed:
        """The next frame's payload. Its data stays in the queue until ``mark_sent``, in case the frame is too late."""
        parts = [_FRAME_HEAD.pack(_MARK, self._session, self._frame_number)]
        room, finished, offset = payload_bytes - _FRAME_HEAD.size, 0, self._offset
        for datagram in self._waiting:
            if room <= _PIECE_HEAD.size:
                break
            piece = datagram[offset : offset + room - _PIECE_HEAD.size]
            ends = offset + len(piece) == len(datagram)
            parts += [_PIECE_HEAD.pack(_BEGINS * (offset == 0) | _ENDS * ends, len(piece)), piece]
            room -= _room_for(piece)
            finished, offset = (finished + 1, 0) if ends else (finished, offset + len(piece))
        return Packed(b"".join(parts), finished, offset)

    def mark_sent(self, packed: Packed) -> None:
        """Call straight after ``pack``, with no ``put`` in between."""
        for _ in range(packed.finished):
            self.sent_bytes += len(self._remove_oldest())
        self._offset = packed.offset
        self._frame_number += 1

    def _remove_oldest(self) -> bytes:
        datagram, self._offset = self._waiting.popleft(), 0
        self.queued_bytes -= _room_for(datagram)
        return datagram


class Reassembler:
    """Gives each datagram whole, once and in order, or not at all."""

    def __init__(self) -> None:
        self.missed_frames = 0  # by the gaps in the frames' numbers
        self.foreign_frames = 0  # repeated, malformed, or not of the live link
        self._session, self._next_number = b"", 0
        self._begun: bytes | None = None  # the pieces so far of a datagram that has not ended

    def add(self, payload: bytes) -> list[bytes]:
        """The datagrams that this payload completes."""
        pieces = _pieces(payload)
        if pieces is None or not self._follow_numbers(*_FRAME_HEAD.unpack_from(payload)[1:]):
            self.foreign_frames += 1
            return []
        datagrams = []
        for flags, piece in pieces:
            if flags & _BEGINS:
                self._begun = b""
            if self._begun is None or len(self._begun) + len(piece) > MAX_DATAGRAM_BYTES:
                self._begun = None
            elif flags & _ENDS:
                datagrams.append(self._begun + piece)
                self._begun = None
            else:
                self._begun += piece
        return datagrams

    def _follow_numbers(self, session: bytes, number: int) -> bool:
        """Whether the frame is new. After a gap or a restart of the sender, a datagram that was begun is lost."""
        if session != self._session:
            self._session, self._begun = session, None
        elif number < self._next_number:
            return False
        elif number > self._next_number:
            self.missed_frames += number - self._next_number
            self._begun = None
        self._next_number = number + 1
        return True


def _room_for(piece: bytes) -> int:
    return _PIECE_HEAD.size + len(piece)


def _pieces(payload: bytes) -> list[tuple[int, bytes]] | None:
    """Each piece's flags and bytes, or None if this is no payload of the live link."""
    if len(payload) < _FRAME_HEAD.size or not payload.startswith(_MARK):
        return None
    pieces, at = [], _FRAME_HEAD.size
    while at + _PIECE_HEAD.size <= len(payload):
        flags, length = _PIECE_HEAD.unpack_from(payload, at)
        at += _PIECE_HEAD.size + length
        pieces.append((flags, payload[at - length : at]))
    return pieces if at == len(payload) else None
