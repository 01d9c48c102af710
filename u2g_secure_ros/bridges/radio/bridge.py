"""The radio bridge without ROS: commands in, matrices and rates out, and a status when one is due."""

import math
from collections.abc import Callable, Sequence

from u2g_secure_ros.radio.airtime import Airtime
from u2g_secure_ros.radio.gate import RadioGate, RadioOutput
from u2g_secure_ros.reasons.radio import BridgeStatus
from u2g_secure_ros.reasons.reason import Reason
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_REPORT_PERIOD_S = 1.0
WATCHDOG_S = 0.1  # by default the flowgraph mutes when no matrix has come for this long


class RadioBridge:
    """``clocks`` gives the time of the stamps and a steady time.

    ``report`` gets the output and whether a radio listens, on each change of state and once a second.
    """

    def __init__(
        self,
        settings: Scenario,
        clocks: Callable[[], tuple[float, float]],
        report: Callable[[RadioOutput, bool], None],
    ) -> None:
        try:
            from u2g_secure_ros.bridges.radio.link import RadioLink
        except ImportError as error:
            raise InputError(f"pyzmq is missing. Install python3-zmq, or pip install pyzmq. ({error})") from error
        self.airtime = Airtime()
        self._gate = RadioGate(settings)
        self._link = RadioLink(settings.radio_bridge)
        self._clocks = clocks
        self._report = report
        self._reported: tuple[Reason, bool] | None = None
        self._reported_s = -math.inf

    def configure(self, settings: Scenario) -> None:
        self._gate.settings = settings

    def receive(self, numbers: Sequence[float]) -> None:
        self._gate.receive(numbers, *self._clocks())
        self.tick()

    def tick(self) -> None:
        """Send what is valid now. The repeats feed the radio's watchdog, and serve a radio that starts late."""
        now_s, steady_s = self._clocks()
        output = self._gate.output(now_s, steady_s)
        self._link.send(output)
        self.airtime.record(steady_s, None if output.muted else steady_s + WATCHDOG_S)
        listening = self._link.has_subscriber()
        if (output.reason, listening) != self._reported or steady_s - self._reported_s >= _REPORT_PERIOD_S:
            self._reported, self._reported_s = (output.reason, listening), steady_s
            self._report(output, listening)

    def close(self) -> None:
        """Send zeros, and free the endpoints."""
        output = self._gate.mute(BridgeStatus.SHUTTING_DOWN.reason())
        self._link.send(output)
        self._link.close()
        self._report(output, False)
