"""The modem_air node: carries the transmitter's samples to the receiver, through the channel of the true poses."""

import gc
import time
from contextlib import closing

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.bridges.live.sockets import SampleInlet, SampleOutlet
from u2g_secure_ros.messages.builders import OK, WARN
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.ros.live.base import LinkNode, Report
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.modem_radio import SimulatedRadio
from u2g_secure_ros.sim.world import World

_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LONGEST_WAIT_S = 0.1
_DELIVERY_PERIOD_S = 0.01
_WARNING_PERIOD_S = 5.0


class AirNode(LinkNode):
    def __init__(self) -> None:
        super().__init__("modem_air")
        modem, keep = self.settings.modem, self.closing.enter_context
        destination = keep(closing(SampleOutlet("modem.receive_endpoint", modem.receive_endpoint))).send
        eavesdropper = None
        if modem.eavesdropper_endpoint:
            eavesdropper = keep(closing(SampleOutlet("modem.eavesdropper_endpoint", modem.eavesdropper_endpoint))).send
        self._radio = SimulatedRadio(self.settings.seed, destination, eavesdropper)
        self._world = World(self.settings)  # it never steps, and only knows who carries what
        self._true_states: np.ndarray | None = None
        self._samples = keep(closing(SampleInlet("modem.transmit_endpoint", modem.transmit_endpoint)))
        gc.freeze()  # a full collection would make a frame late
        self.create_subscription(Float64MultiArray, "hover_sim/true_poses", self._on_true_poses, _NEWEST)
        self.closing.callback(lambda: print(self._radio.summary(), flush=True))
        self.keep_doing(self._transmit)
        self.keep_doing(self._deliver)
        self.keep_reporting(self._report)

    def on_settings(self, settings: Scenario) -> None:
        self._world.configure(settings)

    def _on_true_poses(self, message: Float64MultiArray) -> None:
        self._true_states = np.array(message.data)

    def _truth(self) -> LinkGeometry | None:
        return None if self._true_states is None else self._world.truth_of(self._true_states)

    def _transmit(self) -> None:
        try:
            if block := self._samples.receive(_LONGEST_WAIT_S):
                arrived_s = time.monotonic()
                self._radio.transmit(block, self._truth(), arrived_s)
        except InputError as error:
            self.get_logger().warning(f"Cannot carry a frame. {error}", throttle_duration_sec=_WARNING_PERIOD_S)

    def _deliver(self) -> None:
        time.sleep(_DELIVERY_PERIOD_S)
        self._radio.deliver(time.monotonic())

    def _report(self) -> Report:
        level = WARN if self._radio.air.broken_share > self.settings.risk else OK
        return level, self._radio.summary(), self._radio.status()
