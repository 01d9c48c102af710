"""The modem_transmitter node: ``secure_hover/modem_command`` and UDP in, samples and ``/diagnostics`` out."""

import gc
import time
from contextlib import closing

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.bridges.live.sender import Sender
from u2g_secure_ros.bridges.live.sockets import DatagramInlet, SampleOutlet
from u2g_secure_ros.bridges.live.throughput import Throughput
from u2g_secure_ros.messages.builders import ERROR, OK, WARN
from u2g_secure_ros.radio.gate import PERIOD_S
from u2g_secure_ros.reasons.live import LinkStatus
from u2g_secure_ros.reasons.radio import BridgeFault
from u2g_secure_ros.ros.live.base import LinkNode, Report
from u2g_secure_ros.settings.scenario import Scenario

_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class TransmitterNode(LinkNode):
    def __init__(self) -> None:
        super().__init__("modem_transmitter")
        modem, keep = self.settings.modem, self.closing.enter_context
        self._data = keep(closing(DatagramInlet("modem.udp_in", modem.udp_in)))
        radio = keep(closing(SampleOutlet("modem.transmit_endpoint", modem.transmit_endpoint)))
        self._sender = keep(closing(Sender(self.settings, radio, self.now_s, time.monotonic)))
        self._sent, self._capacity, self._logged_code = Throughput(), Throughput(), ""
        gc.freeze()  # a full collection through all of Numba's objects would cost a frame
        self.create_subscription(Float64MultiArray, "secure_hover/modem_command", self._on_command, _NEWEST)
        self.every(PERIOD_S, self._tick)
        self.keep_reporting(self._report)

    def on_settings(self, settings: Scenario) -> None:
        self._sender.configure(settings)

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
        values = {
            "reason_code": reason.code,
            "sent_bits_per_s": round(self._sent.bits_per_s(sender.queue.sent_bytes, steady_s)),
            "capacity_bits_per_s": round(self._capacity.bits_per_s(sender.capacity_bytes, steady_s)),
            "frames_sent": sender.frames_sent,
            "frames_too_late": sender.frames_too_late,
            "samples_sent": sender.samples_sent,
            "queued_bytes": sender.queue.queued_bytes,
            "dropped_datagrams": sender.queue.dropped + self._data.overflows,
        }
        level = OK if reason.cause is LinkStatus.SENDING else ERROR if isinstance(reason.cause, BridgeFault) else WARN
        return level, str(reason), values
