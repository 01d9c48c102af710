"""The UAV's end of the key agreement. It only ever answers, so it needs no address of the ground station."""

import math
import secrets
from typing import NamedTuple

from u2g_secure_ros.keys.derivation import Key
from u2g_secure_ros.keys.end import End
from u2g_secure_ros.keys.key_files import KeyFiles, Pending
from u2g_secure_ros.keys.key_frames import KEPT_FRAMES, FrameSecret
from u2g_secure_ros.keys.messages import Kind, Message
from u2g_secure_ros.keys.risk_questions import NUMBER_BITS, RiskAnswer, RiskQuestion, SentFrame
from u2g_secure_ros.reasons.keys import KeyStatus
from u2g_secure_ros.settings.keys import KeySettings

_RETRY_SHARE = 0.2  # of the interval: the wait for further frames after a key has failed
_ANSWER_TIMEOUT_S = 15.0  # ask again after this long, since the planner may have restarted
_SILENCE_S = 5.0  # without an authentic message for so long, the user is told


class _Sent(NamedTuple):
    secret: FrameSecret
    facts: SentFrame


class _Asked(NamedTuple):
    number: int
    frames: list[FrameSecret]
    time_s: float


class UavEnd(End):
    """Times are on any steady clock."""

    def __init__(self, files: KeyFiles, settings: KeySettings) -> None:
        super().__init__(files)
        self._settings = settings
        self._pending = files.read_pending(self.key)
        self._sent: dict[bytes, _Sent] = {}  # by name, the oldest first
        self._acknowledgement: Message | None = None  # the newest
        self._asked: _Asked | None = None
        self._due_s = self._retry_s = self._heard_s = self._unauthentic_s = -math.inf

    @property
    def confirmed_key(self) -> Key | None:
        return None if self._pending else super().confirmed_key

    def note_sent(self, secret: FrameSecret, facts: SentFrame) -> None:
        self._sent[secret.name] = _Sent(secret, facts)
        if len(self._sent) > KEPT_FRAMES:
            del self._sent[next(iter(self._sent))]

    def receive(self, packet: bytes, now_s: float) -> bytes | None:
        """Take a packet from the public path, and return the answer if there is one."""
        try:
            if self._pending and Message.verified(packet, self._pending.key):
                self._follow_ground_station(self._pending)
            message = Message.verified(packet, self.key)
            if message is None or message.kind is Kind.OFFER:
                self.unauthentic_messages, self._unauthentic_s = self.unauthentic_messages + 1, now_s
                return None
            self._heard_s = now_s
            if message.kind is Kind.REFUSAL:
                self._take_refusal(message)
            elif self._newest_frame(message) >= self._newest_frame(self._acknowledgement):  # others are late
                self._acknowledgement = message
        except OSError as error:
            self._note_failure(error)
            return None
        return self._pending.offer.signed(self.key) if self._pending else None

    def question(self, now_s: float) -> RiskQuestion | None:
        """Call it often. When a key is due, it returns the question for the planner, once."""
        if now_s > self._heard_s + _SILENCE_S:
            is_mismatch = now_s < self._unauthentic_s + _SILENCE_S
            self.reason = (KeyStatus.OTHER_KEY if is_mismatch else KeyStatus.NO_ACKNOWLEDGEMENT).reason()
            return None
        if self.reason.cause in (KeyStatus.OTHER_KEY, KeyStatus.NO_ACKNOWLEDGEMENT):
            self.reason = KeyStatus.WAITING_FOR_FRAMES.reason()
        is_waiting = self._asked is not None and now_s < self._asked.time_s + _ANSWER_TIMEOUT_S
        frames = self._acknowledged()
        if self._pending or is_waiting or not frames or now_s < max(self._due_s, self._retry_s):
            return None
        self._asked = _Asked(secrets.randbits(NUMBER_BITS), [frame.secret for frame in frames], now_s)
        return RiskQuestion(self._asked.number, tuple(frame.facts for frame in frames))

    def take_answer(self, answer: RiskAnswer, now_s: float) -> None:
        """Offer the key if its risk is low enough. The offer goes out with the answer to the next acknowledgement."""
        if self._asked is None or answer.number != self._asked.number:
            return
        asked, self._asked, interval_s = self._asked, None, self._settings.interval_s
        self._retry_s = now_s + _RETRY_SHARE * interval_s
        if not 0 <= answer.risk <= self._settings.risk:
            self.reason = KeyStatus.TOO_RISKY.reason(risk=answer.risk, limit=self._settings.risk)
        elif self._acknowledgement and self._offer(asked.frames, self._acknowledgement.nonce, answer.risk):
            is_on_schedule = asked.time_s < self._due_s + interval_s / 2
            self._due_s = (self._due_s if is_on_schedule else asked.time_s) + interval_s

    def _offer(self, frames: list[FrameSecret], nonce: bytes, risk: float) -> bool:
        key, names = self.key.followed_by(frames), tuple(frame.name for frame in frames)
        pending = Pending(key, Message(Kind.OFFER, nonce, names, key.confirmation_tag, risk))
        try:
            self._files.write_pending(pending, self.key)
        except OSError as error:
            self._note_failure(error)
            return False
        self._pending, self.reason = pending, KeyStatus.OFFERED.reason()
        self._sent = {name: sent for name, sent in self._sent.items() if name not in names}
        return True

    def _follow_ground_station(self, pending: Pending) -> None:
        self._change_to(pending.key, pending.offer.risk)
        self._pending = self._acknowledgement = None
        self._files.remove_pending()

    def _take_refusal(self, refusal: Message) -> None:
        if self._pending and refusal.tag == self._pending.offer.tag:
            self._files.remove_pending()
            self._pending = self._acknowledgement = None
            self._due_s, self.reason = -math.inf, KeyStatus.WAITING_FOR_FRAMES.reason()

    def _acknowledged(self) -> list[_Sent]:
        """The oldest first. The very oldest are left out, since the ground may forget them before an offer comes."""
        names = set(self._acknowledgement.frame_names) if self._acknowledgement else set()
        return [sent for name, sent in self._sent.items() if name in names][-KEPT_FRAMES // 2 :]

    def _newest_frame(self, acknowledgement: Message | None) -> int:
        """The place, among the frames that were sent, of the newest that this acknowledges. It is -1 for none."""
        names = set(acknowledgement.frame_names) if acknowledgement else set()
        return max((index for index, name in enumerate(self._sent) if name in names), default=-1)
