"""The ground station's end of the key agreement."""

import hmac
import secrets

from u2g_secure_ros.keys.derivation import Key
from u2g_secure_ros.keys.end import End
from u2g_secure_ros.keys.key_files import KeyFiles
from u2g_secure_ros.keys.key_frames import KEPT_FRAMES, FrameSecret
from u2g_secure_ros.keys.messages import NONCE_BYTES, Kind, Message


class GroundEnd(End):
    """It accepts only an offer that repeats its present nonce. A restart, a new key and a refusal each renew that."""

    def __init__(self, files: KeyFiles) -> None:
        super().__init__(files)
        self._frames: dict[bytes, FrameSecret] = {}  # by name, the oldest first
        self._nonce = secrets.token_bytes(NONCE_BYTES)

    def take_frame(self, frame: FrameSecret) -> None:
        self._frames.setdefault(frame.name, frame)
        if len(self._frames) > KEPT_FRAMES:
            del self._frames[next(iter(self._frames))]

    def acknowledgement(self) -> bytes:
        """Send it a few times a second."""
        return Message(Kind.ACKNOWLEDGEMENT, self._nonce, tuple(self._frames)).signed(self.key)

    def receive(self, packet: bytes) -> bytes | None:
        """Take a packet from the public path, and return the answer if there is one."""
        offer = Message.verified(packet, self.key)
        if offer is None or offer.kind is not Kind.OFFER:
            self.unauthentic_messages += 1
            return None
        if (key := self._offered_key(offer)) is None:
            if offer.nonce == self._nonce:
                self._nonce = secrets.token_bytes(NONCE_BYTES)
            return Message(Kind.REFUSAL, offer.nonce, tag=offer.tag).signed(self.key)
        try:
            self._change_to(key, offer.risk)
        except OSError as error:
            self._note_failure(error)
            return None
        self._nonce = secrets.token_bytes(NONCE_BYTES)
        self._frames = {name: frame for name, frame in self._frames.items() if name not in offer.frame_names}
        return self.acknowledgement()

    def _offered_key(self, offer: Message) -> Key | None:
        """None if the offer is out of date, or if this end cannot derive the same key."""
        if offer.nonce != self._nonce or not offer.frame_names or not self._frames.keys() >= set(offer.frame_names):
            return None
        key = self.key.followed_by([self._frames[name] for name in offer.frame_names])
        return key if hmac.compare_digest(key.confirmation_tag, offer.tag) else None
