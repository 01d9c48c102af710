"""A subscription that several detectors share, and that never falls behind them.

The executor takes one message from each subscription in a cycle. A short queue would let a fast detector push out a
slow one's lists, and on a busy computer a long one would stay full, so that every list read is stale. So the queue is
long, and is emptied at each turn.
"""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

_QOS = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
_HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")  # not on Humble
_MOST_LISTS, _MOST_BYTES = 8, 8000  # decoded in one turn, beyond each sender's newest list
# In a serialised message that starts with a header, the frame_id follows the stamp: first its length, then its text.
_FRAME_LENGTH_AT, _FRAME_TEXT_AT = 12, 16

RawMessage = tuple[str, bytes]  # the publisher, where rclpy names it, and the serialised message


class DetectorInbox:
    def __init__(self, node: Any, kind: Any, topic: str, deliver: Callable[[str, Any], None]) -> None:
        """``deliver`` gets the sensor's name, and the message or None if that does not decode."""
        self._kind, self._topic, self._deliver = kind, topic, deliver
        callback = self._drain if _HAS_MESSAGE_INFO else lambda data: self._drain(data, {})
        self._subscription = node.create_subscription(kind, topic, callback, _QOS, raw=True)

    def _drain(self, data: bytes, info: dict[str, Any]) -> None:
        raw_messages, handle = [(_publisher(info), data)], self._subscription.handle
        with handle:
            while len(raw_messages) <= _QOS.depth and (taken := handle.take_message(self._kind, True)):
                raw_messages.append((_publisher(taken[1]), taken[0]))
        for publisher, data in worth_reading(raw_messages):
            try:
                message = deserialize_message(data, self._kind)
            except (RuntimeError, ValueError):
                message = None
            self._deliver(f"{self._topic}#{publisher}" if publisher else self._topic, message)


def worth_reading(raw_messages: Sequence[RawMessage]) -> list[RawMessage]:
    """The last few messages and the newest of each sender, in their order.

    Where rclpy does not name the publisher, senders are told apart by their frame and the length of their message.
    """
    senders, kept, size = set(), [], 0
    for index, (publisher, data) in enumerate(reversed(raw_messages)):
        sender = publisher or len(data), _frame_id(data)
        size += len(data)
        if sender not in senders or (index < _MOST_LISTS and size <= _MOST_BYTES):
            kept.append((publisher, data))
        senders.add(sender)
    return kept[::-1]


def _frame_id(data: bytes) -> bytes:
    length = int.from_bytes(data[_FRAME_LENGTH_AT:_FRAME_TEXT_AT], "little")
    return data[_FRAME_TEXT_AT : _FRAME_TEXT_AT + length]


def _publisher(info: dict[str, Any]) -> str:
    gid = info.get("publisher_gid")
    return bytes(gid["data"]).hex() if gid else ""
