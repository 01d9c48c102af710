"""What a key frame carries. All of it lies inside the modem's secret message, behind the wiretap code."""

import secrets
from dataclasses import dataclass, field

NAME_BYTES, _SECRET_BYTES = 12, 32
KEPT_FRAMES = 64  # each end remembers so many. Their names fit one UDP packet.
_MARK = b"KEY1"


@dataclass(frozen=True)
class FrameSecret:
    """The name becomes public. The secret is independent of it, and is known only from decoding the frame."""

    name: bytes
    secret: bytes = field(repr=False)

    @classmethod
    def new(cls) -> "FrameSecret":
        """From the operating system's generator."""
        return cls(secrets.token_bytes(NAME_BYTES), secrets.token_bytes(_SECRET_BYTES))

    @classmethod
    def from_payload(cls, payload: bytes) -> "FrameSecret | None":
        """None if this is not the payload of a key frame."""
        if len(payload) != len(_MARK) + NAME_BYTES + _SECRET_BYTES or not payload.startswith(_MARK):
            return None
        return cls(payload[len(_MARK) : -_SECRET_BYTES], payload[-_SECRET_BYTES:])

    def to_payload(self) -> bytes:
        return _MARK + self.name + self.secret
