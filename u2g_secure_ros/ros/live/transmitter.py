"""The modem_transmitter node: ``secure_hover/modem_command`` and UDP in, samples and ``/diagnostics`` out."""

import gc
import time
from contextlib import closing, suppress

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.bridges.live.key_link import UavKeyLink
from u2g_secure_ros.bridges.live.sender import Sender
from u2g_secure_ros.bridges.live.sockets import DatagramInlet, SampleOutlet
from u2g_secure_ros.bridges.live.throughput import Throughput
from u2g_secure_ros.keys.risk_questions import QUESTION_FIELDS, RiskAnswer
from u2g_secure_ros.messages.builders import ERROR, OK, WARN
from u2g_secure_ros.radio.gate import PERIOD_S
from u2g_secure_ros.reasons.live import LinkStatus
from u2g_secure_ros.reasons.radio import BridgeFault
from u2g_secure_ros.ros.live.base import LinkNode, Report
from u2g_secure_ros.ros.nodes.messages import MESSAGES
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_QUEUE_DEPTH = 10
_KEY_EXCHANGE_PERIOD_S = 0.1


class TransmitterNode(LinkNode):
    def __init__(self) -> None:
        super().__init__("modem_transmitter")
        modem, keep = self.settings.modem, self.closing.enter_context
        self._data = keep(closing(DatagramInlet("modem.udp_in", modem.udp_in)))
        radio = keep(closing(SampleOutlet("modem.transmit_endpoint", modem.transmit_endpoint)))
        self._keys = keep(closing(UavKeyLink(self.settings.keys))) if self.settings.keys.enabled else None
        key_end = self._keys.end if self._keys else None
        self._sender = keep(closing(Sender(self.settings, radio, self.now_s, time.monotonic, key_end)))
        self._sent, self._capacity, self._logged_code = Throughput(), Throughput(), ""
        gc.freeze()  # a full collection through all of Numba's objects would cost a frame
        self.create_subscription(Float64MultiArray, "secure_hover/modem_command", self._on_command, _NEWEST)
        if self._keys:
            self._agree_on_keys(self._keys)
        self.every(PERIOD_S, self._tick)
        self.keep_reporting(self._report)

    def on_settings(self, settings: Scenario) -> None:
        self._sender.configure(settings)

    def _agree_on_keys(self, keys: UavKeyLink) -> None:
        questions = self.create_publisher(Float64MultiArray, "~/key_question", _QUEUE_DEPTH)

        def exchange() -> None:
            keys.exchange()
            if question := keys.end.question(time.monotonic()):
                questions.publish(MESSAGES.floats(QUESTION_FIELDS, question.to_floats()))

        def on_risk(message: Float64MultiArray) -> None:
            with suppress(InputError):  # the question is asked again
                keys.end.take_answer(RiskAnswer.from_floats(message.data), time.monotonic())

        def on_key_command(message: Float64MultiArray) -> None:
            self._sender.receive_key_command(message.data)

        self.create_subscription(Float64MultiArray, "secure_hover/key_command", on_key_command, _NEWEST)
        self.create_subscription(Float64MultiArray, "secure_hover/key_risk", on_risk, _QUEUE_DEPTH)
        self.every(_KEY_EXCHANGE_PERIOD_S, exchange)

    def _on_command(self, message: Float64MultiArray) -> None:
        self._sender.receive(message.data)

    def _tick(self) -> None:
        """The frame comes first, so that reading the data does not delay it."""
        self._sender.tick()
        for datagram in self._data.waiting():
            self._sender.queue.put(datagram)

    def _report(self) -> Report:
        sender, reason, steady_s = self._sender, self._sender.reason, time.monotonic()
        if reason.code != self._logged_code:
            self._logged_code = reason.code
            self.get_logger().info(str(reason))
        values: dict[str, object] = {
            "reason_code": reason.code,
            "sent_bits_per_s": round(self._sent.bits_per_s(sender.queue.sent_bytes, steady_s)),
            "capacity_bits_per_s": round(self._capacity.bits_per_s(sender.capacity_bytes, steady_s)),
            "frames_sent": sender.frames_sent,
            "frames_too_late": sender.frames_too_late,
            "samples_sent": sender.samples_sent,
            "queued_bytes": sender.queue.queued_bytes,
            "dropped_datagrams": sender.queue.dropped + self._data.overflows,
        }
        if self._keys:
            values |= {"key_frames": sender.key_frames_sent, **self._keys.end.status()}
            self.log_key_changes(self._keys.end)
        level = OK if reason.cause is LinkStatus.SENDING else ERROR if isinstance(reason.cause, BridgeFault) else WARN
        return level, str(reason), values
