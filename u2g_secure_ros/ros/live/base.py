"""What the live link's nodes share: a report once a second, and a thread for work that waits on a socket."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType

from u2g_secure_ros.ros.nodes.messages import MESSAGES
from u2g_secure_ros.ros.process.parameters import SettingsNode

_REPORT_PERIOD_S = 1.0
Report = tuple[int, str, Mapping[str, object]]  # the level, the message and the values of /diagnostics


class LinkNode(SettingsNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._background: Future | None = None

    def every(self, period_s: float, work: Callable[[], None]) -> None:
        """On the steady clock, which goes on when a simulator stops."""
        self.create_timer(period_s, work, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def keep_reporting(self, report: Callable[[], Report]) -> None:
        def publish() -> None:
            if self._background is not None and self._background.done():
                self._background.result()  # its error ends the node
            self._diagnostics.publish(MESSAGES.diagnostics(self.now_s(), self.get_fully_qualified_name(), *report()))

        self.every(_REPORT_PERIOD_S, publish)

    def keep_doing(self, work: Callable[[], None]) -> None:
        """In a thread, which ends before the sockets that were opened earlier are closed."""
        stopped = threading.Event()

        def repeat() -> None:
            while not stopped.is_set():
                work()

        self._background = self.closing.enter_context(ThreadPoolExecutor(1)).submit(repeat)
        self.closing.callback(stopped.set)
