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
_MOST_LISTS, _MOST_BYTES = 8, 8000  # read in one turn, beyond each sender's newest
_FRAME_AT = 12  # in a serialised message that starts with a header

Letter = tuple[str, bytes]  # the publisher, where rclpy names it, and the serialised message


class DetectorInbox:
    def __init__(self, node: Any, kind: Any, topic: str, deliver: Callable[[str, Any], None]) -> None:
        """``deliver`` gets the sensor's name, and the message or None if that does not decode."""
        self._kind, self._topic, self._deliver = kind, topic, deliver
        callback = self._empty if _HAS_MESSAGE_INFO else lambda data: self._empty(data, {})
        self._subscription = node.create_subscription(kind, topic, callback, _QOS, raw=True)

    def _empty(self, data: bytes, info: dict[str, Any]) -> None:
        letters, handle = [(_publisher(info), data)], self._subscription.handle
        with handle:
            while len(letters) <= _QOS.depth and (taken := handle.take_message(self._kind, True)):
                letters.append((_publisher(taken[1]), taken[0]))
        for publisher, data in worth_reading(letters):
            try:
                message = deserialize_message(data, self._kind)
            except (RuntimeError, ValueError):
                message = None
            self._deliver(f"{self._topic}#{publisher}" if publisher else self._topic, message)


def worth_reading(letters: Sequence[Letter]) -> list[Letter]:
    """In their order: the last few, and the newest of each sender. Unnamed senders may differ in frame or length."""
    senders, kept, size = set(), [], 0
    for index, (publisher, data) in enumerate(reversed(letters)):
        frame_end = _FRAME_AT + 4 + int.from_bytes(data[_FRAME_AT : _FRAME_AT + 4], "little")
        sender, size = (publisher or len(data), data[_FRAME_AT:frame_end]), size + len(data)
        if sender not in senders or (index < _MOST_LISTS and size <= _MOST_BYTES):
            kept.append((publisher, data))
        senders.add(sender)
    return kept[::-1]


def _publisher(info: dict[str, Any]) -> str:
    gid = info.get("publisher_gid")
    return bytes(gid["data"]).hex() if gid else ""
