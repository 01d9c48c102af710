"""The messages of the public path. Each is one UDP packet, and holds nothing secret.

====== ============ ======================================================================================
Bytes  Field        Content, big-endian
====== ============ ======================================================================================
4      mark         ``U2GK``
1      version      1
1      kind         1 for an acknowledgement, 2 for an offer, 3 for a refusal
16     nonce        Random, and chosen by the ground station. An offer and its refusal repeat it.
32     tag          The offered key's confirmation tag. It is zero in an acknowledgement.
8      risk         The offered key's risk, as a double. It is zero in the other messages.
12 n   frame names  Those that the ground station holds, or that the offered key is hashed from
32     signature    Of all the above, with the sender's present key
====== ============ ======================================================================================
"""

import hmac
import struct
from dataclasses import dataclass
from enum import IntEnum

from u2g_secure_ros.keys.derivation import Key
from u2g_secure_ros.keys.key_frames import KEPT_FRAMES, NAME_BYTES

NONCE_BYTES, _TAG_BYTES, _SIGNATURE_BYTES = 16, 32, 32
_MARK_AND_VERSION = b"U2GK\x01"
_HEAD = struct.Struct(f">{len(_MARK_AND_VERSION)}sB{NONCE_BYTES}s{_TAG_BYTES}sd")
MAX_MESSAGE_BYTES = _HEAD.size + KEPT_FRAMES * NAME_BYTES + _SIGNATURE_BYTES


class Kind(IntEnum):
    ACKNOWLEDGEMENT = 1
    OFFER = 2
    REFUSAL = 3


@dataclass(frozen=True)
class Message:
    kind: Kind
    nonce: bytes
    frame_names: tuple[bytes, ...] = ()
    tag: bytes = bytes(_TAG_BYTES)
    risk: float = 0.0

    def signed(self, key: Key) -> bytes:
        content = _HEAD.pack(_MARK_AND_VERSION, self.kind, self.nonce, self.tag, self.risk) + b"".join(self.frame_names)
        return content + key.signature(content)

    @classmethod
    def verified(cls, packet: bytes, key: Key) -> "Message | None":
        """None for anything but a message that was signed with this key."""
        content, signature = packet[:-_SIGNATURE_BYTES], packet[-_SIGNATURE_BYTES:]
        names = content[_HEAD.size :]
        if len(content) < _HEAD.size or len(packet) > MAX_MESSAGE_BYTES or len(names) % NAME_BYTES:
            return None
        if not hmac.compare_digest(signature, key.signature(content)):
            return None
        mark_and_version, kind, nonce, tag, risk = _HEAD.unpack_from(content)
        if mark_and_version != _MARK_AND_VERSION or kind not in list(Kind) or not 0 <= risk <= 1:
            return None
        frame_names = tuple(names[at : at + NAME_BYTES] for at in range(0, len(names), NAME_BYTES))
        return cls(Kind(kind), nonce, frame_names, tag, risk)
