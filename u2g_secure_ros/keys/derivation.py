"""A key, and all that is computed from it. Each result is an HMAC-SHA-256 with a label of its own."""

import hmac
from collections.abc import Sequence
from dataclasses import dataclass, field

from u2g_secure_ros.keys.key_frames import FrameSecret

KEY_BYTES = 32
_ID_BYTES = 8


@dataclass(frozen=True, eq=False)
class Key:
    """It does not show its bytes when it is printed, so that no log or traceback can reveal it."""

    secret: bytes = field(repr=False)

    @property
    def id(self) -> str:
        """A public name, by which people can see whether two ends hold the same key."""
        return self._hashed(b"id")[:_ID_BYTES].hex()

    @property
    def confirmation_tag(self) -> bytes:
        """It proves to the other end that both have derived the same key."""
        return self._hashed(b"confirmation")

    def signature(self, message: bytes) -> bytes:
        return self._hashed(b"message", message)

    def followed_by(self, frames: Sequence[FrameSecret]) -> "Key":
        """The next key. It is secret if this key is, or if the secret of any one of the frames is."""
        return Key(self._hashed(b"next key", b"".join(frame.to_payload() for frame in frames)))

    def _hashed(self, label: bytes, content: bytes = b"") -> bytes:
        return hmac.digest(self.secret, b"u2g-secure " + label + b"\0" + content, "sha256")


NO_KEY = Key(bytes(KEY_BYTES))  # stands in before the first key. Everybody knows it, so it authenticates nothing.
